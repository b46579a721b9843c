"""Tabu search over periodic sequences that are constant on given orbits of the chips.

With one sign y[a] an orbit, sidelobe t is constant[t] + sum over a < b of form[a, b, t] y[a] y[b].
"""

from libc.math cimport INFINITY
from libc.stdint cimport int8_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from .layout cimport Layout, Score, better
from .runner cimport Runner
from .simd cimport RowSums


cdef class OrbitWalker(Runner):
    """Minimises the sum of |r|^q over one lag of each orbit, and keeps the lowest peak.

    `form` is symmetric with a zero diagonal, and its rows are padded to a multiple of 8.
    """

    cdef const float[:, :, ::1] form
    cdef const float[::1] constant
    cdef const Py_ssize_t[::1] orbit_of
    cdef Py_ssize_t orbits, width
    cdef int q
    cdef float scale
    cdef uint64_t state
    cdef int64_t now
    cdef int8_t* signs
    cdef int64_t* barred
    cdef float* fields
    cdef float* row
    cdef float* ones

    def __init__(self, Layout layout, const float[:, :, ::1] form, const float[::1] constant,
                 const Py_ssize_t[::1] orbit_of, int q, uint64_t seed):
        cdef Py_ssize_t a, b
        Runner.__init__(self, layout)
        self.form, self.constant, self.orbit_of = form, constant, orbit_of
        self.orbits, self.width, self.q, self.state = form.shape[0], form.shape[2], q, seed
        self.scale = layout.length ** -0.5
        self.signs = <int8_t*>self.take(self.orbits)
        self.barred = <int64_t*>self.take(self.orbits * sizeof(int64_t))
        self.fields = self.floats(self.orbits * self.width)
        self.row, self.ones = self.floats(self.width), self.floats(self.width)
        for a in range(self.width):
            self.ones[a] = 1
        for a in range(self.orbits):
            self.signs[a] = 2 * self.below(2) - 1
        memcpy(self.row, &constant[0], self.width * sizeof(float))
        memset(self.fields, 0, self.orbits * self.width * sizeof(float))
        for a in range(self.orbits):
            for b in range(self.orbits):
                layout.loops.add_scaled(self.field(a), &form[a, b, 0], self.signs[b], self.width)
            layout.loops.add_scaled(self.row, self.field(a), 0.5 * self.signs[a], self.width)

    cdef inline Py_ssize_t below(self, Py_ssize_t limit) noexcept nogil:
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.state >> 32) * limit >> 32

    cdef inline float* field(self, Py_ssize_t a) noexcept nogil:
        return self.fields + a * self.width

    cdef void flip(self, Py_ssize_t a) noexcept nogil:
        cdef RowSums sums = RowSums(0, 0, 0)
        cdef Py_ssize_t k
        self.layout.loops.move(
            self.row, self.ones, self.field(a), self.field(a), -self.signs[a], self.width, &sums
        )
        self.layout.loops.add_scaled(
            self.fields, &self.form[a, 0, 0], -2 * self.signs[a], self.orbits * self.width
        )
        self.signs[a] = -self.signs[a]
        self.now += 1
        self.barred[a] = self.now + 1 + self.below(2 + self.orbits // 6)
        if better(Score(sums.peak, sums.energy), self.best):
            self.best, self.best_peak = Score(sums.peak, sums.energy), sums.peak
            for k in range(self.layout.length):
                self.best_chips[k] = self.signs[self.orbit_of[k]]

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef Py_ssize_t a, choice
        cdef double cost, least
        for _ in range(steps):
            choice, least = self.below(self.orbits), INFINITY
            for a in range(self.orbits):
                if self.barred[a] <= self.now:
                    cost = self.layout.loops.trial(
                        self.row, self.ones, self.field(a), self.field(a), -self.signs[a],
                        self.scale, self.q, self.width,
                    )
                    if cost < least:
                        choice, least = a, cost
            self.flip(choice)
