"""Tabu search for one aperiodic sequence over all lags, steered by the energy of its neighbours.

A move flips a chip, or slides the sequence by dropping the chip at one end and adding one at the
other. For a peak, the few moves of lowest energy are checked, and a steeper cost decides.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport abs

from .energies cimport DRIFT, Energies, bar, flip, mark, revisits
from .layout cimport PSL_SUM, Layout, Tally
from .mixing cimport random_below
from .simd cimport MOST_LISTED, Fields

cdef enum:
    # The costs of a move that may give the best chips so far, and of one that was not checked.
    RECORD = 0
    UNCHECKED = 1
    # Checks are made in bytes, and see no larger peak than this.
    LARGEST_CHECKED = 100
    # A slide takes longer than a flip and leads less far, so it must win by this much for each
    # chip: in cost, or where there are no checks, by a third in energy.
    SLIDE_MARGIN = 6
    STEPS_PER_RECOUNT = 256

cdef struct Slide:
    Py_ssize_t dropped
    int added, change


@cython.final
cdef class MeritWalker(Energies):
    """`checks` flips a step are checked; with none, the energy alone counts. A sidelobe r at a lag
    then costs r^2 (|r| + t), where t grows with the lag from `tilt` to four times that."""

    cdef int checks, lowest_peak
    cdef int64_t lowest_energy

    def __init__(self, Layout layout, uint64_t seed, int checks, int tilt):
        cdef Py_ssize_t lag, n = layout.length
        Energies.__init__(self, layout, n, seed)
        self.checks = min(checks, MOST_LISTED)
        for lag in range(1, n):
            self.fields.tilt[lag - 1] = tilt + 3 * tilt * lag // n

    cdef void prepare(self) noexcept nogil:
        self.lowest_energy, self.lowest_peak = self.energy, LARGEST_CHECKED
        self.consider()

    cdef void consider(self) noexcept nogil:
        cdef Fields* f = &self.fields
        cdef Py_ssize_t lag
        cdef int peak = 0
        self.recount()
        for lag in range(1, f.length):
            peak = max(peak, abs(f.row[lag]))
        self.lowest_peak = min(self.lowest_peak, peak)
        self.lowest_energy = min(self.lowest_energy, self.energy)
        self.keep(f.chip_bytes, Tally(
            peak, 2 * self.energy, peak if self.layout.objective == PSL_SUM else 2 * self.energy
        ))

    cdef inline int record_peak(self, int change) noexcept nogil:
        """The highest peak with which this change of energy gives the best chips so far."""
        return self.lowest_peak - (2 * (self.energy + change) >= self.best.tie)

    cdef inline Slide slide_from(self, Py_ssize_t dropped) noexcept nogil:
        """With the better of the two chips that can be added."""
        cdef Fields* f = &self.fields
        cdef int met = f.convolution[f.length - 2 if dropped else f.length]
        cdef int pull = self.pulls[dropped == 0] - f.chips[dropped] * met
        return Slide(dropped, 1 - 2 * (pull > 0), 2 * (f.rises[dropped] - abs(pull)))

    cdef inline uint64_t presence(self, Py_ssize_t k, int chip) noexcept nogil:
        """What it does to the fingerprint to add or drop this chip."""
        return mark(self, k + (1 << 20)) ^ (mark(self, k) if chip > 0 else 0)

    cdef inline bint slides(self, int change, int cost) noexcept nogil:
        """Slide, if that beats a flip with this change of energy and this cost."""
        cdef Fields* f = &self.fields
        cdef Py_ssize_t n = f.length
        cdef Slide slide = self.slide_from(0), other = self.slide_from(n - 1)
        cdef uint64_t marks
        cdef int own = UNCHECKED
        if other.change < slide.change:
            slide = other
        if slide.change >= change + (-n // 3 if cost == UNCHECKED else n):
            return False
        if cost != UNCHECKED:
            own = self.loops.slide_cost(
                f, slide.dropped, slide.added, self.record_peak(slide.change)
            )
            if own & 1 and own + SLIDE_MARGIN * n >= cost:
                return False
        marks = self.presence(slide.dropped, f.chips[slide.dropped]) ^ self.presence(
            -1 if slide.dropped else n, slide.added
        )
        if revisits(self, marks) or self.origin == (-DRIFT if slide.dropped else DRIFT):
            return False
        self.slide(slide.dropped, slide.added)
        self.energy += slide.change
        bar(self, n - 1 - slide.dropped, marks)
        if not own & 1:
            self.consider()
        return True

    cdef inline Py_ssize_t best_flip(self, int* cost) noexcept nogil:
        """The best that is not barred, or -1."""
        cdef int32_t places[MOST_LISTED]
        cdef int32_t costs[MOST_LISTED]
        cdef Fields* f = &self.fields
        cdef int64_t key, least = 1LL << 62
        cdef int index, count = self.loops.lowest_places(
            places, max(self.checks, 1), f.rises, self.barred, self.now, f.width
        )
        cost[0] = UNCHECKED
        if not count or not self.checks:
            return places[0] if count else -1
        self.loops.flip_costs(costs, places, count, f, self.record_peak(4 * f.rises[places[0]]))
        for index in range(count):
            key = costs[index] if costs[index] & 1 else RECORD
            least = min(least, key * 65536 + places[index])
        cost[0] = least >> 16
        return least & 0xffff

    cdef inline void step(self) noexcept nogil:
        cdef int cost
        cdef Py_ssize_t k = self.best_flip(&cost)
        while k >= 0 and revisits(self, mark(self, k)):
            self.barred[k] = self.now + 1
            k = self.best_flip(&cost)
        if k < 0:
            k = random_below(&self.state, self.fields.length)
        elif cost != RECORD and self.slides(4 * self.fields.rises[k], cost):
            return
        flip(self, k)
        bar(self, k, mark(self, k))
        if cost == RECORD:
            self.consider()

    cdef void descend(self) noexcept nogil:
        """Flip a random chip if its exact rise is negative. Above an energy of N^2 the stored
        rises may have wrapped around, and the mean of the exact ones is below 0."""
        cdef Py_ssize_t k = random_below(&self.state, self.fields.length)
        if self.rise(k) < 0:
            flip(self, k)
            bar(self, k, mark(self, k))
            self.consider()

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _, wrapping = self.fields.length * self.fields.length
        for _ in range(steps):
            if self.energy > wrapping:
                self.descend()
            else:
                self.step()
            if self.energy < self.lowest_energy or self.now % STEPS_PER_RECOUNT == 0:
                self.consider()

    def changes(self):
        """The change of energy for each flip, and for the better slide from each end."""
        flips = [4 * self.fields.rises[k] for k in range(self.fields.length)]
        return flips, [self.slide_from(k).change for k in (0, self.fields.length - 1)]
