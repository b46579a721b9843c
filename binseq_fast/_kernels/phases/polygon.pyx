"""The anneal for L phases, on chips that are relaxed to the polygon whose corners they are.

This is continuous/heavy_ball.pyx with that polygon in the place of the interval [-1, 1]. The
corners are where the polygon meets the unit circle, so a push outwards drives each chip to one of
them. A step moves each chip by

    inertia * speed + push * chip - descent * slope + the restoring force of any limits,

and projects it on the polygon. Its speed is then the move that it really made. The push is steered
so that the deficit, 1 - mean(|x|^2), follows a falling schedule.

With h = pi / L, an edge is 2 sin h long, and its middle has the deficit sin^2 h. The schedule
gives the step and the deficit in those units, so that one schedule serves any L.
"""

from libc.math cimport M_PI, cos, pow, sin, sqrt
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from ..simd.dispatch cimport PolygonChips, PolygonStep, Split
from .cost cimport Cost
from .stepper cimport PhaseStepper

import numpy as np

# The controller's limits: on the relative error of the deficit, and on the pressure.
cdef double LARGEST_ERROR = 5
cdef double LOWEST_PRESSURE = -3
cdef double HIGHEST_PRESSURE = 1000


# The fields of solvers._phases.polygons.Cooling, which describes each of them.
cdef struct CoolingSettings:
    int first_q, last_q
    double first_deficit, last_deficit, deficit_exponent
    double step, inertia, stiffness, radial_cap, trust
    double damping, gain, haste, last_pressure, adaptation


cdef class PolygonAnneal(PhaseStepper):
    """One anneal at a time, in so many phases. Call `start`, and advance it."""

    cdef CoolingSettings settings
    cdef int phases
    # Shape (2, phases). The real and the imaginary parts of the corners.
    cdef const float[:, ::1] corner_table
    # Shape (count, pitch). The symbol of each chip's corner, and `PolygonChips.turns`.
    cdef int32_t* symbols
    cdef float* turns
    # Sets, as cost.pxd describes them. The first three are those of `PolygonChips`.
    cdef float* corners
    cdef float* offsets
    cdef float* speeds
    cdef float* slope
    # The chips and the slope of the step before.
    cdef float* last_x
    cdef float* last_slope
    # Running means of the last move's inner products with the slope's change, and with itself.
    cdef double bending, moving
    # The gradient's part along x, as a multiple of x.
    cdef double radial
    # In units of sin^2 h.
    cdef readonly double deficit
    cdef public double pressure

    def __init__(self, Cost cost, int phases):
        PhaseStepper.__init__(self, cost)
        self.phases = phases
        angles = 2 * np.pi / phases * np.arange(phases)
        self.corner_table = np.array([np.cos(angles), np.sin(angles)], np.float32)
        self.symbols = <int32_t*>self.allocate(cost.count * cost.pitch * sizeof(int32_t))
        self.turns = self.allocate_floats(cost.pitch)
        self.corners = self.allocate_floats(cost.set_size)
        self.offsets = self.allocate_floats(cost.set_size)
        self.speeds = self.allocate_floats(cost.set_size)
        self.slope = self.allocate_floats(cost.set_size)
        self.last_x = self.allocate_floats(cost.set_size)
        self.last_slope = self.allocate_floats(cost.set_size)

    def start(self, x, schedule):
        """Begin an anneal, with no speed, from the points of the polygon that are nearest to x.

        x : complex, shape (count, length).
        """
        cdef Cost cost = self.cost
        self.settings = schedule._asdict()
        self.position = 0
        self.pressure = 0
        self.bending = 0
        self.moving = 0
        symbols = np.rint(np.angle(x) * self.phases / (2 * np.pi)).astype(np.int32) % self.phases
        corners = np.exp(2j * np.pi / self.phases * symbols)
        np.asarray(<int32_t[:cost.count, :cost.pitch]>self.symbols)[:, :cost.length] = symbols
        cost.read_set(self.corners, corners)
        cost.read_set(self.offsets, x / corners - 1)
        memset(self.speeds, 0, cost.set_size * sizeof(float))
        self.move(push=0, descent=0)
        memset(self.speeds, 0, cost.set_size * sizeof(float))
        memcpy(self.last_x, self.x, cost.set_size * sizeof(float))

    cdef void step(self) noexcept nogil:
        cdef double target_deficit = self.update_schedule()
        self.cost.anneal_slope(self.x, self.slope, self.settings.adaptation)
        cdef double slope_rms = self.remove_radial_part()
        cdef double descent = self.capped_descent(slope_rms)
        # An edge holds a chip to one direction of two, and a corner holds it still.
        cdef double movable = min(max(self.deficit, target_deficit), 1)
        self.cost.add_restoring_force(self.slope, self.x, -1 / descent, movable)
        # The push weakens as much as the cap has shortened the descent.
        cdef double mean_step = descent * slope_rms / sin(M_PI / self.phases)
        self.move(mean_step * self.steer_pressure(target_deficit), descent)

    cdef double update_schedule(self) noexcept nogil:
        """Set the cost's exponent for the present position, and return the target deficit."""
        cdef CoolingSettings* settings = &self.settings
        cdef double done = min(self.position, 1)
        cdef double q = settings.first_q + done * (settings.last_q - settings.first_q)
        # A rising exponent takes the even numbers, whose powers need no root.
        self.cost.q = <int>q if settings.first_q == settings.last_q else 2 * <int>(q / 2 + 0.5)
        cdef double exponent = settings.deficit_exponent
        cdef double first_power = pow(settings.first_deficit, exponent)
        cdef double last_power = pow(settings.last_deficit, exponent)
        return pow((1 - done) * first_power + done * last_power, 1 / exponent)

    cdef double remove_radial_part(self) noexcept nogil:
        """Take the part along x out of the slope, and return the root mean square of the rest."""
        cdef Py_ssize_t size = self.cost.set_size
        cdef double squared_norm = max(self.cost.loops.dot(self.x, self.x, size), 1e-9)
        self.radial = self.cost.loops.dot(self.slope, self.x, size) / squared_norm
        self.cost.loops.add_scaled(self.slope, self.x, -self.radial, size)
        cdef double mean_square = self.cost.loops.dot(self.slope, self.slope, size)
        return max(sqrt(mean_square / (self.cost.count * self.cost.length)), 1e-30)

    cdef double capped_descent(self, double slope_rms) noexcept nogil:
        """The factor on the slope that gives the schedule's step, unless the cost is too curved.

        The slope foretells a fall of the cost only up to a few times 1 / q, by when other sidelobes
        have taken the lead. A longer step would overshoot the highest ones.

        The curvature is measured along the last few moves. A swing that grows soon makes up most
        of a move, and so brings the cap down until it dies away.
        """
        cdef Py_ssize_t size = self.cost.set_size
        self.cost.loops.add_scaled(self.last_x, self.x, -1, size)
        self.cost.loops.add_scaled(self.last_slope, self.slope, -1, size)
        self.bending = self.bending / 2 + self.cost.loops.dot(self.last_x, self.last_slope, size)
        self.moving = self.moving / 2 + self.cost.loops.dot(self.last_x, self.last_x, size)
        memcpy(self.last_x, self.x, size * sizeof(float))
        memcpy(self.last_slope, self.slope, size * sizeof(float))
        cdef double descent = self.settings.step * sin(M_PI / self.phases) / slope_rms
        cdef double squared_slope = slope_rms * slope_rms * self.cost.count * self.cost.length
        descent = min(descent, self.settings.trust / (self.cost.q * squared_slope))
        if self.bending > 0:
            descent = min(descent, self.settings.stiffness * self.moving / self.bending)
        if self.radial > 0:
            descent = min(descent, self.settings.radial_cap / self.radial)
        return descent

    cdef double steer_pressure(self, double target_deficit) noexcept nogil:
        """The outward force: the usual one at this deficit, and a correction of that.

        The correction is from a proportional-integral controller, whose integral is `pressure`.
        """
        cdef double error = min(self.deficit / target_deficit - 1, LARGEST_ERROR)
        cdef double gain = self.settings.gain + self.settings.haste * self.pace
        cdef double pressure = self.pressure + gain * error
        self.pressure = max(LOWEST_PRESSURE, min(pressure, HIGHEST_PRESSURE))
        cdef double usual = self.settings.last_pressure * (1 - sqrt(target_deficit)) ** 2
        return usual + self.pressure + self.settings.damping * error

    cdef void move(self, double push, double descent) noexcept nogil:
        """Take the step at the top of this file, and set x and the deficit."""
        cdef double half_angle = M_PI / self.phases
        cdef PolygonStep step = PolygonStep(
            self.settings.inertia, push, descent, sin(half_angle), cos(half_angle)
        )
        cdef PolygonChips chips
        cdef double deficit = 0
        cdef Py_ssize_t code
        memset(self.x, 0, self.cost.set_size * sizeof(float))
        for code in range(self.cost.count):
            chips = PolygonChips(
                self.cost.code_of(self.corners, code), self.cost.code_of(self.offsets, code),
                self.cost.code_of(self.speeds, code), self.turns,
            )
            deficit += self.cost.loops.polygon_step(
                &chips, self.cost.code_of(self.slope, code), &step, self.cost.length
            )
            self.follow_turns(chips.corners, self.symbols + code * self.cost.pitch)
            self.cost.loops.add_modulated(
                self.cost.code_of(self.x, code), chips.offsets, chips.corners, False,
                self.cost.pitch,
            )
        self.cost.loops.add_scaled(self.x, self.corners, 1, self.cost.set_size)
        self.deficit = deficit / (self.cost.count * self.cost.length) / (step.sine * step.sine)

    cdef void follow_turns(self, Split corners, int32_t* symbols) noexcept nogil:
        """Give each chip of a code that has passed the middle of an edge its new corner."""
        cdef Py_ssize_t k
        cdef int32_t symbol
        for k in range(self.cost.length):
            if self.turns[k] != 0:
                symbol = (symbols[k] + <int32_t>self.turns[k] + self.phases) % self.phases
                symbols[k] = symbol
                corners.re[k] = self.corner_table[0, symbol]
                corners.im[k] = self.corner_table[1, symbol]
