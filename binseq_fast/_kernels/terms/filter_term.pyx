"""The sidelobes of a set after its least-squares filters, as a term. It serves only q = 2.

Its values are the outputs of the filters, scaled to a mainlobe of N. Its totals have the root of
their energy in the place of the peak, so that either objective ranks sets by that energy.
"""

from libc.math cimport sqrt
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from ..core.layout cimport Totals
from ..core.team cimport Team
from ..simd.dispatch cimport RowSums
from .receiver cimport Receiver
from .term cimport Flips, Gradient

cdef enum:
    # The most steps of conjugate gradients: from nothing, and after a flip.
    FIRST_STEPS = 300
    STEPS_AFTER_A_FLIP = 30


cdef void write_slopes(Receiver receiver, float* spectra, float* out) noexcept nogil:
    """The gradient of half the cost with the filters held still, times N^2."""
    cdef Py_ssize_t j, k, n = receiver.layout.length, pitch = receiver.pitch
    cdef float* slope
    cdef float scale = <float>n * n
    memset(spectra, 0, receiver.layout.count * pitch * sizeof(float))
    for j in range(receiver.layout.count):
        receiver.outputs(j, receiver.filters + j * receiver.taps, NULL, spectra)
    for j in range(receiver.layout.count):
        slope = spectra + j * pitch
        receiver.loops.inverse(slope, receiver.size, &receiver.roots[0])
        for k in range(n):
            out[j * n + k] = scale * slope[receiver.before + k]


cdef class FilterGradient(Gradient):
    """Each call moves the filters by `steps` steps of conjugate gradients, and the logarithm of
    each loading by `gain` times the excess of its loss."""

    cdef readonly Receiver receiver
    cdef float* spectra
    cdef int steps
    cdef double gain

    def __init__(self, Receiver receiver, *, int steps, double gain):
        Gradient.__init__(self, receiver.layout, Team(1))
        self.receiver, self.curvature, self.steps, self.gain = receiver, 0, steps, gain
        self.spectra = self.allocate_floats(self.free * receiver.pitch)

    cdef void evaluate(self, const float* x, float* out) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.free):
            self.receiver.set_code(j, x + j * self.layout.length)
        self.receiver.prepare()
        for j in range(self.free):
            self.receiver.solve(j, self.steps, 1e-9)
            self.receiver.change_loading(j, self.gain * min(self.receiver.excess_loss(j), 1))
        write_slopes(self.receiver, self.spectra, out)
        self.sums = RowSums(1, 0, self.layout.blocks_in_all)


cdef class FilterFlips(Flips):
    """Each check solves for the filters again. The screen is the gradient alone."""

    cdef readonly Receiver receiver
    cdef int8_t* signs
    cdef float* spectra
    cdef float* slopes
    cdef float* kept
    cdef double cost

    def __init__(self, Receiver receiver):
        cdef Py_ssize_t count = receiver.layout.count
        Flips.__init__(self, receiver.layout, Team(1))
        self.receiver = receiver
        self.chips = self.signs = <int8_t*>self.allocate(count * self.layout.length)
        self.spectra = self.allocate_floats(count * receiver.pitch)
        self.slopes = self.allocate_floats(count * self.layout.length)
        self.kept = self.allocate_floats(count * receiver.taps)

    cdef double solved_cost(self, int iterations, double tolerance, bint steer) noexcept nogil:
        cdef Py_ssize_t i
        cdef double cost = 0
        self.receiver.prepare()
        for i in range(self.layout.count):
            self.receiver.solve(i, iterations, tolerance)
            if steer:
                self.receiver.meet_cap(i, iterations, tolerance)
            cost += self.receiver.cost(i)
        return cost * self.layout.length * self.layout.length

    cdef void load(self, const int8_t* chips) noexcept nogil:
        cdef Py_ssize_t j, n = self.layout.length
        memcpy(self.signs, chips, self.layout.count * n)
        for j in range(self.layout.count):
            self.receiver.set_chips(j, chips + j * n)
        memset(self.receiver.filters, 0, self.layout.count * self.receiver.taps * sizeof(float))
        self.current, self.cost = 0, self.solved_cost(FIRST_STEPS, 1e-5, True)

    cdef void turn_chip(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t n = self.layout.length
        self.signs[self.current * n + k] *= -1
        self.receiver.set_chips(self.current, self.signs + self.current * n)

    cdef void screen(self, float* changes) noexcept nogil:
        cdef Py_ssize_t k, n = self.layout.length, first = self.current * n
        cdef float factor = -2 * self.scale * self.scale
        write_slopes(self.receiver, self.spectra, self.slopes)
        for k in range(n):
            changes[k] = factor * self.signs[first + k] * self.slopes[first + k]

    cdef double cost_after(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t size = self.layout.count * self.receiver.taps * sizeof(float)
        cdef double cost = self.cost
        if k >= 0:
            memcpy(self.kept, self.receiver.filters, size)
            self.turn_chip(k)
            cost = self.solved_cost(STEPS_AFTER_A_FLIP, 1e-3, False)
            self.turn_chip(k)
            memcpy(self.receiver.filters, self.kept, size)
        return cost * self.scale * self.scale / 2

    cdef void flip(self, Py_ssize_t k) noexcept nogil:
        self.turn_chip(k)
        self.cost = self.solved_cost(STEPS_AFTER_A_FLIP, 1e-3, True)

    cdef Totals totals(self) noexcept nogil:
        return Totals(sqrt(self.cost), self.cost, sqrt(self.cost), 0, 0)
