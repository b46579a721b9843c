"""Annealed gradient descent with momentum, on chips that are relaxed to the interval [-1, 1].

The gradient of the sum of |r|^q lowers the sidelobes, and a force along x pushes the chips out
towards -1 and +1. That force is set so that the deficit, 1 - mean(x^2), follows a falling schedule.
The deficit plays the part of a temperature. One step is

    velocity = inertia * velocity + push * x - descent * slope
    x = x + velocity, clipped to [-1, 1]

where `slope` is the gradient less its part along x. A chip that reaches -1 or +1 loses its
velocity. Both factors are multiples of the schedule's `step`:

    descent = step / slope_unit, where `cap_step` gives the slope_unit
    push = step * outward_force, which `steer_pressure` or `solve_for_force` gives

docs/internals/algorithms.md describes the method under "The relaxation".
"""

from libc.math cimport pow, sqrt
from libc.string cimport memcpy, memset

from ..constraints.constraint cimport ConstraintForce
from ..core.stepper cimport Annealer
from ..terms.term cimport Gradient

import numpy as np

# The controller's limits: on the relative error of the deficit, and on the pressure.
cdef double LARGEST_ERROR = 5
cdef double LOWEST_PRESSURE = -5
cdef double HIGHEST_PRESSURE = 1000

# The search for the exact push: its first bracket, its most steps, and the relative error of the
# deficit at which it ends.
cdef double LOWEST_PUSH = -0.5
cdef double HIGHEST_PUSH = 4
cdef int MOST_NEWTON_STEPS = 12
cdef double DEFICIT_TOLERANCE = 0.1


# The fields of solvers._search.anneal.Schedule, which describes each of them.
cdef struct HeavyBallSettings:
    int first_q, last_q
    double first_deficit, last_deficit, deficit_exponent
    double step, inertia
    double stiffness, extra_curvature, radial_cap
    double damping, gain, pressure
    bint skew

# The two parts of a gradient, which is radial * x + slope.
cdef struct GradientParts:
    double radial
    # The root mean square of the slope.
    double slope_rms


cdef class HeavyBall(Annealer):
    """One anneal at a time of the term whose `gradient` is given. Call `start`, and advance it.

    The arrays below have the shape (gradient.free, length), with a row for each code that moves.
    """

    cdef Gradient gradient
    # None if the problem has no constraints.
    cdef ConstraintForce constraints
    # A copy of the schedule, in which `step` and `extra_curvature` shrink as the anneal goes on.
    cdef HeavyBallSettings settings
    # The number of entries in each array.
    cdef Py_ssize_t chip_count
    # The relaxed chips, and their velocity.
    cdef float* x
    cdef float* velocity
    # The gradient at x, from which `split_gradient` takes the part along x.
    cdef float* slope
    # The x of the start, and its peak sidelobe. That is -1 until the first step.
    cdef float* first_x
    cdef double first_peak
    # The state of the controller. Without a controller, the push of the last step.
    cdef public double pressure
    # How often this anneal has gone back to its start.
    cdef readonly int recoveries

    def __init__(self, Gradient gradient, ConstraintForce constraints=None):
        Annealer.__init__(self, gradient.layout, gradient.team)
        self.gradient = gradient
        self.constraints = constraints
        self.chip_count = gradient.free * self.layout.length
        self.x = self.allocate_floats(self.chip_count)
        self.velocity = self.allocate_floats(self.chip_count)
        self.slope = self.allocate_floats(self.chip_count)
        self.first_x = self.allocate_floats(self.chip_count)

    def start(self, const float[:, ::1] x, schedule):
        """Begin an anneal from x, with no velocity, under a solvers._search.anneal.Schedule.

        x : float32, shape (gradient.free, length).
        """
        self.settings = schedule._asdict()
        self.position = 0
        self.pressure = self.settings.pressure
        self.first_peak = -1
        self.recoveries = 0
        memcpy(self.first_x, &x[0, 0], self.chip_count * sizeof(float))
        self.return_to_start()

    def relaxed(self):
        """A copy of x, as float32 of shape (gradient.free, length)."""
        return np.array(<float[:self.gradient.free, :self.layout.length]>self.x)

    cdef void step(self) noexcept nogil:
        cdef double target_deficit = self.update_schedule()
        self.gradient.evaluate(self.x, self.slope)
        if self.has_run_away():
            self.recover()
            return
        if self.settings.skew:
            self.keep_skew_part()
        cdef double squared_norm = max(self.layout.loops.dot(self.x, self.x, self.chip_count), 1e-9)
        cdef GradientParts parts = self.split_gradient(squared_norm)
        cdef double slope_unit = self.cap_step(parts)
        self.add_constraint_forces(target_deficit)
        cdef double outward_force
        cdef bint has_controller = self.settings.gain != 0
        if has_controller:
            outward_force = self.steer_pressure(
                target_deficit, squared_norm, parts.slope_rms, slope_unit
            )
        else:
            outward_force = self.solve_for_force(target_deficit, slope_unit)
        self.move(slope_unit, outward_force)

    cdef double update_schedule(self) noexcept nogil:
        """Set the gradient's exponent q for the present position, and return the target deficit."""
        cdef HeavyBallSettings* settings = &self.settings
        cdef double done = min(self.position, 1)
        cdef double q = settings.first_q + done * (settings.last_q - settings.first_q)
        # The nearest even number.
        self.gradient.q = 2 * <int>(0.5 * (q + 1))

        cdef double exponent = settings.deficit_exponent
        cdef double first_power = pow(settings.first_deficit, exponent)
        cdef double last_power = pow(settings.last_deficit, exponent)
        return pow((1 - done) * first_power + done * last_power, 1 / exponent)

    cdef bint has_run_away(self) noexcept nogil:
        """Whether the peak sidelobe is far above both the start's and that of random chips.

        The first call of an anneal notes the start's peak.
        """
        cdef double n = self.layout.length
        cdef double peak = self.gradient.sums.peak
        if self.first_peak < 0:
            self.first_peak = peak
        # A runaway has a good part of the mainlobe n. In a short code random chips reach that too,
        # so it must also exceed 8 standard deviations of their sidelobes, of about sqrt(n) each.
        return peak > max(n / 3, 8 * sqrt(n), 2 * self.first_peak)

    cdef void recover(self) noexcept nogil:
        """Go on from the start's chips with half the step. The schedule keeps its position."""
        self.recoveries += 1
        self.settings.step /= 2
        self.pressure = self.settings.pressure
        self.return_to_start()

    cdef void return_to_start(self) noexcept nogil:
        memcpy(self.x, self.first_x, self.chip_count * sizeof(float))
        memset(self.velocity, 0, self.chip_count * sizeof(float))

    cdef void keep_skew_part(self) noexcept nogil:
        """Make the slope of a lone code skew-symmetric, but for the last chip of an even length."""
        cdef Py_ssize_t last = (self.layout.length - 1) // 2
        cdef float* centre = self.slope + last
        cdef float sign = 1
        cdef Py_ssize_t k
        for k in range(1, last + 1):
            sign = -sign
            centre[-k] = (centre[-k] + sign * centre[k]) / 2
            centre[k] = sign * centre[-k]

    cdef GradientParts split_gradient(self, double squared_norm) noexcept nogil:
        """Take the part along x out of `slope`, and return the sizes of both parts.

        That part would only shrink x, whose size is for the outward force to decide.
        `squared_norm` is the sum of x^2.
        """
        cdef Py_ssize_t n = self.chip_count
        cdef GradientParts parts
        parts.radial = self.layout.loops.dot(self.slope, self.x, n) / squared_norm
        self.layout.loops.add_scaled(self.slope, self.x, -parts.radial, n)
        parts.slope_rms = sqrt(self.layout.loops.dot(self.slope, self.slope, n) / n)
        return parts

    cdef double cap_step(self, GradientParts parts) noexcept nogil:
        """The number that the slope is divided by, so that descent = step / that number.

        It is the slope's root mean square, unless one of two caps asks for a shorter step. Each
        call also halves the schedule's extra curvature.
        """
        cdef HeavyBallSettings* settings = &self.settings
        # In the gradient's scale, a value y costs |y|^q / (q peak^(q - 2)). At the peak, the second
        # derivative of that is q - 1 times that of y^2 / 2, which is N * gradient.curvature.
        cdef double curvature = (self.gradient.q - 1) * self.layout.length * self.gradient.curvature
        curvature *= 1 + settings.extra_curvature
        settings.extra_curvature /= 2
        # One cap keeps descent * curvature below `stiffness`, or that sidelobe would overshoot.
        cdef double for_curvature = settings.step * curvature / settings.stiffness
        # The other keeps descent * radial below `radial_cap`, or the set's power could collapse
        # onto a few frequencies.
        cdef double for_radial = settings.step * parts.radial / settings.radial_cap
        return max(parts.slope_rms, 1e-30, for_curvature, for_radial)

    cdef void add_constraint_forces(self, double target_deficit) noexcept nogil:
        """Add the constraints' forces to the velocity, unless the anneal has had to recover."""
        cdef Py_ssize_t code, first
        if self.constraints is None or self.recoveries > 0:
            return
        for code in range(self.gradient.free):
            first = code * self.layout.length
            self.constraints.add_to(self.velocity + first, self.x + first, code, target_deficit)

    cdef double steer_pressure(self, double target_deficit, double squared_norm, double slope_rms,
                               double slope_unit) noexcept nogil:
        """The outward force, from a proportional-integral controller of the deficit.

        The pressure is the controller's integral. Where a cap has shortened the step,
        slope_rms / slope_unit is below 1, and weakens the force by as much.
        """
        cdef double deficit = 1 - squared_norm / self.chip_count
        cdef double error = min(deficit / target_deficit - 1, LARGEST_ERROR)
        cdef double pressure = self.pressure + self.settings.gain * error
        self.pressure = max(LOWEST_PRESSURE, min(pressure, HIGHEST_PRESSURE))
        return (self.pressure + self.settings.damping * error) * slope_rms / slope_unit

    cdef double solve_for_force(self, double target_deficit, double slope_unit) noexcept nogil:
        """The outward force with which this step leaves about the target deficit.

        Newton's method finds the push, starting from that of the last step. A Newton step that
        would leave the bracket is replaced by a bisection.
        """
        cdef double descent = self.settings.step / slope_unit
        # Here a deficit is the sum of 1 - x^2, and not the mean.
        cdef double target = target_deficit * self.chip_count
        cdef double low = LOWEST_PUSH
        cdef double high = HIGHEST_PUSH
        cdef double push = max(low, min(self.pressure, high))
        cdef double deficit, derivative
        cdef int _
        for _ in range(MOST_NEWTON_STEPS):
            deficit = self.layout.loops.deficit_after(
                self.x, self.velocity, self.slope, descent, push, self.settings.inertia,
                self.chip_count, &derivative,
            )
            # A stronger push lowers the deficit.
            if deficit > target:
                low = push
            else:
                high = push
            push += (target - deficit) / min(derivative, -1e-9)
            if not low <= push <= high:
                push = (low + high) / 2
            elif abs(deficit - target) < DEFICIT_TOLERANCE * target:
                break
        self.pressure = push
        return push / self.settings.step

    cdef void move(self, double slope_unit, double outward_force) noexcept nogil:
        """Update the velocity and x, by the formula at the top of this file."""
        cdef double descent = self.settings.step / slope_unit
        cdef double push = self.settings.step * outward_force
        self.layout.loops.heavy_ball_step(
            self.x, self.velocity, self.slope, descent, push, self.settings.inertia, self.chip_count
        )
