"""The iteration of MM-WeCorr: two steps of the majorant, extrapolated by SQUAREM.

Two plain steps lead from x0 to x1 and x2. With the change r = x1 - x0 and the bend
v = x2 - 2 x1 + x0, the extrapolated point is

    x0 + 2 s r + s^2 v,  with the stride s = |r| / |v|.

A stride of 1 gives x2. If each step shrinks the error by one factor c, then s = 1 / (1 - c), and
the point is the limit of the steps.
"""

from libc.math cimport M_PI, atan2, cos, sin, sqrt
from libc.stdint cimport int8_t, int64_t
from libc.string cimport memcpy

from ..core.draws cimport Draws
from ..core.evaluator cimport Evaluator
from ..core.raw_array cimport memory_of
from ..core.stepper cimport Stepper
from ..core.team cimport Team
from .majorant cimport Majorant, PhasorSet, to_unit_size

import numpy as np

cdef enum:
    # So many strides are tried, each half as far from 1 as the one before.
    MOST_STRIDES = 8

cdef double LONGEST_STRIDE = 1e9
# The stride's divisor is at least this, since the bend is 0 at a fixed point.
cdef double LEAST_SQUARED_BEND = 1e-60


cdef class Squarem(Stepper):
    """Lowers the ISL of a set of phasors. Its best chips are always its last iterate, rounded.

    It has converged when a step lowers the ISL by no more than the share `tolerance`.
    """

    cdef Majorant majorant
    cdef Draws draws
    cdef Evaluator evaluator
    cdef double tolerance
    # count * length.
    cdef Py_ssize_t chip_count
    # The iterate x0, the point x1 after one plain step, and an extrapolated point. Evaluating
    # one of them sets its `isl`, and its `successor`, which is one plain step further on.
    cdef PhasorSet point, plain, trial
    # Shape (count, length). The iterate, rounded to chips.
    cdef int8_t* signs

    def __init__(self, Majorant majorant, Draws draws, double tolerance):
        Stepper.__init__(self, majorant.layout)
        self.majorant = majorant
        self.draws = draws
        self.evaluator = Evaluator(self.layout, Team(1))
        self.tolerance = tolerance
        self.chip_count = self.layout.count * self.layout.length
        self.signs = <int8_t*>self.allocate(self.chip_count)
        # One block holds the six arrays of the three sets.
        cdef Py_ssize_t size = 2 * self.chip_count
        cdef double* arrays = <double*>self.allocate(6 * size * sizeof(double))
        self.point = PhasorSet(x=arrays, successor=arrays + size, isl=0)
        self.plain = PhasorSet(x=arrays + 2 * size, successor=arrays + 3 * size, isl=0)
        self.trial = PhasorSet(x=arrays + 4 * size, successor=arrays + 5 * size, isl=0)

    def start(self, const int8_t[:, ::1] chips):
        """Start from phasors near these chips.

        chips : int8, shape (count, length).
        """
        with nogil:
            self.begin(&chips[0, 0])

    def start_from_phasors(self, phasors):
        """Start from exactly these phasors.

        phasors : complex128, shape (count, length), in C order.
        """
        memcpy(self.point.x, memory_of(phasors), 2 * self.chip_count * sizeof(double))
        with nogil:
            self.majorant.evaluate(&self.point)

    cdef void begin(self, const int8_t* chips) noexcept nogil:
        """Rotate each chip at random by up to 45 degrees, since a real set would stay real."""
        cdef double* x = self.point.x
        cdef Py_ssize_t k
        cdef double angle
        for k in range(self.chip_count):
            angle = (self.draws.uniform() - 0.5) * M_PI / 2
            x[2 * k] = chips[k] * cos(angle)
            x[2 * k + 1] = chips[k] * sin(angle)
        self.majorant.evaluate(&self.point)

    @property
    def isl(self):
        """The weighted ISL of the phasors."""
        return self.point.isl

    def relaxed(self):
        """A copy of the phasors, as complex128 of shape (count, length)."""
        phasors = np.empty((self.layout.count, self.layout.length), np.complex128)
        memcpy(memory_of(phasors), self.point.x, 2 * self.chip_count * sizeof(double))
        return phasors

    cdef void report(self, double* values) noexcept nogil:
        values[0] = self.point.isl

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        cdef PhasorSet previous
        cdef PhasorSet* found
        for _ in range(steps):
            found = self.extrapolate()
            if self.layout.stopped:
                return
            # The two sets swap their arrays, so nothing is copied.
            previous = self.point
            self.point = found[0]
            found[0] = previous
            self.converged = previous.isl - self.point.isl <= self.tolerance * max(previous.isl, 1)
            self.round_to_chips()

    cdef PhasorSet* extrapolate(self) noexcept nogil:
        """Find the next iterate: `trial` at the first stride that is no worse than `plain`.

        If no stride is, the result is `plain`.
        """
        cdef const double* x0 = self.point.x
        cdef double* x1 = self.plain.x
        cdef Py_ssize_t _, k
        memcpy(x1, self.point.successor, 2 * self.chip_count * sizeof(double))
        self.majorant.evaluate(&self.plain)
        cdef const double* x2 = self.plain.successor

        cdef double squared_change = 0
        cdef double squared_bend = 0
        for k in range(2 * self.chip_count):
            squared_change += (x1[k] - x0[k]) ** 2
            squared_bend += (x2[k] - 2 * x1[k] + x0[k]) ** 2
        cdef double stride = sqrt(squared_change / max(squared_bend, LEAST_SQUARED_BEND))
        stride = max(1, min(stride, LONGEST_STRIDE))

        cdef double change, bend
        for _ in range(MOST_STRIDES):
            for k in range(2 * self.chip_count):
                change = x1[k] - x0[k]
                bend = x2[k] - 2 * x1[k] + x0[k]
                self.trial.x[k] = x0[k] + 2 * stride * change + stride * stride * bend
            to_unit_size(self.trial.x, self.chip_count)
            self.majorant.evaluate(&self.trial)
            if self.trial.isl <= self.plain.isl or self.layout.stopped:
                return &self.trial
            stride = (stride + 1) / 2
        return &self.plain

    cdef void round_to_chips(self) noexcept nogil:
        """Round each code of the iterate, and make those chips the best ones."""
        cdef Py_ssize_t n = self.layout.length
        cdef Py_ssize_t i
        for i in range(self.layout.count):
            round_code(self.point.x + 2 * i * n, self.signs + i * n, n)
        self.reset_best()
        self.keep_if_best(self.signs, self.evaluator.totals(self.signs, NULL))


cdef inline void round_code(const double* phasors, int8_t* signs, Py_ssize_t n) noexcept nogil:
    """Take the signs of the real parts, after the rotation that makes a code most nearly real.

    Rotated back by an angle a, the squared real parts of the phasors x add up to
    (n + Re(exp(-2ia) * sum of x^2)) / 2. That is largest where 2a is the angle of the sum of x^2.

    phasors : double, shape (n, 2).
    signs : int8, shape (n,). Written.
    """
    cdef double squares_real = 0
    cdef double squares_imaginary = 0
    cdef double real, imaginary
    cdef Py_ssize_t k
    for k in range(n):
        real = phasors[2 * k]
        imaginary = phasors[2 * k + 1]
        squares_real += real * real - imaginary * imaginary
        squares_imaginary += 2 * real * imaginary

    cdef double angle = atan2(squares_imaginary, squares_real) / 2
    cdef double cosine = cos(angle)
    cdef double sine = sin(angle)
    cdef double rotated_real
    for k in range(n):
        rotated_real = phasors[2 * k] * cosine + phasors[2 * k + 1] * sine
        signs[k] = -1 if rotated_real < 0 else 1
