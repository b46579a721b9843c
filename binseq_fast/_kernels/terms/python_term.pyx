"""A term that is written in Python. Each call takes the GIL, and an exception stops the layout."""

from libc.stdint cimport int8_t
from libc.string cimport memcpy

from ..core.layout cimport Layout, Totals
from ..core.team cimport Team
from ..simd.dispatch cimport RowSums
from .term cimport Flips, Gradient

import numpy as np


cdef class PythonFlips(Flips):
    """`totals(chips)` gives the first four fields of Totals. `costs(chips, i, places, q, scale)`
    gives the cost after a flip of each of these chips of code i, where -1 stands for no flip."""

    cdef object totals_of, costs_of, array
    cdef int8_t[:, ::1] state

    def __init__(self, Layout layout, totals, costs):
        Flips.__init__(self, layout, Team(1))
        self.totals_of, self.costs_of = totals, costs
        self.state = self.array = np.ones((layout.count, layout.length), np.int8)
        self.chips = &self.state[0, 0]

    cdef void load(self, const int8_t* chips) noexcept nogil:
        memcpy(&self.state[0, 0], chips, self.layout.count * self.layout.length)
        self.current = 0

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        self.state[self.current, k] *= -1

    cdef double[::1] costs(self, places) noexcept:
        try:
            if not self.layout.stopped:
                return self.costs_of(self.array, self.current, places, self.q, self.scale)
        except BaseException as error:
            self.layout.fail(error)
        return np.zeros(len(places))

    cdef void screen(self, float* changes) noexcept nogil:
        with gil:
            self.screen_all(changes)

    cdef void screen_all(self, float* changes) noexcept:
        cdef double[::1] costs = self.costs(np.arange(-1, self.layout.length))
        cdef Py_ssize_t k
        for k in range(self.layout.length):
            changes[k] = costs[k + 1] - costs[0]

    cdef double cost_after(self, Py_ssize_t k) noexcept nogil:
        with gil:
            return self.costs(np.array([k]))[0]

    cdef Totals totals(self) noexcept nogil:
        with gil:
            return self.call_totals()

    cdef Totals call_totals(self) noexcept:
        try:
            if not self.layout.stopped:
                peak, energy, objective_sum, exponent = self.totals_of(self.array)
                return Totals(peak, energy, objective_sum, exponent, 0)
        except BaseException as error:
            self.layout.fail(error)
        return Totals(0, 0, 0, 0, 0)


cdef class PythonGradient(Gradient):
    """`gradient(x, q)` gives the gradient, the peak and the sum of w."""

    cdef object gradient

    def __init__(self, Layout layout, gradient, double curvature=1):
        Gradient.__init__(self, layout, Team(1))
        self.gradient, self.curvature = gradient, curvature

    cdef void evaluate(self, const float* x, float* out) noexcept nogil:
        with gil:
            self.call(x, out)

    cdef void call(self, const float* x, float* out) noexcept:
        cdef Py_ssize_t rows = self.free, n = self.layout.length
        try:
            if not self.layout.stopped:
                point = np.array(<float[:rows, :n]><float*>x, np.float64)
                slope, peak, weight = self.gradient(point, self.q)
                np.asarray(<float[:rows, :n]>out)[:] = slope
                self.sums = RowSums(peak, 0, weight)
        except BaseException as error:
            self.layout.fail(error)
