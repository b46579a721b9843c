"""Tabu search for one aperiodic sequence over all lags, steered by the energy of its neighbours.

A move flips a chip, or slides the sequence by dropping the chip at one end and adding one at the
other. If the objective is the peak, the few moves of lowest energy are checked, and a steeper cost
decides. A move that may give the best chips so far is called a record, and is made whatever it
costs. delta_energy.pyx defines the energy, the delta, the field h and the convolution c.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport abs

from ..constraints.constraint cimport Constraints
from ..core.layout cimport PSL_SUM, Layout, Totals
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport MOST_LISTED, EnergyState
from .delta_energy cimport DRIFT, DeltaEnergy, chip_hash, flip
from .tabu cimport NEVER, forbid, pass_over, revisits

# The longest sequence for which the solvers choose a search by energy. Above this length the 16-bit
# deltas can overflow on a nearly periodic sequence.
LONGEST_FOR_ENERGY = 2048

cdef enum:
    # A check gives a *rating*: twice the cost, plus 1 if the peak is too high for a record. Two
    # values stand in for one: RECORD for any record, and UNCHECKED for a move that was not checked.
    RECORD = 0
    UNCHECKED = 1
    # The checks work in bytes, and cannot tell larger peaks apart.
    LARGEST_CHECKED = 100
    # A slide is slower than a flip and changes less, so it is made only if its rating is lower by
    # this much per chip.
    SLIDE_MARGIN = 6
    STEPS_PER_RECOUNT = 256
    # `best_flip` packs the index of a chip into this many bits.
    PLACE_BITS = 16
    # Added to a chip's index, this gives a hash that no flip has.
    END_HASH_OFFSET = 1 << 20

cdef struct Slide:
    # The index of the dropped chip, 0 or N - 1.
    Py_ssize_t dropped
    # The value of the added chip.
    int added
    # The change in energy.
    int change


cdef inline bint is_record(int rating) noexcept nogil:
    """Return whether a rating says that the peak is low enough for a record."""
    return (rating & 1) == 0


@cython.final
cdef class EnergyTabu(DeltaEnergy):
    """Checks the `checks` flips of lowest energy at each step. With 0, the energy alone decides.

    In a check, a sidelobe r costs min(|r|, 15)^2 (|r| + t), where t grows with the lag from `tilt`
    towards 4 `tilt`. Of the `constraints` only pins are kept. They must leave a chip free, and they
    rule out slides.
    """

    cdef Constraints constraints
    cdef bint pinned
    cdef int checks
    # The lowest peak, at most LARGEST_CHECKED, and the lowest energy that this walk has considered.
    cdef int lowest_peak
    cdef int64_t lowest_energy

    def __init__(self, Layout layout, uint64_t seed, *, int checks, int tilt, tenure=(1, 3),
                 Constraints constraints=None):
        cdef Py_ssize_t n = layout.length
        cdef Py_ssize_t lag
        DeltaEnergy.__init__(self, layout, seed, tenure)
        self.checks = min(checks, MOST_LISTED)
        self.constraints = constraints or Constraints()
        for lag in range(1, n):
            self.state.tilt[lag - 1] = tilt + 3 * tilt * lag // n

    cdef void prepare(self) noexcept nogil:
        self.pinned = self.hold_pins(self.constraints)
        self.lowest_energy = self.energy
        self.lowest_peak = LARGEST_CHECKED
        self.consider()

    cdef void consider(self) noexcept nogil:
        """Count the peak and the energy exactly, and keep the chips if they are the best so far."""
        cdef EnergyState* state = &self.state
        cdef int peak = 0
        cdef Py_ssize_t lag
        self.recount()
        for lag in range(1, state.length):
            peak = max(peak, abs(state.row[lag]))
        self.lowest_peak = min(self.lowest_peak, peak)
        self.lowest_energy = min(self.lowest_energy, self.energy)
        # The energy is over the positive lags, and the ISL over both signs.
        cdef double isl = 2 * self.energy
        cdef Totals totals = Totals(peak=peak, energy=isl, objective_sum=isl, exponent=0,
                                    violation=0)
        if self.layout.objective == PSL_SUM:
            totals.objective_sum = peak
        self.keep_if_best(state.chip_bytes, totals)

    cdef inline int record_peak(self, int change) noexcept nogil:
        """Return the highest peak with which this change in energy gives the best chips so far."""
        # Between equal peaks the ISL decides, which is twice the energy.
        cdef bint wins_tie = 2 * (self.energy + change) < self.best.tie
        return self.lowest_peak if wins_tie else self.lowest_peak - 1

    cdef inline Slide slide_from(self, Py_ssize_t dropped) noexcept nogil:
        """Return the slide that drops this end chip, and adds the better chip at the other end.

        Dropping chip k changes the energy by N - 1 - 2 x[k] h(k), where h is the field. Adding a
        chip y at a place with the field h' then changes it by N - 1 + 2 y h'. An end chip has the
        delta N - 1 - x[k] h(k), so the sum of the two is 2 (delta + y h').

        h' is the field at the new place p after the drop. As p and k are N apart, all that is left
        of its update is h' = h(p) - x[k] c(p + k).
        """
        cdef EnergyState* state = &self.state
        cdef int new_field
        if dropped == 0:
            new_field = self.field_after - state.chips[dropped] * state.convolution[state.length]
        else:
            new_field = (
                self.field_before - state.chips[dropped] * state.convolution[state.length - 2]
            )
        return Slide(
            dropped=dropped,
            added=-1 if new_field > 0 else 1,
            change=2 * (state.deltas[dropped] - abs(new_field)),
        )

    cdef inline uint64_t end_hash(self, Py_ssize_t k, int chip) noexcept nogil:
        """Return the hash of adding or dropping a chip of this value at place k.

        The hashes for +1 and -1 differ by that of a flip. So the fingerprint of a sequence does not
        depend on the moves that led to it.
        """
        cdef uint64_t of_place = chip_hash(self, k + END_HASH_OFFSET)
        cdef uint64_t of_sign = chip_hash(self, k) if chip > 0 else 0
        return of_place ^ of_sign

    cdef inline bint try_slide(self, int flip_change, int flip_rating) noexcept nogil:
        """Slide if that beats a flip with this change in energy and this rating, and say if so."""
        cdef EnergyState* state = &self.state
        cdef Py_ssize_t n = state.length
        cdef bint checking = flip_rating != UNCHECKED
        cdef Slide slide = self.slide_from(0)
        cdef Slide other = self.slide_from(n - 1)
        if other.change < slide.change:
            slide = other

        # A slide is worth a check if its energy is less than N above the flip's. Without checks the
        # energy decides, and must be over N / 3 below the flip's.
        cdef Py_ssize_t allowance = n if checking else -(n // 3)
        if slide.change >= flip_change + allowance:
            return False
        cdef int rating = UNCHECKED
        if checking:
            rating = self.loops.slide_cost(
                state, slide.dropped, slide.added, self.record_peak(slide.change)
            )
            if not is_record(rating) and rating + SLIDE_MARGIN * n >= flip_rating:
                return False

        cdef Py_ssize_t added_at = n if slide.dropped == 0 else -1
        cdef Py_ssize_t furthest_origin = DRIFT if slide.dropped == 0 else -DRIFT
        cdef uint64_t move = (
            self.end_hash(slide.dropped, state.chips[slide.dropped])
            ^ self.end_hash(added_at, slide.added)
        )
        if revisits(&self.tabu, move) or self.origin == furthest_origin:
            return False

        self.slide(slide.dropped, slide.added)
        self.energy += slide.change
        forbid(&self.tabu, n - 1 - slide.dropped, move)
        if is_record(rating):
            self.consider()
        return True

    cdef inline Py_ssize_t best_flip(self, int* rating) noexcept nogil:
        """Return the chip whose flip is best and not tabu, or -1 if all are tabu.

        rating : int, shape (1,). Written: that flip's rating, which may be RECORD or UNCHECKED.
        """
        cdef int32_t places[MOST_LISTED]
        cdef int32_t ratings[MOST_LISTED]
        cdef EnergyState* state = &self.state
        cdef int count = self.loops.lowest_places(
            places, max(self.checks, 1), state.deltas, self.tabu.until, self.tabu.now, state.width
        )
        rating[0] = UNCHECKED
        if count == 0:
            return -1
        if self.checks == 0:
            return places[0]

        # One peak serves for all flips, so it is that of the flip most likely to win a tie.
        cdef int lowest_change = 4 * state.deltas[places[0]]
        self.loops.flip_costs(ratings, places, count, state, self.record_peak(lowest_change))
        # A key has the rating above the bits of the place, so that one minimum finds both. That
        # spares a branch which cannot be predicted.
        cdef int64_t lowest_key = INT64_MAX
        cdef int64_t rank
        cdef int index
        for index in range(count):
            rank = RECORD if is_record(ratings[index]) else ratings[index]
            lowest_key = min(lowest_key, (rank << PLACE_BITS) + places[index])
        rating[0] = lowest_key >> PLACE_BITS
        return lowest_key & ((1 << PLACE_BITS) - 1)

    cdef Py_ssize_t random_chip(self) noexcept nogil:
        """Draw a chip that is not pinned."""
        cdef Py_ssize_t k = random_below(&self.tabu.random, self.state.length)
        while self.tabu.until[k] == NEVER:
            k = random_below(&self.tabu.random, self.state.length)
        return k

    cdef inline void step(self) noexcept nogil:
        """Make the best flip or slide that is allowed, or a random flip if there is none."""
        cdef int rating
        cdef Py_ssize_t k = self.best_flip(&rating)
        while k >= 0 and revisits(&self.tabu, chip_hash(self, k)):
            pass_over(&self.tabu, k)
            k = self.best_flip(&rating)
        if k < 0:
            k = self.random_chip()
        elif rating != RECORD and not self.pinned:
            if self.try_slide(4 * self.state.deltas[k], rating):
                return
        flip(self, k)
        forbid(&self.tabu, k, chip_hash(self, k))
        if rating == RECORD:
            self.consider()

    cdef void descend(self) noexcept nogil:
        """Flip a random chip if that lowers the energy.

        This is for energies above N^2, where the stored deltas may have overflowed. There the
        average flip lowers the energy.
        """
        cdef Py_ssize_t k = self.random_chip()
        if self.delta_of(k) < 0:
            flip(self, k)
            forbid(&self.tabu, k, chip_hash(self, k))
            self.consider()

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t highest_safe_energy = self.state.length * self.state.length
        cdef int64_t _
        for _ in range(steps):
            if self.energy > highest_safe_energy:
                self.descend()
            else:
                self.step()
            if self.energy < self.lowest_energy or self.tabu.now % STEPS_PER_RECOUNT == 0:
                self.consider()

    def changes(self):
        """Return the changes in energy from each flip, and from the better slide at each end."""
        flips = [4 * self.state.deltas[k] for k in range(self.state.length)]
        slides = [self.slide_from(0).change, self.slide_from(self.state.length - 1).change]
        return flips, slides
