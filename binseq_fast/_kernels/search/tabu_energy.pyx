"""Tabu search for one aperiodic sequence over all lags, steered by the energy of its neighbours.

A move flips a chip, or slides the sequence by dropping the chip at one end and adding one at the
other. For a peak, the few moves of lowest energy are checked, and a steeper cost decides.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport abs

from ..constraints.constraint cimport Constraints
from ..core.layout cimport PSL_SUM, Layout, Totals
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport MOST_LISTED, EnergyState
from .delta_energy cimport DRIFT, DeltaEnergy, chip_hash, flip
from .tabu cimport NEVER, forbid, revisits

# Above this length the 16-bit energy deltas can overflow on a nearly periodic sequence.
LONGEST_ENERGY = 2048

cdef enum:
    # Special costs: a move that may give the best chips so far, and one that was not checked.
    RECORD = 0
    UNCHECKED = 1
    # The checks work in bytes, and cannot tell larger peaks apart.
    LARGEST_CHECKED = 100
    # A slide is slower than a flip and changes less, so it is made only if its cost is lower by
    # this much per chip. Without checks, its energy must be lower by a third per chip.
    SLIDE_MARGIN = 6
    STEPS_PER_RECOUNT = 256

cdef struct Slide:
    Py_ssize_t dropped
    int added, change


@cython.final
cdef class EnergyTabu(DeltaEnergy):
    """Each step checks the `checks` flips of lowest energy; with 0, the energy alone decides. In
    a check a sidelobe r costs r^2 (|r| + t), where t grows with the lag from `tilt` to 4 `tilt`.

    Of the `constraints` it keeps only pins, which must leave a chip free and rule out slides.
    """

    cdef Constraints constraints
    cdef bint pinned
    cdef int checks, lowest_peak
    cdef int64_t lowest_energy

    def __init__(self, Layout layout, uint64_t seed, *, int checks, int tilt, tenure=(1, 3),
                 Constraints constraints=None):
        cdef Py_ssize_t lag, n = layout.length
        DeltaEnergy.__init__(self, layout, n, seed, tenure)
        self.checks, self.constraints = min(checks, MOST_LISTED), constraints or Constraints()
        for lag in range(1, n):
            self.state.tilt[lag - 1] = tilt + 3 * tilt * lag // n

    cdef void prepare(self) noexcept nogil:
        self.pinned = self.hold_pins(self.constraints)
        self.lowest_energy, self.lowest_peak = self.energy, LARGEST_CHECKED
        self.consider()

    cdef void consider(self) noexcept nogil:
        cdef EnergyState* f = &self.state
        cdef Py_ssize_t lag
        cdef int peak = 0
        cdef Totals totals
        self.recount()
        for lag in range(1, f.length):
            peak = max(peak, abs(f.row[lag]))
        self.lowest_peak = min(self.lowest_peak, peak)
        self.lowest_energy = min(self.lowest_energy, self.energy)
        totals = Totals(peak, 2 * self.energy, 2 * self.energy, 0, 0)
        if self.layout.objective == PSL_SUM:
            totals.objective_sum = peak
        self.keep_if_best(f.chip_bytes, totals)

    cdef inline int record_peak(self, int change) noexcept nogil:
        """The highest peak with which this change of energy gives the best chips so far."""
        return self.lowest_peak - (2 * (self.energy + change) >= self.best.tie)

    cdef inline Slide slide_from(self, Py_ssize_t dropped) noexcept nogil:
        """With the better of the two chips that can be added."""
        cdef EnergyState* f = &self.state
        cdef int met = f.convolution[f.length - 2 if dropped else f.length]
        cdef int field = self.end_fields[dropped == 0] - f.chips[dropped] * met
        return Slide(dropped, 1 - 2 * (field > 0), 2 * (f.deltas[dropped] - abs(field)))

    cdef inline uint64_t end_hash(self, Py_ssize_t k, int chip) noexcept nogil:
        """The hash of adding or dropping this chip."""
        return chip_hash(self, k + (1 << 20)) ^ (chip_hash(self, k) if chip > 0 else 0)

    cdef inline bint slides(self, int change, int cost) noexcept nogil:
        """Slide, if that beats a flip with this change of energy and this cost."""
        cdef EnergyState* f = &self.state
        cdef Py_ssize_t n = f.length
        cdef Slide slide = self.slide_from(0), other = self.slide_from(n - 1)
        cdef uint64_t move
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
        move = self.end_hash(slide.dropped, f.chips[slide.dropped]) ^ self.end_hash(
            -1 if slide.dropped else n, slide.added
        )
        if revisits(&self.tabu, move) or self.origin == (-DRIFT if slide.dropped else DRIFT):
            return False
        self.slide(slide.dropped, slide.added)
        self.energy += slide.change
        forbid(&self.tabu, n - 1 - slide.dropped, move)
        if not own & 1:
            self.consider()
        return True

    cdef inline Py_ssize_t best_flip(self, int* cost) noexcept nogil:
        """The best flip that is not tabu, or -1."""
        cdef int32_t places[MOST_LISTED]
        cdef int32_t costs[MOST_LISTED]
        cdef EnergyState* f = &self.state
        cdef int64_t key, least = 1LL << 62
        cdef int index, count = self.loops.lowest_places(
            places, max(self.checks, 1), f.deltas, self.tabu.until, self.tabu.now, f.width
        )
        cost[0] = UNCHECKED
        if not count or not self.checks:
            return places[0] if count else -1
        self.loops.flip_costs(costs, places, count, f, self.record_peak(4 * f.deltas[places[0]]))
        for index in range(count):
            key = costs[index] if costs[index] & 1 else RECORD
            least = min(least, key * 65536 + places[index])
        cost[0] = least >> 16
        return least & 0xffff

    cdef Py_ssize_t random_chip(self) noexcept nogil:
        cdef Py_ssize_t k = random_below(&self.tabu.random, self.state.length)
        while self.tabu.until[k] == NEVER:
            k = random_below(&self.tabu.random, self.state.length)
        return k

    cdef inline void step(self) noexcept nogil:
        cdef int cost
        cdef Py_ssize_t k = self.best_flip(&cost)
        while k >= 0 and revisits(&self.tabu, chip_hash(self, k)):
            self.tabu.until[k] = self.tabu.now + 1
            k = self.best_flip(&cost)
        if k < 0:
            k = self.random_chip()
        elif cost != RECORD and not self.pinned and self.slides(4 * self.state.deltas[k], cost):
            return
        flip(self, k)
        forbid(&self.tabu, k, chip_hash(self, k))
        if cost == RECORD:
            self.consider()

    cdef void descend(self) noexcept nogil:
        """Flip a random chip if that lowers the energy. This is for energies above N^2, where the
        stored deltas may have overflowed; there, the average flip lowers the energy."""
        cdef Py_ssize_t k = self.random_chip()
        if self.delta_of(k) < 0:
            flip(self, k)
            forbid(&self.tabu, k, chip_hash(self, k))
            self.consider()

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _, wrapping = self.state.length * self.state.length
        for _ in range(steps):
            if self.energy > wrapping:
                self.descend()
            else:
                self.step()
            if self.energy < self.lowest_energy or self.tabu.now % STEPS_PER_RECOUNT == 0:
                self.consider()

    def changes(self):
        """The change of energy for each flip, and for the better slide from each end."""
        flips = [4 * self.state.deltas[k] for k in range(self.state.length)]
        return flips, [self.slide_from(k).change for k in (0, self.state.length - 1)]
