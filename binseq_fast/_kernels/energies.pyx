"""One aperiodic sequence, with the energy of all its neighbours kept up to date in O(N) a move.

The energy is the sum of r(l)^2 over l > 0. With r(0) taken as 0, let c(m) = sum_j x[j] x[m - j] be
the convolution and h(k) = sum_j r(k - j) x[j] the pull on place k. A flip of chip k then adds four
times its rise, c(2k) - x[k] h(k) + N - 2, to the energy. Adding d to another chip b adds
2d x[2k - b] to c(2k), and d (c(k + b) + 2 r(k - b) + d x[2b - k] + (d - 2 x[b]) x[k]) to h(k).

Rises wrap around in sixteen bits while the sidelobes are huge, and come right again as those fall.
Results are recounted from the row.
"""

from libc.stdint cimport int8_t

from .layout cimport Layout, round_up
from .mixing cimport next_random
from .simd cimport WORD_LANES

import numpy as np

LONGEST = 1 << 13


cdef class Energies(Runner):
    """`length` may differ from the layout's, if a subclass makes up for that in what it keeps."""

    def __init__(self, Layout layout, Py_ssize_t length, uint64_t seed):
        cdef Fields* f = &self.home
        if length > LONGEST:
            raise ValueError("too many chips for rises of sixteen bits")
        Runner.__init__(self, layout)
        self.loops, self.state = layout.loops, seed
        f.length, f.width = length, round_up(length, WORD_LANES)
        f.chips, f.backward = <int16_t*>self.room(2), <int16_t*>self.room(2)
        f.halves[0], f.halves[1] = <int16_t*>self.room(2), <int16_t*>self.room(2)
        f.convolution, f.rises = <int16_t*>self.room(2), <int16_t*>self.room(2)
        # Lag 1 lies on the edge of a vector.
        f.row = <int16_t*>self.room(2) - 1
        f.chip_bytes, f.backward_bytes = <int8_t*>self.room(1), <int8_t*>self.room(1)
        f.row_bytes, f.tilt = <int8_t*>self.room(1), <int8_t*>self.room(1)
        self.fields, self.barred = self.home, <int16_t*>self.room(2)
        self.trail = <uint16_t*>self.take(TRAIL * sizeof(uint16_t))
        self.shortest_tenure = self.tenure_spread = 1

    cdef void* room(self, Py_ssize_t size) except NULL:
        """Zeros of `size` bytes, for places from -2N to 2N and wherever those drift."""
        cdef Py_ssize_t side = round_up(2 * self.home.width + 3 * DRIFT, 64) * size
        return <char*>self.take(2 * side) + side

    def start(self, const int8_t[:, ::1] chips):
        """Begin a walk, forgetting the last one. This is over too soon to let go of the GIL."""
        cdef Fields* f = &self.fields
        cdef Py_ssize_t k, n = f.length
        for k in range(n):
            put(f, k, 0)
            f.convolution[k] = f.convolution[n + k] = 0
        self.fields, self.barred, self.origin = self.home, self.barred - self.origin, 0
        for k in range(n):
            put(f, k, chips[0, k])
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
            f.rises[k] = self.rise(k)
        for k in range(f.width + DRIFT):
            self.barred[k] = 0 if k < n else NEVER
        self.pulls[0], self.pulls[1] = self.pull(-1), self.pull(n)
        self.now, self.fingerprint = 0, next_random(&self.state)
        self.recount()
        self.forget()
        self.prepare()

    def sequences(self):
        return np.array(<int8_t[:1, :self.fields.length]>self.fields.chip_bytes)

    cdef int pull(self, Py_ssize_t k) noexcept nogil:
        return self.loops.word_dot(self.fields.row - k, self.fields.chips, self.fields.width)

    cdef int rise(self, Py_ssize_t k) noexcept nogil:
        cdef Fields* f = &self.fields
        return f.convolution[2 * k] - f.chips[k] * self.pull(k) + f.length - 2

    cdef void recount(self) noexcept nogil:
        cdef int16_t* row = self.fields.row
        cdef Py_ssize_t lag
        cdef int64_t energy = 0
        for lag in range(1, self.fields.length):
            energy += row[lag] * row[lag]
        self.energy = energy

    cdef void rewind(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.fields.length):
            if self.barred[k] != NEVER:
                self.barred[k] = 0
        self.now = 0

    cdef void slide(self, Py_ssize_t dropped, int added) noexcept nogil:
        """Drop the chip at one end, and add one past the other. The caller moves the energy."""
        cdef Fields* f = &self.fields
        cdef Py_ssize_t n = f.length, by = -1 if dropped else 1, new = n - 1 - dropped
        self.loops.add_to_chip(f, dropped, -f.chips[dropped])
        put(f, dropped, 0)
        self.origin += by
        self.barred += by
        f.chips += by
        f.chip_bytes += by
        f.backward -= by
        f.backward_bytes -= by
        f.rises += by
        f.convolution += 2 * by
        f.halves[0], f.halves[1] = f.halves[1] - (by < 0), f.halves[0] + (by > 0)
        self.loops.add_to_chip(f, new, added)
        put(f, new, added)
        f.rises[new] = self.rise(new)
        self.pulls[0], self.pulls[1] = self.pull(-1), self.pull(n)
        self.barred[n], self.barred[new] = NEVER, 0

    cdef void prepare(self) noexcept nogil:
        """Build the subclass's state from the chips."""
