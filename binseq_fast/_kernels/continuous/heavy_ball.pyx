"""Annealed gradient descent with momentum, on chips that are relaxed to the interval [-1, 1].

The gradient of the sum of |r|^q lowers the sidelobes, and a force along x pushes the chips out
towards -1 and +1. A feedback loop sets that force so that the deficit, 1 - mean(x^2), follows a
falling schedule. The deficit plays the part of a temperature.
"""

from libc.math cimport pow, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ..core.stepper cimport Stepper
from .gradient cimport Gradient

import numpy as np


# solvers._search.anneal.Schedule describes these fields.
cdef struct Schedule:
    int first_q, last_q
    double first_deficit, last_deficit, bend, step, inertia, stiffness, damping, gain, pressure


cdef class HeavyBall(Stepper):
    """`position` runs from 0 to 1 over the schedule, and grows by `pace` with each step."""

    cdef Gradient gradient
    cdef Schedule schedule
    cdef Py_ssize_t chips
    cdef float* x
    cdef float* velocity
    cdef float* slope
    cdef public double position, pace, pressure

    def __init__(self, Gradient gradient):
        Stepper.__init__(self, gradient.layout)
        self.gradient, self.chips = gradient, self.layout.count * self.layout.length
        self.x = self.allocate_floats(self.chips)
        self.velocity = self.allocate_floats(self.chips)
        self.slope = self.allocate_floats(self.chips)

    def start(self, const float[:, ::1] x, schedule):
        self.schedule = schedule._asdict()
        self.position, self.pressure = 0, self.schedule.pressure
        memcpy(self.x, &x[0, 0], self.chips * sizeof(float))
        memset(self.velocity, 0, self.chips * sizeof(float))

    def relaxed(self):
        return np.array(<float[:self.layout.count, :self.layout.length]>self.x)

    cdef void step(self) noexcept nogil:
        cdef Schedule* s = &self.schedule
        cdef Py_ssize_t n = self.chips
        cdef double done = min(self.position, 1)
        cdef double target = pow(
            (1 - done) * pow(s.first_deficit, s.bend) + done * pow(s.last_deficit, s.bend),
            1 / s.bend,
        )
        cdef double size = max(self.layout.loops.dot(self.x, self.x, n), 1e-9)
        cdef double error = min((1 - size / n) / target - 1, 5)
        cdef double radial, spread, unit, push
        self.gradient.q = 2 * <int>(0.5 * (s.first_q + done * (s.last_q - s.first_q) + 1))
        self.gradient.evaluate(self.x, self.slope)
        radial = self.layout.loops.dot(self.slope, self.x, n) / size
        self.layout.loops.add_scaled(self.slope, self.x, -radial, n)
        spread = sqrt(self.layout.loops.dot(self.slope, self.slope, n) / n)
        # The largest sidelobe has curvature (q - 1) N along its own gradient, which caps the step.
        unit = max(spread, s.step * (self.gradient.q - 1) * self.layout.length / s.stiffness)
        self.pressure = max(-5, min(self.pressure + s.gain * error, 1000))
        push = (self.pressure + s.damping * error) * spread / unit
        self.layout.loops.heavy_ball_step(
            self.x, self.velocity, self.slope, s.step / unit, s.step * push, s.inertia, n
        )

    cdef void advance(self, int64_t steps) noexcept nogil:
        cdef int64_t _
        for _ in range(steps):
            if self.layout.stopped:
                return
            self.step()
            self.position += self.pace
