"""Tabu search for long sequences and large sets: screen every flip by transform, check a few.

The screen is exact for cross terms. In an autocorrelation it leaves out the product of the two
chips that meet the flipped one, which is why the short list is checked before a flip is made.
"""

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY, pow
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from .layout cimport AUTO, CROSS, Layout, Segment, Shape, round_up
from .visitor cimport Visitor

import numpy as np

cdef enum:
    MOST_PLACES = 1024
    # Rows are summed in a fixed number of groups, so that no sum depends on the thread count.
    ROWS_PER_GROUP = 8
    MOST_GROUPS = 16


cdef class ScreenedWalker(Visitor):
    """A step is one screen. It makes each flip on the short list that lowers the sum of |r|^q,
    until `patience` in a row fail; if none did, it makes the least bad one."""

    cdef public int q, patience, places
    cdef Py_ssize_t groups, even_pitch
    cdef float scale
    cdef double cost
    cdef double* costs
    cdef float* sums
    cdef float* evens
    cdef float* own_even
    cdef float* changes
    cdef float* listed
    cdef int32_t* where

    def __init__(self, Layout layout, bint balanced, bint zero_first, uint64_t seed, int threads):
        Visitor.__init__(self, layout, balanced, zero_first, seed, threads)
        self.q, self.patience, self.places = 4, 4, 32
        self.groups = max(1, min(MOST_GROUPS, layout.total // ROWS_PER_GROUP))
        self.even_pitch = round_up(2 * layout.length + 16, 16) if layout.total > 1 else 0
        self.costs = <double*>self.take(layout.total * sizeof(double))
        self.sums = self.floats(self.groups * layout.pitch)
        self.evens = self.floats(self.groups * self.even_pitch)
        self.own_even = self.floats(layout.length + 16)
        self.changes = self.floats(layout.length)
        self.listed = self.floats(MOST_PLACES)
        self.where = <int32_t*>self.take(MOST_PLACES * sizeof(int32_t))

    cdef void screen_group(self, Py_ssize_t group, int thread) noexcept nogil:
        cdef Py_ssize_t j, total = self.layout.total
        cdef float* buffer = self.survey.buffers + thread * self.layout.pitch
        cdef float* odd = self.survey.rows + thread * (self.layout.row_width + 16)
        cdef float* summed = self.sums + group * self.layout.pitch
        cdef float* even = self.evens + group * self.even_pitch
        cdef Shape* shape
        cdef Segment* segment
        cdef bint own
        cdef int part
        memset(summed, 0, self.layout.size * sizeof(float))
        memset(even, 0, self.even_pitch * sizeof(float))
        for j in range(group * total // self.groups, (group + 1) * total // self.groups):
            own = j == self.visited
            shape = &self.layout.shapes[own]
            for part in range(shape.parts):
                segment = &shape.segments[part]
                self.layout.loops.differences(
                    self.row(j) + segment.start, shape.mask + segment.start, odd + segment.start,
                    (self.own_even if own else even + self.layout.length) + segment.lag,
                    self.scale, self.q, segment.width,
                )
            self.layout.row_spectrum(odd, AUTO if own else CROSS, buffer)
            self.layout.loops.add_product(
                summed, self.spectrum(j), buffer, 2 if own else 1, 0 if own else -1,
                self.layout.size,
            )

    cdef void screen(self) noexcept nogil:
        """Predict the change of cost for every flip of the visited sequence."""
        cdef Py_ssize_t group, k, n = self.layout.length
        cdef float* x = self.ahead(0, self.visited, 0)
        cdef float* changes = self.changes
        cdef float* sums = self.sums
        cdef float* own = self.own_even
        cdef float* cross = self.evens
        cdef float constant
        self.refresh_spectrum()
        memset(own, 0, (n + 16) * sizeof(float))
        if self.threads > 1:
            for group in prange(self.groups, num_threads=self.threads, schedule="static"):
                self.screen_group(group, threadid())
        else:
            for group in range(self.groups):
                self.screen_group(group, 0)
        for group in range(1, self.groups):
            self.layout.loops.add_scaled(
                sums, sums + group * self.layout.pitch, 1, self.layout.size
            )
            self.layout.loops.add_scaled(cross, cross + group * self.even_pitch, 1, self.even_pitch)
        self.layout.loops.inverse(sums, self.layout.size, &self.layout.roots[0])
        self.layout.loops.accumulate(own, round_up(n, 8))
        self.layout.loops.accumulate(cross, self.even_pitch)
        if self.layout.wraps[0]:
            constant = 2 * own[n - 1] + (cross[2 * n - 1] if self.even_pitch else 0)
            for k in range(n):
                changes[k] = x[k] * sums[k] + constant
            return
        # The even parts count only at the lags where chip k meets another.
        for k in range(n):
            changes[k] = x[k] * sums[k] + own[k] + own[n - 1 - k]
        if self.even_pitch:
            for k in range(n):
                changes[k] += cross[2 * n - 1 - k] - cross[n - 1 - k]

    cdef double check_row(self, Py_ssize_t j, Py_ssize_t k, float chip) noexcept nogil:
        cdef bint own = j == self.visited
        cdef Shape* shape = &self.layout.shapes[own]
        cdef Segment* segment
        cdef double cost = 0
        cdef float* u
        cdef int part
        for part in range(shape.parts):
            segment = &shape.segments[part]
            u = self.ahead(segment.view, j, k) + segment.lag
            cost += self.layout.loops.trial(
                self.row(j) + segment.start, shape.mask + segment.start, u,
                self.behind(segment.view, j, k) + segment.lag if own else u,
                -2 * chip if own else -chip, self.scale, self.q, segment.width,
            )
        return cost

    cdef double check(self, Py_ssize_t k) noexcept nogil:
        """The cost of the visited rows if chip k were flipped, or as they are for k = -1."""
        cdef float chip = self.chips[self.visited * self.layout.length + k] if k >= 0 else 0
        cdef double cost = 0
        cdef Py_ssize_t j
        k = max(k, 0)
        if self.threads > 1:
            for j in prange(self.layout.total, num_threads=self.threads, schedule="static"):
                self.costs[j] = self.check_row(j, k, chip)
        else:
            for j in range(self.layout.total):
                self.costs[j] = self.check_row(j, k, chip)
        for j in range(self.layout.total):
            cost += self.costs[j]
        return cost

    cdef void rescale(self) noexcept nogil:
        cdef double peak = 0
        cdef Py_ssize_t j
        for j in range(self.layout.total):
            peak = max(peak, self.pair(j).peak)
        self.scale = 1 / (peak + 4)
        self.cost = self.check(-1)

    cdef Py_ssize_t next_listed(self) noexcept nogil:
        """Take the most promising flip off the short list; -1 when it is empty."""
        cdef Py_ssize_t place, first = 0
        cdef float lowest = INFINITY
        for place in range(self.places):
            if self.listed[place] < lowest:
                lowest, first = self.listed[place], place
        self.listed[first] = INFINITY
        return self.where[first] if lowest < INFINITY else -1

    cdef Py_ssize_t partner(self, Py_ssize_t flipped) noexcept nogil:
        """The most promising flip that restores the constraints; else `flipped`, which does."""
        cdef int32_t* barred = self.barred + self.visited * self.barred_pitch
        cdef Py_ssize_t k, choice = flipped
        cdef float lowest = INFINITY
        for k in range(self.layout.length):
            if (self.changes[k] < lowest and barred[k] <= self.now
                    and self.restores(self.visited, k)):
                lowest, choice = self.changes[k], k
        return choice

    cdef bint take_flip(self, Py_ssize_t k, double cost, double limit) noexcept nogil:
        """Flip chip k, with a partner if it needs one, unless the pair costs `limit` or more."""
        cdef Py_ssize_t other
        self.flip(k)
        self.changes[k] = INFINITY
        if self.broken >= 0:
            other = self.partner(k)
            self.changes[other] = INFINITY
            cost = self.check(other)
            if other == k or not cost < limit:
                self.flip(k)
                return False
            self.flip(other)
            self.bar(self.visited, other)
        self.bar(self.visited, k)
        self.cost = cost
        self.consider(self.whole())
        return True

    cdef void step(self) noexcept nogil:
        cdef Py_ssize_t k, fallback = -1
        cdef int failures = 0
        cdef bint moved = False
        cdef double cost, least = INFINITY
        self.screen()
        self.layout.loops.shortlist(
            self.listed, self.where, self.places, self.changes,
            self.barred + self.visited * self.barred_pitch, self.now, self.layout.length,
        )
        while failures < self.patience and not self.layout.stopped:
            k = self.next_listed()
            if k < 0:
                break
            if self.changes[k] == INFINITY or self.revisits(self.visited, k):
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
            fallback = self.random() % self.layout.length
            least = self.check(fallback)
        self.take_flip(fallback, least, INFINITY)

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t step
        self.places = max(1, min(self.places, MOST_PLACES))
        for step in range(steps):
            if self.layout.stopped:
                return
            if self.layout.count > 1:
                self.visit((self.visited + 1) % self.layout.count)
            if step == 0 or self.layout.count > 1 or not 1e-6 < self.cost < 1e9:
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
        self.visit(i)
        self.rescale()
        self.screen()
        screened = np.array(<float[:self.layout.length]>self.changes, np.float64)
        checked = np.array([self.check(k) - self.cost for k in range(self.layout.length)])
        return screened / pow(self.scale, self.q), checked / pow(self.scale, self.q)
