"""Annealed descent with momentum inside the box [-1, 1].

The gradient of the sum of |r|^q pulls and a force along x pushes out to the corners. Feedback
sets that force so that the deficit 1 - mean(x^2) follows a falling schedule.
"""

from libc.math cimport pow, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from .gradient cimport Gradient
from .layout cimport Layout
from .relaxation cimport Relaxation


cdef class Momentum(Relaxation):
    """`schedule` has the fields of solvers.momentum.Schedule."""

    cdef Gradient gradient
    cdef float* velocity
    cdef float* slope
    cdef int first_q, last_q
    cdef double first_deficit, last_deficit, bend, step, inertia, stiffness, damping, gain
    cdef public double pressure

    def __init__(self, Layout layout, bint by_pair, int threads):
        Relaxation.__init__(self, layout, threads)
        self.gradient = Gradient(layout, 2, by_pair, threads)
        self.velocity, self.slope = self.floats(self.chips), self.floats(self.chips)

    def start(self, const float[:, ::1] x, schedule):
        (self.first_q, self.last_q, self.first_deficit, self.last_deficit, self.bend, self.step,
         self.inertia, self.stiffness, self.damping, self.gain, self.pressure) = schedule
        self.begin(&x[0, 0])
        memset(self.velocity, 0, self.chips * sizeof(float))

    cdef void glide(self) noexcept nogil:
        cdef Py_ssize_t n = self.chips
        cdef double done = min(self.position, 1), bend = self.bend
        cdef double target = pow(
            (1 - done) * pow(self.first_deficit, bend) + done * pow(self.last_deficit, bend),
            1 / bend,
        )
        cdef double size = max(self.layout.loops.dot(self.x, self.x, n), 1e-9)
        cdef double error = min((1 - size / n) / target - 1, 5)
        cdef double radial, spread, unit, push
        self.gradient.q = 2 * <int>(0.5 * (self.first_q + done * (self.last_q - self.first_q) + 1))
        self.gradient.evaluate(self.x, self.slope)
        radial = self.layout.loops.dot(self.slope, self.x, n) / size
        self.layout.loops.add_scaled(self.slope, self.x, -radial, n)
        spread = sqrt(self.layout.loops.dot(self.slope, self.slope, n) / n)
        # The heaviest sidelobe has curvature (q - 1) N along its own gradient, and caps the step.
        unit = max(spread, self.step * (self.gradient.q - 1) * self.layout.length / self.stiffness)
        self.pressure = max(-5, min(self.pressure + self.gain * error, 1000))
        push = (self.pressure + self.damping * error) * spread / unit
        self.layout.loops.glide(
            self.x, self.velocity, self.slope, self.step / unit, self.step * push, self.inertia, n
        )

    cdef void walk(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        for _ in range(steps):
            if self.layout.stopped:
                return
            self.glide()
            self.position += self.pace
