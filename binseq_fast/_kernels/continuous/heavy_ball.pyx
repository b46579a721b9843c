"""Annealed gradient descent with momentum, on chips that are relaxed to the interval [-1, 1].

The gradient of the sum of |r|^q lowers the sidelobes, and a force along x pushes the chips out
towards -1 and +1. That force is set so that the deficit, 1 - mean(x^2), follows a
falling schedule. The deficit plays the part of a temperature.
"""

from libc.math cimport pow, sqrt
from libc.string cimport memcpy, memset

from ..constraints.constraint cimport ConstraintForce
from ..core.stepper cimport Annealer
from ..terms.term cimport Gradient

import numpy as np


# solvers._search.anneal.Schedule describes these fields.
cdef struct Schedule:
    int first_q, last_q
    double first_deficit, last_deficit, deficit_exponent, step, inertia, stiffness, damping, gain
    double pressure, spectral, extra_curvature


cdef class HeavyBall(Annealer):
    cdef Gradient gradient
    cdef ConstraintForce constraints
    cdef Schedule schedule
    cdef Py_ssize_t chips
    cdef float* x
    cdef float* velocity
    cdef float* slope
    cdef float* first_x
    cdef double first_peak
    cdef public double pressure
    cdef readonly int recoveries

    def __init__(self, Gradient gradient, ConstraintForce constraints=None):
        Annealer.__init__(self, gradient.layout, gradient.team)
        self.constraints = constraints
        self.gradient, self.chips = gradient, gradient.free * self.layout.length
        self.x = self.allocate_floats(self.chips)
        self.velocity = self.allocate_floats(self.chips)
        self.slope = self.allocate_floats(self.chips)
        self.first_x = self.allocate_floats(self.chips)

    def start(self, const float[:, ::1] x, schedule):
        self.schedule = schedule._asdict()
        self.position, self.pressure = 0, self.schedule.pressure
        self.first_peak, self.recoveries = -1, 0
        memcpy(self.first_x, &x[0, 0], self.chips * sizeof(float))
        self.return_to_start()

    cdef void return_to_start(self) noexcept nogil:
        memcpy(self.x, self.first_x, self.chips * sizeof(float))
        memset(self.velocity, 0, self.chips * sizeof(float))

    def relaxed(self):
        return np.array(<float[:self.gradient.free, :self.layout.length]>self.x)

    cdef double push_for(self, double target, double pull) noexcept nogil:
        """The outward push that leaves this deficit, by Newton's method within a bracket."""
        cdef double low = -0.5, high = 4, push = max(low, min(self.pressure, high)), deficit, slope
        cdef int _
        target *= self.chips
        for _ in range(12):
            deficit = self.layout.loops.deficit_after(
                self.x, self.velocity, self.slope, pull, push, self.schedule.inertia, self.chips,
                &slope,
            )
            low, high = (push, high) if deficit > target else (low, push)
            push += (target - deficit) / min(slope, -1e-9)
            if not low <= push <= high:
                push = (low + high) / 2
            elif abs(deficit - target) < 0.1 * target:
                break
        return push

    cdef bint collapsed(self) noexcept nogil:
        """Whether the peak is far above both the start's and that of random chips."""
        cdef double n = self.layout.length, peak = self.gradient.sums.peak
        if self.first_peak < 0:
            self.first_peak = peak
        return peak > max(n / 3, 8 * sqrt(n), 2 * self.first_peak)

    cdef void step(self) noexcept nogil:
        cdef Schedule* s = &self.schedule
        cdef Py_ssize_t first, n = self.chips, length = self.layout.length
        cdef double done = min(self.position, 1)
        cdef double power = s.deficit_exponent, target = pow(
            (1 - done) * pow(s.first_deficit, power) + done * pow(s.last_deficit, power), 1 / power
        )
        cdef double size = max(self.layout.loops.dot(self.x, self.x, n), 1e-9)
        cdef double error = min((1 - size / n) / target - 1, 5)
        cdef double radial, spread, unit, push
        self.gradient.q = 2 * <int>(0.5 * (s.first_q + done * (s.last_q - s.first_q) + 1))
        self.gradient.evaluate(self.x, self.slope)
        if self.collapsed():
            # Go on from the start's chips, with a shorter step and no force from the constraints.
            self.recoveries += 1
            s.step, self.pressure = s.step / 2, s.pressure
            self.return_to_start()
            return
        radial = self.layout.loops.dot(self.slope, self.x, n) / size
        self.layout.loops.add_scaled(self.slope, self.x, -radial, n)
        spread = sqrt(self.layout.loops.dot(self.slope, self.slope, n) / n)
        # The largest sidelobe has curvature (q - 1) N along its own gradient, which caps the step.
        unit = (self.gradient.q - 1) * self.layout.length * self.gradient.curvature
        unit *= 1 + s.extra_curvature
        s.extra_curvature /= 2
        unit = max(spread, 1e-30, s.step * unit / s.stiffness, s.step * radial / s.spectral)
        if self.constraints is not None and not self.recoveries:
            for first in range(0, self.gradient.free):
                self.constraints.add_to(
                    self.velocity + first * length, self.x + first * length, first, target
                )
        if s.gain:
            self.pressure = max(-5, min(self.pressure + s.gain * error, 1000))
            push = (self.pressure + s.damping * error) * spread / unit
        else:
            self.pressure = self.push_for(target, s.step / unit)
            push = self.pressure / s.step
        self.layout.loops.heavy_ball_step(
            self.x, self.velocity, self.slope, s.step / unit, s.step * push, s.inertia, n
        )
