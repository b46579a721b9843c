"""Tabu search over periodic sequences that are constant on given orbits of the chips.

Orbit a has the sign y[a], and sidelobe t is constant[t] + sum_{a < b} form[a, b, t] y[a] y[b].
"""

from libc.math cimport INFINITY, fabs, pow
from libc.stdint cimport int8_t, int64_t, uint64_t
from libc.string cimport memcpy

from ..core.layout cimport NORM, PSL_SUM, Layout, Score, Totals, better
from ..core.splitmix64 cimport random_below
from ..simd.dispatch cimport RowSums
from .tabu cimport forbid
from .walker cimport Walker


cdef class OrbitTabu(Walker):
    """Minimises the sum of |r|^q over one lag of each orbit, and keeps the best by the objective.

    `form` is symmetric with a zero diagonal, and its rows are padded to a multiple of 8.
    `lags` says how many lags have the value of each sidelobe.
    """

    cdef const float[:, :, ::1] form
    cdef const float[::1] constant
    cdef const Py_ssize_t[::1] orbit_of
    cdef Py_ssize_t orbits, width
    cdef int q
    cdef float scale
    cdef int8_t* signs
    cdef float* fields
    cdef float* row
    cdef float* ones
    cdef const float[::1] lags

    def __init__(self, Layout layout, const float[:, :, ::1] form, const float[::1] constant,
                 const float[::1] lags, const Py_ssize_t[::1] orbit_of, uint64_t seed, *,
                 int q):
        cdef Py_ssize_t a, b
        Walker.__init__(self, layout, seed, (1, 2 + form.shape[0] // 6))
        self.form, self.constant, self.orbit_of = form, constant, orbit_of
        self.orbits, self.width, self.q = form.shape[0], form.shape[2], q
        self.lags = lags
        self.scale = layout.length ** -0.5
        self.signs = <int8_t*>self.allocate(self.orbits)
        self.fields = self.allocate_floats(self.orbits * self.width)
        self.row, self.ones = self.allocate_floats(self.width), self.allocate_floats(self.width)
        for a in range(self.width):
            self.ones[a] = 1
        for a in range(self.orbits):
            self.signs[a] = 2 * random_below(&self.tabu.random, 2) - 1
        memcpy(self.row, &constant[0], self.width * sizeof(float))
        for a in range(self.orbits):
            for b in range(self.orbits):
                layout.loops.add_scaled(self.field(a), &form[a, b, 0], self.signs[b], self.width)
            layout.loops.add_scaled(self.row, self.field(a), 0.5 * self.signs[a], self.width)

    cdef inline float* field(self, Py_ssize_t a) noexcept nogil:
        return self.fields + a * self.width

    cdef Totals totals(self, double peak) noexcept nogil:
        cdef Totals totals = Totals(peak, 0, 0 if self.layout.objective == NORM else peak, 0, 0)
        cdef Py_ssize_t t
        for t in range(self.width):
            totals.energy += self.lags[t] * self.row[t] * self.row[t]
            if self.layout.objective == NORM:
                totals.objective_sum += self.lags[t] * pow(fabs(self.row[t]), self.layout.parameter)
        return totals

    cdef void flip(self, Py_ssize_t a) noexcept nogil:
        cdef RowSums sums = RowSums(0, 0, 0)
        cdef Py_ssize_t k
        cdef Score score
        self.layout.loops.move(
            self.row, self.ones, self.field(a), self.field(a), -self.signs[a], self.width, &sums
        )
        self.layout.loops.add_scaled(
            self.fields, &self.form[a, 0, 0], -2 * self.signs[a], self.orbits * self.width
        )
        self.signs[a] = -self.signs[a]
        forbid(&self.tabu, a, 0)
        # The objectives that follow the peak need no sums for a sequence with a higher one.
        if self.layout.objective <= PSL_SUM and sums.peak > self.peak_of_best > 0:
            return
        score = self.layout.score(self.totals(sums.peak))
        if better(score, self.best):
            self.best, self.peak_of_best = score, sums.peak
            for k in range(self.layout.length):
                self.best_chips[k] = self.signs[self.orbit_of[k]]

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef Py_ssize_t a, choice
        cdef double cost, least
        for _ in range(steps):
            choice, least = random_below(&self.tabu.random, self.orbits), INFINITY
            for a in range(self.orbits):
                if self.tabu.until[a] <= self.tabu.now:
                    cost = self.layout.loops.trial(
                        self.row, self.ones, self.field(a), self.field(a), -self.signs[a],
                        self.scale, self.q, self.width,
                    )
                    if cost < least:
                        choice, least = a, cost
            self.flip(choice)
