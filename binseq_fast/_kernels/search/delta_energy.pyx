"""One aperiodic sequence, with the energy change of every flip kept up to date in O(N) per move.

The energy is the sum of r(l)^2 over l > 0. With r(0) taken as 0, define

    the convolution  c(m) = sum_j x[j] x[m - j],
    the field        h(k) = sum_j r(k - j) x[j],
    the delta        c(2k) - x[k] h(k) + N - 2.

Flipping chip k adds four times its delta to the energy. Adding d to another chip b adds
2d x[2k - b] to c(2k), and d (c(k + b) + 2 r(k - b) + d x[2b - k] + (d - 2 x[b]) x[k]) to h(k).

The deltas have 16 bits. They overflow while the sidelobes are huge, but the arithmetic is modular,
so they are right again once the sidelobes have fallen. Results are recounted from r.
"""

from libc.stdint cimport int8_t, int16_t

from ..core.arena cimport round_up
from ..core.layout cimport Layout
from ..simd.dispatch cimport WORD_LANES
from .tabu cimport NEVER, restart

import numpy as np

LONGEST = 1 << 13


cdef class DeltaEnergy(Walker):
    """`length` may be less than the layout's, if the subclass pads the chips that it keeps."""

    def __init__(self, Layout layout, Py_ssize_t length, uint64_t seed, tenure):
        cdef EnergyState* f = &self.unshifted
        if length > LONGEST:
            raise ValueError("too many chips for 16-bit energy deltas")
        Walker.__init__(self, layout, seed, tenure)
        self.loops = layout.loops
        f.length, f.width = length, round_up(length, WORD_LANES)
        f.chips = <int16_t*>self.allocate_centred(2)
        f.backward = <int16_t*>self.allocate_centred(2)
        f.halves[0] = <int16_t*>self.allocate_centred(2)
        f.halves[1] = <int16_t*>self.allocate_centred(2)
        f.convolution = <int16_t*>self.allocate_centred(2)
        f.deltas = <int16_t*>self.allocate_centred(2)
        # The offset aligns lag 1, where the vector loops begin.
        f.row = <int16_t*>self.allocate_centred(2) - 1
        f.chip_bytes = <int8_t*>self.allocate_centred(1)
        f.backward_bytes = <int8_t*>self.allocate_centred(1)
        f.row_bytes, f.tilt = <int8_t*>self.allocate_centred(1), <int8_t*>self.allocate_centred(1)
        self.state = self.unshifted
        self.tabu.until, self.tabu.size = <int16_t*>self.allocate_centred(2), length

    cdef void* allocate_centred(self, Py_ssize_t size) except NULL:
        """An array of `size`-byte zeros that can be indexed from -2N to 2N, after any slides."""
        cdef Py_ssize_t side = round_up(2 * self.unshifted.width + 3 * DRIFT, 64) * size
        return <char*>self.allocate(2 * side) + side

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        cdef EnergyState* f = &self.state
        cdef Py_ssize_t k, n = f.length
        for k in range(n):
            put(f, k, 0)
            f.convolution[k] = f.convolution[n + k] = 0
        self.tabu.until -= self.origin
        self.state, self.origin = self.unshifted, 0
        for k in range(n):
            put(f, k, chips[k])
        for k in range(1, n):
            f.row[k] = f.row[-k] = self.loops.word_dot(
                f.chips, f.chips + k, round_up(n - k, WORD_LANES)
            )
        for k in range(n):
            f.convolution[k] = self.loops.word_dot(
                f.chips, f.backward + n - 1 - k, round_up(k + 1, WORD_LANES)
            )
            f.convolution[2 * n - 2 - k] = self.loops.word_dot(
                f.backward, f.chips + n - 1 - k, round_up(k + 1, WORD_LANES)
            )
        for k in range(n):
            f.deltas[k] = self.delta_of(k)
        for k in range(f.width + DRIFT):
            self.tabu.until[k] = 0 if k < n else NEVER
        self.end_fields[0], self.end_fields[1] = self.field(-1), self.field(n)
        restart(&self.tabu)
        self.recount()
        self.reset_best()
        self.prepare()

    def sequences(self):
        return np.array(<int8_t[:1, :self.state.length]>self.state.chip_bytes)

    cdef int field(self, Py_ssize_t k) noexcept nogil:
        return self.loops.word_dot(self.state.row - k, self.state.chips, self.state.width)

    cdef int delta_of(self, Py_ssize_t k) noexcept nogil:
        cdef EnergyState* f = &self.state
        return f.convolution[2 * k] - f.chips[k] * self.field(k) + f.length - 2

    cdef void recount(self) noexcept nogil:
        cdef int16_t* row = self.state.row
        cdef Py_ssize_t lag
        cdef int64_t energy = 0
        for lag in range(1, self.state.length):
            energy += row[lag] * row[lag]
        self.energy = energy

    cdef void slide(self, Py_ssize_t dropped, int added) noexcept nogil:
        """Drop the chip at one end, and add one past the other. The caller updates the energy."""
        cdef EnergyState* f = &self.state
        cdef Py_ssize_t n = f.length, by = -1 if dropped else 1, new = n - 1 - dropped
        self.loops.add_to_chip(f, dropped, -f.chips[dropped])
        put(f, dropped, 0)
        self.origin += by
        self.tabu.until += by
        f.chips += by
        f.chip_bytes += by
        f.backward -= by
        f.backward_bytes -= by
        f.deltas += by
        f.convolution += 2 * by
        f.halves[0], f.halves[1] = f.halves[1] - (by < 0), f.halves[0] + (by > 0)
        self.loops.add_to_chip(f, new, added)
        put(f, new, added)
        f.deltas[new] = self.delta_of(new)
        self.end_fields[0], self.end_fields[1] = self.field(-1), self.field(n)
        self.tabu.until[n], self.tabu.until[new] = NEVER, 0

    cdef void prepare(self) noexcept nogil:
        """Build the subclass's state from the chips."""
