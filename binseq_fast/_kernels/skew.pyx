"""Tabu search for a low energy among skew-symmetric sequences: x[m + j] = (-1)^j x[m - j].

Their sidelobes at odd lags are zero, and half of their chips are free. An even length is reached
by adding the better chip to the odd length below it.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from .energies cimport NEVER, Energies, bar, flip, mark, revisits
from .layout cimport Layout, Tally, round_up
from .mixing cimport random_below
from .simd cimport WORD_LANES, Fields


@cython.final
cdef class SkewWalker(Energies):
    """For an objective that only the energy decides. `start` takes skew-symmetric chips."""

    cdef Py_ssize_t centre, scored
    cdef int16_t* scores
    cdef int8_t* found
    cdef int64_t lowest_energy

    def __init__(self, Layout layout, uint64_t seed):
        self.centre = (layout.length - 1) // 2
        Energies.__init__(self, layout, 2 * self.centre + 1, seed)
        self.scored = round_up(self.centre + 1, WORD_LANES)
        self.scores, self.found = <int16_t*>self.room(2), <int8_t*>self.room(1)

    cdef void prepare(self) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.centre + 1, self.scored):
            self.barred[k] = NEVER
        self.lowest_energy = self.padded_energy()
        self.consider()

    cdef inline int64_t padded_energy(self) noexcept nogil:
        if self.fields.length == self.layout.length:
            return self.energy
        return self.energy + self.fields.length - 2 * abs(self.pulls[1])

    cdef void consider(self) noexcept nogil:
        self.recount()
        self.lowest_energy = min(self.lowest_energy, self.padded_energy())
        memcpy(self.found, self.fields.chip_bytes, self.fields.length)
        self.found[self.fields.length] = -1 if self.pulls[1] > 0 else 1
        self.keep(self.found, Tally(0, 2 * self.padded_energy(), 2 * self.padded_energy()))

    cdef inline void score(self) noexcept nogil:
        """An eighth of the change of energy, for flipping each chip with its mirror image."""
        self.loops.paired_rises(self.scores, &self.fields, self.scored)
        self.scores[self.centre] = self.fields.rises[self.centre] // 2

    cdef inline void step(self) noexcept nogil:
        cdef Fields* f = &self.fields
        cdef int32_t k
        self.score()
        while self.loops.lowest_places(&k, 1, self.scores, self.barred, self.now, self.scored):
            if not revisits(self, mark(self, k)):
                break
            self.barred[k] = self.now + 1
        else:
            k = random_below(&self.state, self.centre + 1)
        flip(self, k)
        if k != self.centre:
            flip(self, f.length - 1 - k)
        bar(self, k, mark(self, k))

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        for _ in range(steps):
            self.step()
            if self.padded_energy() < self.lowest_energy:
                self.consider()

    def changes(self):
        """The change of energy for each pair of flips, up to the centre's single one."""
        self.score()
        return [8 * self.scores[k] for k in range(self.centre + 1)]
