"""One aperiodic sequence, with the energy change of every flip kept up to date in O(N) per move.

The energy is the sum of r(l)^2 over l > 0. With r(0) taken as 0, define

    the convolution  c(m) = sum_j x[j] x[m - j],
    the field        h(k) = sum_j r(k - j) x[j],
    the delta        c(2k) - x[k] h(k) + N - 2.

Flipping chip k adds -2 x[k] (x[k + l] + x[k - l]) to r(l). Squaring and summing over l shows that
it adds four times its delta to the energy.

Every move adds a step d to some chip b: -2 x[b] for a flip, and -x[b] to drop the chip. That adds
d (x[b + l] + x[b - l]) to r(l). Putting the new r and x into the sums gives, for any k but b,

    c(2k) += 2 d x[2k - b],
    h(k)  += d (c(k + b) + 2 r(k - b) + d x[2b - k] + (d - 2 x[b]) x[k]),

with the old values on the right. Past both ends, x is 0.

The deltas have 16 bits. They overflow while the sidelobes are huge, but the arithmetic is modular,
so they are right again once the sidelobes have fallen. Results are recounted from r.
"""

from libc.stdint cimport int8_t, int16_t

from ..core.arena cimport round_up
from ..core.layout cimport Layout
from ..simd.dispatch cimport WORD_LANES
from .tabu cimport NEVER, restart

import numpy as np

# The longest sequence that the 16-bit arrays serve. The deltas of a random sequence are of the
# order of N, and at this length they can hold 4 N.
LONGEST = 1 << 13


cdef class DeltaEnergy(Walker):
    """The state of a walker that steers by the deltas. tabu_energy.pyx chooses its moves."""

    def __init__(self, Layout layout, uint64_t seed, tenure):
        cdef Py_ssize_t length = layout.length
        cdef EnergyState* state = &self.unshifted
        if length > LONGEST:
            raise ValueError("too many chips for 16-bit energy deltas")
        Walker.__init__(self, layout, seed, tenure)
        self.loops = layout.loops
        state.length = length
        state.width = round_up(length, WORD_LANES)
        state.chips = <int16_t*>self.allocate_centred(sizeof(int16_t))
        state.backward = <int16_t*>self.allocate_centred(sizeof(int16_t))
        state.halves[0] = <int16_t*>self.allocate_centred(sizeof(int16_t))
        state.halves[1] = <int16_t*>self.allocate_centred(sizeof(int16_t))
        state.convolution = <int16_t*>self.allocate_centred(sizeof(int16_t))
        state.deltas = <int16_t*>self.allocate_centred(sizeof(int16_t))
        # The offset aligns lag 1, where the vector loops begin.
        state.row = <int16_t*>self.allocate_centred(sizeof(int16_t)) - 1
        state.chip_bytes = <int8_t*>self.allocate_centred(sizeof(int8_t))
        state.backward_bytes = <int8_t*>self.allocate_centred(sizeof(int8_t))
        state.row_bytes = <int8_t*>self.allocate_centred(sizeof(int8_t))
        state.tilt = <int8_t*>self.allocate_centred(sizeof(int8_t))
        self.state = self.unshifted
        # The tabu times slide with the chips, so they need the same room on either side.
        self.tabu.until = <int16_t*>self.allocate_centred(sizeof(int16_t))
        self.tabu.size = length

    cdef void* allocate_centred(self, Py_ssize_t item_size) except NULL:
        """Return aligned zeros that can be indexed from -2N to 2N, even after slides."""
        # Slides move the convolution by up to 2 DRIFT, and a third DRIFT is room to spare for the
        # vector loops. A multiple of 64 items keeps index 0 aligned.
        cdef Py_ssize_t side = round_up(2 * self.unshifted.width + 3 * DRIFT, 64) * item_size
        return <char*>self.allocate(2 * side) + side

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        """Begin a new walk.

        chips : int8, shape (state.length,).
        """
        cdef EnergyState* state = &self.state
        cdef Py_ssize_t n = state.length
        cdef Py_ssize_t k
        # Erase the last walk's chips where they now lie, and then undo its slides.
        for k in range(n):
            set_chip(state, k, 0)
            state.convolution[k] = 0
            state.convolution[n + k] = 0
        self.tabu.until -= self.origin
        self.state = self.unshifted
        self.origin = 0

        for k in range(n):
            set_chip(state, k, chips[k])
        correlate_and_convolve(state, self.loops)
        for k in range(n):
            state.deltas[k] = self.delta_of(k)
        self.field_before = self.field(-1)
        self.field_after = self.field(n)
        self.recount()

        # The padding must never be flipped, nor that which slides will bring within `width`.
        for k in range(state.width + DRIFT):
            self.tabu.until[k] = 0 if k < n else NEVER
        restart(&self.tabu)
        self.reset_best()
        self.prepare()

    def sequences(self):
        """Return a copy of the present chips, of shape (1, state.length)."""
        return np.array(<int8_t[:1, :self.state.length]>self.state.chip_bytes)

    cdef int field(self, Py_ssize_t k) noexcept nogil:
        """Compute the field h(k) from the row and the chips."""
        return self.loops.word_dot(self.state.row - k, self.state.chips, self.state.width)

    cdef int delta_of(self, Py_ssize_t k) noexcept nogil:
        """Compute the delta of chip k afresh. Unlike the stored one, it has 32 bits."""
        cdef EnergyState* state = &self.state
        return state.convolution[2 * k] - state.chips[k] * self.field(k) + state.length - 2

    cdef void recount(self) noexcept nogil:
        """Set the energy from the row, in case a delta that was added to it had overflowed."""
        cdef int16_t* row = self.state.row
        cdef int64_t energy = 0
        cdef Py_ssize_t lag
        for lag in range(1, self.state.length):
            energy += row[lag] * row[lag]
        self.energy = energy

    cdef void slide(self, Py_ssize_t dropped, int added) noexcept nogil:
        """Drop the chip at one end, and add one past the other. The caller updates the energy.

        `dropped` is the index 0 or N - 1, and `added` is the value of the new chip.
        """
        cdef EnergyState* state = &self.state
        cdef Py_ssize_t n = state.length
        cdef Py_ssize_t shift = 1 if dropped == 0 else -1
        # The index of the added chip, once the chips have been renumbered.
        cdef Py_ssize_t new_place = n - 1 - dropped
        self.loops.add_to_chip(state, dropped, -state.chips[dropped])
        set_chip(state, dropped, 0)

        self.origin += shift
        self.tabu.until += shift
        shift_pointers(state, shift)

        self.loops.add_to_chip(state, new_place, added)
        set_chip(state, new_place, added)
        state.deltas[new_place] = self.delta_of(new_place)
        self.field_before = self.field(-1)
        self.field_after = self.field(n)
        # If the last chip was dropped, its place has become padding.
        self.tabu.until[n] = NEVER
        self.tabu.until[new_place] = 0

    cdef void prepare(self) noexcept nogil:
        """Build the subclass's state from the chips, at the start of a walk."""


cdef void correlate_and_convolve(EnergyState* state, const Loops* loops) noexcept nogil:
    """Write the state's `row` and `convolution` from its chips."""
    cdef Py_ssize_t n = state.length
    cdef Py_ssize_t lag, k, terms
    for lag in range(1, n):
        terms = round_up(n - lag, WORD_LANES)
        state.row[lag] = loops.word_dot(state.chips, state.chips + lag, terms)
        state.row[-lag] = state.row[lag]
    for k in range(n):
        # The values that lie k places from either end are sums of k + 1 products.
        terms = round_up(k + 1, WORD_LANES)
        state.convolution[k] = loops.word_dot(state.chips, state.backward + n - 1 - k, terms)
        state.convolution[2 * n - 2 - k] = loops.word_dot(
            state.backward, state.chips + n - 1 - k, terms
        )


cdef inline void shift_pointers(EnergyState* state, Py_ssize_t shift) noexcept nogil:
    """Renumber the chips, so that chip `shift` becomes chip 0. `shift` is +1 or -1."""
    cdef int16_t* even_chips = state.halves[0]
    cdef int16_t* odd_chips = state.halves[1]
    state.chips += shift
    state.chip_bytes += shift
    state.backward -= shift
    state.backward_bytes -= shift
    state.deltas += shift
    state.convolution += 2 * shift
    # The chips at even indices now have odd ones, and the other way round.
    if shift > 0:
        state.halves[0] = odd_chips
        state.halves[1] = even_chips + 1
    else:
        state.halves[0] = odd_chips - 1
        state.halves[1] = even_chips
