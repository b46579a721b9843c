"""What the steppers for more than two phases know of an objective: a smooth cost of the chips.

The cost is the logarithm of a power, so that it has one scale whatever the problem. For a peak it
is that of a q-norm. cost.pxd describes how a set of chips lies in memory.
"""

from libc.string cimport memcpy

from ..core.arena cimport round_up
from ..core.team cimport Task
from ..simd.dispatch cimport ROW_STEP

import numpy as np

from ..core.score import Score


cdef struct Settling:
    void* cost
    float* x


cdef void settle_set(void* owner, Py_ssize_t index, int thread) noexcept nogil:
    """The Task that calls `Cost.settle`. `owner` points at a Settling."""
    cdef Settling* work = <Settling*>owner
    (<Cost>work.cost).settle(work.x)


cdef class Cost(Arena):
    """A subclass gives `evaluate`. It may also give a faster way to try the turn of one chip."""

    def __init__(self, Layout layout, Team team):
        self.layout = layout
        self.loops = layout.loops
        self.team = team
        self.count = layout.count
        self.length = layout.length
        self.pitch = round_up(layout.length, ROW_STEP)
        self.set_size = 2 * self.count * self.pitch
        self.q = 2

    cdef double evaluate(self, const float* x, float* gradient) noexcept nogil:
        """Return the cost of the set x, and estimate its `score`.

        gradient : a set, or NULL. Written.
        """
        return 0

    cdef void settle(self, const float* x) noexcept nogil:
        """Estimate the `score` of a set that may be unlike any that was evaluated before."""
        self.evaluate(x, NULL)

    cdef void adapt(self, double rate) noexcept nogil:
        """Change any penalties to suit the last evaluation, by at most the factor exp(rate)."""

    cdef void anneal_slope(self, const float* x, float* gradient, double rate) noexcept nogil:
        """Write the gradient that an anneal follows, which may be rough, and `adapt`.

        gradient : a set. Written.
        """
        self.evaluate(x, gradient)
        self.adapt(rate)

    cdef void add_restoring_force(
        self, float* out, const float* x, double factor, double movable
    ) noexcept nogil:
        """Add `factor` times the move that would bring x within any limits.

        `movable` is the share of the chips that can follow that move.

        out : a set. Updated.
        """

    cdef int prepare_search(self) except -1:
        """Allocate what the methods below need."""
        self.whole_gradient = self.allocate_floats(self.set_size)
        return 0

    cdef void start_search(self, float* x) noexcept nogil:
        """Begin a search from the set x, which `move` will write."""
        self.chips = x
        self.settle(x)

    cdef void focus(self, Py_ssize_t code) noexcept nogil:
        """Choose the code whose chips the next three methods are about."""
        self.code = code

    cdef double slope(self, Split gradient) noexcept nogil:
        """Return the cost of the set, and estimate its `score`.

        gradient : shape (pitch,). Written with the gradient by the chips of the code.
        """
        cdef double cost = self.evaluate(self.chips, self.whole_gradient)
        cdef Split of_code = self.code_of(self.whole_gradient, self.code)
        memcpy(gradient.re, of_code.re, self.pitch * sizeof(float))
        memcpy(gradient.im, of_code.im, self.pitch * sizeof(float))
        return cost

    cdef double trial(self, Py_ssize_t k, float re, float im) noexcept nogil:
        """Return the cost if chip k were re + i im, and estimate the `score` of that set."""
        cdef Split code = self.code_of(self.chips, self.code)
        cdef float old_re = code.re[k]
        cdef float old_im = code.im[k]
        Cost.move(self, k, re, im)
        cdef double cost = self.evaluate(self.chips, NULL)
        Cost.move(self, k, old_re, old_im)
        return cost

    cdef void move(self, Py_ssize_t k, float re, float im) noexcept nogil:
        """Make chip k re + i im."""
        cdef Split code = self.code_of(self.chips, self.code)
        code.re[k] = re
        code.im[k] = im

    cdef int read_set(self, float* x, phasors) except -1:
        """Write complex numbers of the shape (count, length) into the set x."""
        planes = np.asarray(<float[:self.count, :2, :self.pitch]>x)
        planes[:, 0, :self.length] = phasors.real
        planes[:, 1, :self.length] = phasors.imag
        return 0

    cdef object as_array(self, const float* x):
        """Return the set x as complex128 of the shape (count, length)."""
        planes = np.asarray(<float[:self.count, :2, :self.pitch]><float*>x)
        phasors = np.empty((self.count, self.length), np.complex128)
        phasors.real = planes[:, 0, :self.length]
        phasors.imag = planes[:, 1, :self.length]
        return phasors

    def estimate(self, phasors):
        """Return the estimated Score of a set of the shape (count, length)."""
        cdef Arena memory = Arena()
        cdef Settling work = Settling(<void*>self, memory.allocate_floats(self.set_size))
        self.read_set(work.x, phasors)
        with nogil:
            # One parallel region then serves all the loops of the evaluation.
            self.team.lead(<Task>settle_set, &work)
        self.layout.raise_failure()
        return Score(self.score.violation, self.score.value, self.score.tie)

    def cost_and_gradient(self, phasors):
        """Return the cost of a set of the shape (count, length), and its complex gradient."""
        cdef Arena memory = Arena()
        cdef float* x = memory.allocate_floats(self.set_size)
        cdef float* gradient = memory.allocate_floats(self.set_size)
        cdef double cost
        self.read_set(x, phasors)
        with nogil:
            cost = self.evaluate(x, gradient)
        self.layout.raise_failure()
        return cost, self.as_array(gradient)
