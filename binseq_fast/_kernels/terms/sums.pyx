"""Weighted sums of terms. The values of the sum are those of each term, times its weight."""

from cpython.ref cimport PyObject
from libc.math cimport log2, pow
from libc.stdint cimport int8_t
from libc.string cimport memset

from ..core.arena cimport Arena
from ..core.layout cimport NORM, Layout, Totals, merge
from ..simd.dispatch cimport RowSums
from .term cimport Flips, Gradient, Measure


cdef class Parts(Arena):
    """The terms of a sum, in a form that can be read without the GIL."""

    cdef tuple held
    cdef Py_ssize_t count
    cdef PyObject** terms
    cdef double* weights

    def __init__(self, terms, weights, kind):
        self.held, self.count = tuple(terms), len(terms)
        self.terms = <PyObject**>self.allocate(self.count * sizeof(PyObject*))
        self.weights = <double*>self.allocate(self.count * sizeof(double))
        for index, (term, weight) in enumerate(zip(self.held, weights, strict=True)):
            if not isinstance(term, kind):
                raise TypeError(f"each term must be a {kind.__name__}, not {term!r}")
            self.terms[index], self.weights[index] = <PyObject*>term, weight


cdef inline void add_weighted(Layout layout, Totals* into, Totals part, double w) noexcept nogil:
    part.peak, part.energy = w * part.peak, w * w * part.energy
    if layout.objective == NORM:
        part.exponent += layout.parameter * log2(w)
    else:
        part.objective_sum *= w
    merge(into, part)


cdef class MeasureSum(Measure):
    cdef Parts parts

    def __init__(self, terms, weights):
        self.parts = Parts(terms, weights, Measure)
        Measure.__init__(self, (<Measure>terms[0]).layout, (<Measure>terms[0]).team)

    cdef Totals measure(self, const int8_t* chips) noexcept nogil:
        cdef Totals part, whole = Totals(0, 0, 0, 0, 0)
        cdef Py_ssize_t t
        for t in range(self.parts.count):
            part = (<Measure>self.parts.terms[t]).measure(chips)
            add_weighted(self.layout, &whole, part, self.parts.weights[t])
        return whole


cdef class FlipsSum(Flips):
    cdef Parts parts
    cdef float* changes

    def __init__(self, terms, weights):
        self.parts = Parts(terms, weights, Flips)
        Flips.__init__(self, (<Flips>terms[0]).layout, (<Flips>terms[0]).team)
        self.chips = (<Flips>terms[0]).chips
        self.changes = self.allocate_floats(self.layout.length)

    cdef void load(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t t
        self.current = 0
        for t in range(self.parts.count):
            (<Flips>self.parts.terms[t]).load(chips)

    cdef void select(self, Py_ssize_t i) noexcept nogil:
        cdef Py_ssize_t t
        self.current = i
        for t in range(self.parts.count):
            (<Flips>self.parts.terms[t]).select(i)

    cdef double peak(self) noexcept nogil:
        cdef Py_ssize_t t
        cdef double peak = 0
        for t in range(self.parts.count):
            peak = max(peak, self.parts.weights[t] * (<Flips>self.parts.terms[t]).peak())
        return peak

    cdef void set_cost(self, int q, double scale) noexcept nogil:
        cdef Py_ssize_t t
        self.q, self.scale = q, scale
        for t in range(self.parts.count):
            (<Flips>self.parts.terms[t]).set_cost(q, scale * self.parts.weights[t])

    cdef void screen(self, float* changes) noexcept nogil:
        cdef Py_ssize_t t
        (<Flips>self.parts.terms[0]).screen(changes)
        for t in range(1, self.parts.count):
            (<Flips>self.parts.terms[t]).screen(self.changes)
            self.layout.loops.add_scaled(changes, self.changes, 1, self.layout.length)

    cdef double cost_after(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t t
        cdef double cost = 0
        for t in range(self.parts.count):
            cost += (<Flips>self.parts.terms[t]).cost_after(k)
        return cost

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t t
        for t in range(self.parts.count):
            (<Flips>self.parts.terms[t]).flip(k)

    cdef Totals totals(self) noexcept nogil:
        cdef Totals part, whole = Totals(0, 0, 0, 0, 0)
        cdef Py_ssize_t t
        for t in range(self.parts.count):
            part = (<Flips>self.parts.terms[t]).totals()
            add_weighted(self.layout, &whole, part, self.parts.weights[t])
        return whole


cdef class GradientSum(Gradient):
    cdef Parts parts
    cdef float* slopes

    def __init__(self, terms, weights):
        self.parts = Parts(terms, weights, Gradient)
        Gradient.__init__(self, (<Gradient>terms[0]).layout, (<Gradient>terms[0]).team)
        self.slopes = self.allocate_floats(len(terms) * self.free * self.layout.length)

    cdef void evaluate(self, const float* x, float* out) noexcept nogil:
        """Each term's gradient is relative to its own peak, and is rescaled to the highest."""
        cdef Py_ssize_t t, n = self.free * self.layout.length
        cdef PyObject* term
        cdef double w, share, peak = 1e-30
        for t in range(self.parts.count):
            term = self.parts.terms[t]
            (<Gradient>term).q = self.q
            (<Gradient>term).evaluate(x, self.slopes + t * n)
            peak = max(peak, self.parts.weights[t] * (<Gradient>term).sums.peak)
        memset(out, 0, n * sizeof(float))
        self.sums, self.curvature = RowSums(peak, 0, 0), 1e-6
        for t in range(self.parts.count):
            term, w = self.parts.terms[t], self.parts.weights[t]
            share = pow(w * (<Gradient>term).sums.peak / peak, self.q - 2)
            self.layout.loops.add_scaled(out, self.slopes + t * n, share * w * w, n)
            self.sums.weight += share * (<Gradient>term).sums.weight
            self.curvature = max(self.curvature, share * w * w * (<Gradient>term).curvature)
