"""Tabu search for a low energy among skew-symmetric sequences: x[m + j] = (-1)^j x[m - j].

Their sidelobes at odd lags are zero, and half of their chips are free. An even length is reached
by adding the better chip to the odd length below it.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from ..core.arena cimport round_up
from ..core.layout cimport Layout, Totals
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport WORD_LANES, EnergyState
from .delta_energy cimport DeltaEnergy, chip_hash, flip
from .tabu cimport NEVER, forbid, revisits


@cython.final
cdef class SkewTabu(DeltaEnergy):
    """For an objective that only the energy decides. `start` takes skew-symmetric chips."""

    cdef Py_ssize_t centre, scored
    cdef int16_t* scores
    cdef int8_t* found
    cdef int64_t lowest_energy
    # So many chips at each end keep the values of the start.
    cdef public Py_ssize_t held

    def __init__(self, Layout layout, uint64_t seed, *, tenure=(1, 2)):
        self.centre = (layout.length - 1) // 2
        DeltaEnergy.__init__(self, layout, 2 * self.centre + 1, seed, tenure)
        self.scored = round_up(self.centre + 1, WORD_LANES)
        self.scores = <int16_t*>self.allocate_centred(2)
        self.found = <int8_t*>self.allocate_centred(1)

    cdef void prepare(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.centre + 1, self.scored):
            self.tabu.until[k] = NEVER
        for k in range(self.held):
            self.tabu.until[k] = NEVER
        self.lowest_energy = self.padded_energy()
        self.consider()

    cdef inline int64_t padded_energy(self) noexcept nogil:
        if self.state.length == self.layout.length:
            return self.energy
        return self.energy + self.state.length - 2 * abs(self.end_fields[1])

    cdef void consider(self) noexcept nogil:
        self.recount()
        self.lowest_energy = min(self.lowest_energy, self.padded_energy())
        memcpy(self.found, self.state.chip_bytes, self.state.length)
        self.found[self.state.length] = -1 if self.end_fields[1] > 0 else 1
        cdef double isl = 2 * self.padded_energy()
        self.keep_if_best(self.found, Totals(0, isl, isl, 0, 0))

    cdef inline void score(self) noexcept nogil:
        """An eighth of the change of energy, for flipping each chip with its mirror image."""
        self.loops.paired_deltas(self.scores, &self.state, self.scored)
        self.scores[self.centre] = self.state.deltas[self.centre] // 2

    cdef inline void step(self) noexcept nogil:
        cdef EnergyState* f = &self.state
        cdef int32_t k
        self.score()
        while self.loops.lowest_places(
            &k, 1, self.scores, self.tabu.until, self.tabu.now, self.scored
        ):
            if not revisits(&self.tabu, chip_hash(self, k)):
                break
            self.tabu.until[k] = self.tabu.now + 1
        else:
            k = self.held + random_below(&self.tabu.random, self.centre + 1 - self.held)
        flip(self, k)
        if k != self.centre:
            flip(self, f.length - 1 - k)
        forbid(&self.tabu, k, chip_hash(self, k))

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        for _ in range(steps):
            self.step()
            if self.padded_energy() < self.lowest_energy:
                self.consider()

    def changes(self):
        """The change of energy for each pair of flips, up to the centre's single one."""
        self.score()
        return [8 * self.scores[k] for k in range(self.centre + 1)]
