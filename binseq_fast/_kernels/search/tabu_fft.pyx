"""Tabu search for long sequences and large sets: screen every flip by transform, then check a few.

The cost is the sum of |r|^q. One transform per row predicts its change for every flip of the
current sequence. The prediction is exact for cross-correlations. In an autocorrelation two terms
of each sidelobe change at once, and the prediction leaves out their product, so the most promising
flips are checked exactly before one is made.
"""

from libc.math cimport INFINITY, pow
from libc.stdint cimport int8_t, int16_t, int64_t, uint64_t
from libc.string cimport memset

from ..core.arena cimport round_up
from ..core.layout cimport AUTO, CROSS, SIBLING, Layout, Segment, Shape
from ..core.splitmix64 cimport next_random
from ..core.team cimport Task
from .chip_state cimport ChipState
from .row_cache cimport RowCache
from .tabu cimport forbid, revisits
from .walker cimport Walker, flip_hash

import numpy as np

cdef enum:
    LONGEST_SHORTLIST = 1024
    # A step ends when this many flips in a row have failed their check.
    PATIENCE = 4
    # Rows are summed in a fixed number of groups, so that no sum depends on the thread count.
    ROWS_PER_GROUP = 4
    MOST_GROUPS = 16


cdef class FftTabu(Walker):
    """A step screens one sequence, and makes each flip on the short list that lowers the cost.
    If none does, it makes the one that raises it least."""

    cdef readonly RowCache rows
    cdef ChipState state
    cdef int q, shortlist
    cdef Py_ssize_t groups, even_pitch, checked
    cdef bint stale
    cdef float scale
    cdef double cost
    cdef double* costs
    cdef float* sums
    cdef float* evens
    cdef float* own_even
    cdef float* changes
    cdef float* listed

    def __init__(self, RowCache rows, uint64_t seed, *, int q, int shortlist=32, tenure=(1, 2)):
        cdef Layout layout = rows.layout
        Walker.__init__(self, layout, seed, tenure, rows.team)
        self.rows, self.state = rows, rows.state
        self.q, self.shortlist = q, max(1, min(shortlist, LONGEST_SHORTLIST))
        count = rows.end - rows.first
        self.groups = max(1, min(MOST_GROUPS, count // ROWS_PER_GROUP))
        self.groups -= self.groups % 2 if self.groups > 1 else 0
        self.even_pitch = round_up(2 * layout.length + 16, 16) if count > 1 else 0
        self.costs = <double*>self.allocate(layout.total * sizeof(double))
        self.sums = self.allocate_floats(self.groups * layout.pitch)
        self.evens = self.allocate_floats(self.groups * self.even_pitch)
        self.own_even = self.allocate_floats(layout.length + 16)
        self.changes = self.allocate_floats(layout.length)
        self.listed = self.allocate_floats(LONGEST_SHORTLIST)

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        self.clear_tabu(self.layout.count, self.layout.length)
        self.rows.load(chips)
        self.keep_if_best(self.state.chips, self.rows.of_set())

    cdef void screen_group(self, Py_ssize_t group, int thread) noexcept nogil:
        """A flip moves each sidelobe by +-2, which changes its cost by even +- odd. Add up the
        even parts, and the spectra of the odd parts correlated with the other sequence."""
        cdef Py_ssize_t j, first = self.rows.first, count = self.rows.end - first
        cdef float* buffer = self.rows.evaluator.buffers + thread * self.layout.pitch
        cdef float* odd = self.rows.evaluator.rows + thread * (self.layout.row_width + 16)
        cdef float* summed = self.sums + group * self.layout.pitch
        cdef float* even = self.evens + group * self.even_pitch
        cdef Shape* shape
        cdef Segment* segment
        cdef bint own
        cdef int part
        if count > 1:
            memset(summed, 0, self.layout.size * sizeof(float))
        memset(even, 0, self.even_pitch * sizeof(float))
        for j in range(first + group * count // self.groups,
                       first + (group + 1) * count // self.groups):
            own = j == self.rows.current
            shape = &self.layout.shapes[self.layout.kind(self.rows.current, j)]
            for part in range(shape.parts):
                segment = &shape.segments[part]
                self.layout.loops.differences(
                    self.rows.row(j) + segment.start, shape.mask + segment.start,
                    odd + segment.start,
                    (self.own_even if own else even + self.layout.length) + segment.lag,
                    self.scale, self.q, segment.width,
                )
            self.layout.row_spectrum(odd, AUTO if own else CROSS, buffer)
            if count > 1:
                self.layout.add_correlation(
                    summed, self.rows.spectrum(j), buffer, AUTO if own else CROSS
                )
            else:
                self.layout.loops.real_product(
                    summed, self.rows.spectrum(j), buffer, 1, NULL, self.layout.size
                )

    cdef void screen(self) noexcept nogil:
        """Predict the change of cost for every flip of the current sequence."""
        cdef Py_ssize_t group, k, n = self.layout.length
        cdef float* x = self.state.ahead(0, self.rows.current, 0)
        cdef float* changes = self.changes
        cdef float* sums = self.sums
        cdef float* own = self.own_even
        cdef float* cross = self.evens
        cdef float constant
        if self.stale:
            self.rows.refresh_spectra()
        memset(own, 0, (n + 16) * sizeof(float))
        self.rows.team.share(<Task>self.screen_group, <void*>self, self.groups)
        for group in range(1, self.groups):
            self.layout.loops.add_scaled(
                sums, sums + group * self.layout.pitch, 1, self.layout.size
            )
            self.layout.loops.add_scaled(cross, cross + group * self.even_pitch, 1, self.even_pitch)
        self.layout.loops.inverse_into(changes, sums, n, self.layout.size, &self.layout.roots[0])
        self.layout.loops.accumulate(own, round_up(n, 8))
        self.layout.loops.accumulate(cross, self.even_pitch)
        if self.layout.wraps[0]:
            constant = 2 * own[n - 1] + (cross[2 * n - 1] if self.even_pitch else 0)
            for k in range(n):
                changes[k] = x[k] * changes[k] + constant
            return
        # The even parts count only at the lags where chip k meets another.
        for k in range(n):
            changes[k] = x[k] * changes[k] + own[k] + own[n - 1 - k]
        if self.even_pitch:
            for k in range(n):
                changes[k] += cross[2 * n - 1 - k] - cross[n - 1 - k]

    cdef void check_row(self, Py_ssize_t index, int thread) noexcept nogil:
        cdef Py_ssize_t i = self.rows.current, j = self.rows.first + index, k = max(self.checked, 0)
        cdef float chip = self.state.ahead(0, i, k)[0] if self.checked >= 0 else 0
        cdef int part, kind = self.layout.kind(i, j)
        cdef Shape* shape = &self.layout.shapes[kind]
        cdef Segment* segment
        cdef double cost = 0
        cdef float* u
        cdef float* v
        for part in range(shape.parts):
            segment = &shape.segments[part]
            u = self.state.ahead(segment.view, j, k)
            v = u if kind == CROSS else self.state.second_term(segment.view, i, j, k)
            cost += self.layout.loops.trial(
                self.rows.row(j) + segment.start, shape.mask + segment.start, u + segment.lag,
                v + segment.lag, -chip if kind == CROSS else -2 * chip, self.scale, self.q,
                segment.width,
            )
        self.costs[index] = cost / 2 if kind == SIBLING else cost

    cdef double check(self, Py_ssize_t k) noexcept nogil:
        """The cost of the current rows if chip k were flipped, or as they are for k = -1."""
        cdef Py_ssize_t index, count = self.rows.end - self.rows.first
        cdef double cost = 0
        self.checked = k
        self.rows.flip_team.share(<Task>self.check_row, <void*>self, count)
        for index in range(count):
            cost += self.costs[index]
        return cost

    cdef void rescale(self) noexcept nogil:
        """Keep the powers within the range of single precision."""
        self.scale = 1 / (self.rows.of_current().peak + 4)
        self.cost = self.check(-1)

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
        cdef int16_t* tabu_until = self.tabu.until + self.rows.current * self.tabu_pitch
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
        cdef int16_t* tabu_until = self.tabu.until + self.rows.current * self.tabu_pitch
        cdef Py_ssize_t k, choice = flipped
        cdef float lowest = INFINITY
        for k in range(self.layout.length):
            if (self.changes[k] < lowest and tabu_until[k] <= self.tabu.now
                    and self.state.feasible_after(self.rows.current, k)):
                lowest, choice = self.changes[k], k
        return choice

    cdef void make_tabu(self, Py_ssize_t k) noexcept nogil:
        forbid(&self.tabu, self.rows.current * self.tabu_pitch + k, flip_hash(self.rows.current, k))

    cdef bint take_flip(self, Py_ssize_t k, double cost, double limit) noexcept nogil:
        """Flip chip k, with a partner if it needs one, unless the pair costs `limit` or more."""
        cdef Py_ssize_t other
        self.rows.flip(k)
        self.changes[k] = INFINITY
        if self.state.broken >= 0:
            other = self.partner(k)
            self.changes[other] = INFINITY
            cost = self.check(other)
            if other == k or not cost < limit:
                self.rows.flip(k)
                return False
            self.rows.flip(other)
            self.make_tabu(other)
        self.make_tabu(k)
        self.cost = cost
        self.keep_if_best(self.state.chips, self.rows.of_set())
        return True

    cdef void step(self) noexcept nogil:
        cdef Py_ssize_t k, fallback = -1
        cdef int failures = 0
        cdef bint moved = False
        cdef double cost, least = INFINITY
        self.screen()
        self.layout.loops.shortlist(self.listed, self.shortlist, self.changes, self.layout.length)
        while failures < PATIENCE and not self.layout.stopped:
            k = self.next_listed()
            if k < 0:
                break
            if revisits(&self.tabu, flip_hash(self.rows.current, k)):
                continue
            cost = self.check(k)
            if cost < self.cost and self.take_flip(k, cost, self.cost):
                moved, failures = True, 0
                continue
            failures += 1
            if cost < least:
                least, fallback = cost, k
        if moved:
            return
        if fallback < 0:
            fallback = next_random(&self.tabu.random) % self.layout.length
            least = self.check(fallback)
        self.take_flip(fallback, least, INFINITY)

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef Py_ssize_t count = self.layout.count, coset = self.layout.coset
        cdef int64_t step
        # Selecting a code brings the spectra up to date, unless all codes share one row.
        self.stale = count == coset or self.rows.summed
        for step in range(steps):
            if self.layout.stopped:
                return
            if count > coset:
                self.rows.select((self.rows.current + coset) % count)
            if step == 0 or count > coset or not 1e-6 < self.cost < 1e9:
                self.rescale()
            self.step()

    def check_repeatedly(self, Py_ssize_t times):
        """Only the exact check, for timing it."""
        cdef Py_ssize_t k
        self.rescale()
        for k in range(times):
            self.check(k % self.layout.length)

    def predictions(self, Py_ssize_t i):
        """The screened and the checked change in the sum of |r|^q, for each flip of sequence i."""
        self.rows.select(i)
        self.stale = True
        self.rescale()
        self.screen()
        screened = np.array(<float[:self.layout.length]>self.changes, np.float64)
        checked = np.array([self.check(k) - self.cost for k in range(self.layout.length)])
        return screened / pow(self.scale, self.q), checked / pow(self.scale, self.q)
