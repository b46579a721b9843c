"""Tabu search for one short code under its least-squares filter, with each neighbour solved.

It walks among the skew-symmetric sequences. An even length is reached by adding a chip to the odd
length below it, which is tried for the best states of the walk.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int64_t, uint64_t
from libc.string cimport memcpy

from ..core.arena cimport round_up
from ..core.layout cimport Layout, Totals
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport ROW_STEP, ShortCode
from .tabu cimport forbid, revisits
from .walker cimport Walker, flip_hash

import numpy as np

# So many of the states of a walk, by share, get the extra chip.
cdef double EXTENDED_SHARE = 0.1


@cython.final
cdef class FilterTabu(Walker):
    """`start` takes chips that are skew-symmetric, but for any last one at an even length.

    The energy of its score is the cost 1 - b' (R + loading N I)^-1 b.
    """

    cdef ShortCode odd, whole
    cdef Py_ssize_t free
    cdef float* costs
    cdef float* work
    cdef int8_t* found
    cdef double threshold
    cdef public double loading

    def __init__(self, Layout layout, Py_ssize_t taps, uint64_t seed, *, tenure=(1, 4)):
        cdef Py_ssize_t n = layout.length, extra = 1 - n % 2
        Walker.__init__(self, layout, seed, tenure)
        self.odd, self.whole = self.new_code(n - extra, taps - extra, 1), self.new_code(n, taps, 0)
        self.free = (n + 1) // 2
        self.costs = self.allocate_floats(round_up(n, ROW_STEP))
        self.work = self.allocate_floats(4 * (taps + 1) * ROW_STEP)
        self.found = <int8_t*>self.allocate(n)

    cdef ShortCode new_code(self, Py_ssize_t n, Py_ssize_t taps, int skew) except *:
        cdef float* chips = self.allocate_floats(3 * n + 2 * ROW_STEP) + n
        return ShortCode(n, taps, (taps - n) // 2, skew, 0, chips, self.allocate_floats(n + 1))

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t k, n = self.odd.length
        cdef float* x = self.odd.chips
        self.clear_tabu(1, self.free)
        self.odd.loading = self.whole.loading = self.loading
        for k in range(n):
            x[k] = chips[k]
        for k in range(1, n):
            self.odd.correlation[k] = self.layout.loops.dot(x, x + k, n - k)
        self.layout.loops.filter_costs(self.costs, &self.odd, n, self.work)
        self.threshold = self.costs[0]
        self.consider(self.costs[0])

    cdef void consider(self, double cost) noexcept nogil:
        cdef Py_ssize_t k, n = self.odd.length
        cdef float both[ROW_STEP]
        if self.whole.length > n:
            # The threshold settles where the wanted share of the states lies below it.
            self.threshold *= 1 + 0.01 * (EXTENDED_SHARE - (cost <= self.threshold))
            if cost > 1.01 * self.threshold:
                return
            memcpy(self.whole.chips, self.odd.chips, n * sizeof(float))
            self.whole.chips[n] = 1
            for k in range(1, n + 1):
                self.whole.correlation[k] = self.odd.chips[n - k] + self.odd.correlation[k]
            self.layout.loops.filter_costs(both, &self.whole, n, self.work)
            cost, self.found[n] = min(both[0], both[1]), -1 if both[0] < both[1] else 1
        for k in range(n):
            self.found[k] = <int8_t>self.odd.chips[k]
        self.keep_if_best(self.found, Totals(cost, cost, cost, 0, 0))

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t lag
        cdef float* x = self.odd.chips + k
        for lag in range(1, self.odd.length):
            self.odd.correlation[lag] -= 2 * x[0] * (x[lag] + (x - lag)[0])
        x[0] = -x[0]

    cdef void score_neighbours(self) noexcept nogil:
        cdef Py_ssize_t block
        for block in range((self.free + ROW_STEP - 1) // ROW_STEP):
            self.layout.loops.filter_costs(
                self.costs + block * ROW_STEP, &self.odd, block * ROW_STEP, self.work
            )

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef Py_ssize_t k, choice
        cdef float least
        for _ in range(steps):
            if self.layout.stopped:
                return
            self.score_neighbours()
            choice, least = random_below(&self.tabu.random, self.free), INFINITY
            for k in range(self.free):
                if (self.costs[k] < least and self.tabu.until[k] <= self.tabu.now
                        and not revisits(&self.tabu, flip_hash(0, k))):
                    choice, least = k, self.costs[k]
            self.flip(choice)
            if choice != self.odd.length - 1 - choice:
                self.flip(self.odd.length - 1 - choice)
            forbid(&self.tabu, choice, flip_hash(0, choice))
            self.consider(self.costs[choice])

    def neighbours(self):
        """The present chips of odd length, and the cost after each move."""
        self.score_neighbours()
        chips = np.array(<float[:self.odd.length]>self.odd.chips, np.int8)
        return chips, np.array(<float[:self.free]>self.costs)
