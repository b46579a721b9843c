"""Tabu search on any term: predict the change from every flip, and check the best few exactly."""

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int16_t, int64_t, uint64_t
from libc.string cimport memset

from ..constraints.constraint cimport Constraints, Screen
from ..core.splitmix64 cimport next_random
from ..terms.term cimport Flips
from .tabu cimport forbid, revisits
from .walker cimport Walker, flip_hash

cdef enum:
    LONGEST_SHORTLIST = 1024
    # A step ends when this many flips in a row have failed their check.
    PATIENCE = 4


cdef class ScreenedTabu(Walker):
    """A step screens one sequence, and makes each flip on the short list that lowers the sum of
    |y|^q. If none does, it makes the one that raises it least. After an exact screen, it
    makes the best flip alone."""

    cdef readonly Flips term
    cdef Constraints constraints
    cdef int q, shortlist
    cdef double cost
    cdef float* changes
    cdef float* listed
    cdef Screen screen

    def __init__(self, Flips term, uint64_t seed, *, int q, Constraints constraints=None,
                 tenure=(1, 2)):
        Walker.__init__(self, term.layout, seed, tenure, term.team)
        self.term, self.q, self.constraints = term, q, constraints or Constraints()
        self.shortlist = min(max(32, term.layout.length // 256), LONGEST_SHORTLIST)
        self.changes = self.allocate_floats(term.layout.length)
        self.screen = Screen(self.changes, term.offsets, NULL)
        if self.constraints.count:
            self.screen.scratch = self.allocate_floats(2 * term.layout.length)
            if term.offsets == NULL:
                self.screen.offsets = self.allocate_floats(term.layout.length)
        self.listed = self.allocate_floats(LONGEST_SHORTLIST)

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        self.clear_tabu(self.layout.count, self.layout.length)
        self.hold_pins(self.constraints)
        self.term.load(chips)
        self.constraints.load(chips)
        self.keep_if_best(self.term.chips, self.term.totals())

    cdef inline void flip(self, Py_ssize_t k) noexcept nogil:
        self.constraints.flip(self.term.chips, self.term.current, k)
        self.term.flip(k)

    cdef void rescale(self) noexcept nogil:
        """Keep the powers within the range of single precision."""
        self.term.set_cost(self.q, 1 / (self.term.peak() + 4))
        self.cost = self.term.cost_after(-1)

    cdef Py_ssize_t next_listed(self) noexcept nogil:
        """Take the most promising flip off the short list; -1 when it is empty.

        The list holds only the lowest change for each residue of the chip's index. Which chip that
        is, and whether it is tabu, is looked up when its turn comes.
        """
        cdef Py_ssize_t k, place, residue
        cdef float lowest
        while True:
            lowest, residue = INFINITY, -1
            for place in range(self.shortlist):
                if self.listed[place] < lowest:
                    lowest, residue = self.listed[place], place
            if residue < 0:
                return -1
            k = self.best_of_residue(residue, lowest)
            self.listed[residue] = INFINITY
            if k >= 0 and self.changes[k] <= lowest:
                return k
            if k >= 0:
                self.listed[residue] = self.changes[k]

    cdef Py_ssize_t best_of_residue(self, Py_ssize_t k, float listed) noexcept nogil:
        cdef int16_t* tabu_until = self.tabu.until + self.term.current * self.tabu_pitch
        cdef Py_ssize_t choice = k, n = self.layout.length
        cdef float lowest = INFINITY
        # Looking for the listed value first spares most of the branches that cannot be predicted.
        while choice < n and self.changes[choice] != listed:
            choice += self.shortlist
        if choice < n and tabu_until[choice] <= self.tabu.now:
            return choice
        choice = -1
        while k < n:
            if self.changes[k] < lowest and tabu_until[k] <= self.tabu.now:
                lowest, choice = self.changes[k], k
            k += self.shortlist
        return choice

    cdef Py_ssize_t partner(self, Py_ssize_t flipped) noexcept nogil:
        """The most promising flip that restores the constraints. Undoing `flipped` always does."""
        cdef int16_t* tabu_until = self.tabu.until + self.term.current * self.tabu_pitch
        cdef Py_ssize_t k, choice = flipped
        cdef float lowest = INFINITY
        for k in range(self.layout.length):
            if (self.changes[k] < lowest and tabu_until[k] <= self.tabu.now
                    and not self.constraints.violation(self.term.chips, self.term.current, k)):
                lowest, choice = self.changes[k], k
        return choice

    cdef void make_tabu(self, Py_ssize_t k) noexcept nogil:
        forbid(&self.tabu, self.term.current * self.tabu_pitch + k, flip_hash(self.term.current, k))

    cdef inline Py_ssize_t proposed(self, Py_ssize_t k) noexcept nogil:
        """The chip that the screen would flip together with chip k, or -1."""
        cdef Py_ssize_t offset = 0 if self.screen.offsets == NULL else <int>self.screen.offsets[k]
        return k + offset if offset else -1

    cdef bint is_allowed(self, Py_ssize_t k, Py_ssize_t other) noexcept nogil:
        cdef Py_ssize_t i = self.term.current
        if other < 0:
            return not (revisits(&self.tabu, flip_hash(i, k))
                        or self.constraints.forbids(self.term.chips, i, k))
        return (self.tabu.until[i * self.tabu_pitch + other] <= self.tabu.now
                and not revisits(&self.tabu, flip_hash(i, k) ^ flip_hash(i, other)))

    cdef double check(self, Py_ssize_t k, Py_ssize_t other) noexcept nogil:
        cdef double cost
        if other < 0:
            return self.term.cost_after(k)
        self.flip(k)
        cost = INFINITY
        if not self.constraints.violation(self.term.chips, self.term.current, other):
            cost = self.term.cost_after(other)
        self.flip(k)
        return cost

    cdef bint take(self, Py_ssize_t k, Py_ssize_t other, double cost, double limit) noexcept nogil:
        """Flip chip k and any other. If k alone needs a partner, they must cost below `limit`."""
        self.flip(k)
        self.changes[k] = INFINITY
        if other < 0 and self.constraints.broken >= 0:
            if self.term.screens_exactly:
                self.term.screen(self.changes)
                self.changes[k] = INFINITY
            other = self.partner(k)
            self.changes[other] = INFINITY
            cost = self.term.cost_after(other)
            if other == k or not cost < limit:
                self.flip(k)
                return False
        if other >= 0:
            self.flip(other)
            self.make_tabu(other)
        self.make_tabu(k)
        self.cost = cost
        self.keep_if_best(self.term.chips, self.term.totals())
        return True

    cdef void step(self) noexcept nogil:
        cdef Py_ssize_t k, other, fallback = -1
        cdef int failures = 0
        cdef bint moved = False
        cdef double cost, least = INFINITY
        self.cost = self.term.adapt(self.cost)
        if self.screen.offsets != NULL:
            memset(self.screen.offsets, 0, self.layout.length * sizeof(float))
        self.term.screen(self.changes)
        self.constraints.screen(self.term.chips, self.term.current, &self.screen)
        self.layout.loops.shortlist(self.listed, self.shortlist, self.changes, self.layout.length)
        while failures < PATIENCE and not self.layout.stopped:
            k = self.next_listed()
            if k < 0:
                break
            other = self.proposed(k)
            if not self.is_allowed(k, other):
                continue
            cost = self.check(k, other)
            if self.term.screens_exactly and cost < INFINITY:
                if self.take(k, other, cost, INFINITY):
                    return
                break
            if cost < self.cost and self.take(k, other, cost, self.cost):
                moved, failures = True, 0
                continue
            failures += 1
            if cost < least:
                least, fallback = cost, k
        if moved:
            return
        if fallback >= 0:
            self.take(fallback, self.proposed(fallback), least, INFINITY)
        else:
            k = next_random(&self.tabu.random) % self.layout.length
            self.take(k, -1, self.term.cost_after(k), INFINITY)

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef Py_ssize_t count = self.layout.count, coset = self.layout.coset
        cdef int64_t step
        for step in range(steps):
            if self.layout.stopped:
                return
            if count > coset:
                self.term.select((self.term.current + coset) % count)
            if step == 0 or count > coset or not 1e-6 < self.cost < 1e9:
                self.rescale()
            self.step()
