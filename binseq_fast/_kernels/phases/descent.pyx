"""The descent on free phases: limited-memory BFGS, in *hops* from minimum to minimum.

A hop disturbs the phases of its start, and then has one *stage* for each of a rising list of
exponents q. A stage lowers the cost at its q until that has all but stopped falling. The hop ends
early if that cost is well above the lowest that any hop had at the same stage.

Each hop starts from the *home* set. The end of a first stage becomes the home if its cost is
lower, and now and then if it is a little higher, as in a simulated anneal.
"""

from libc.math cimport INFINITY, M_PI, cos, log, pow, sin, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from ..core.splitmix64 cimport next_random, random_below
from ..simd.dispatch cimport Split
from .cost cimport Cost
from .stepper cimport PhaseStepper

cdef enum:
    # The estimate of the Hessian is made of at most so many of the last steps.
    MOST_MEMORY = 32
    MOST_STAGES = 16
    # A stage ends if a step has been shortened so many times without lowering the cost.
    MOST_BACKTRACKS = 5
    # After so many steps, a stage looks at its progress and adapts the cost's penalties.
    STEPS_PER_CHECK = 20
    # A stage waits at most so many steps for the penalties to bring the set within its limits.
    MOST_STEPS_FOR_PENALTIES = 1000

# A step must gain this share of what its slope promises.
cdef double SUFFICIENT_DECREASE = 1e-4
# With no estimate of the Hessian, a step turns the chips by this many radians, as a mean.
cdef double FIRST_TURN = 0.02
# No step turns them by more than this.
cdef double LARGEST_TURN = 0.5
# At each check, a penalty changes by at most the factor exp(this).
cdef double ADAPTATION_RATE = 0.7
# A first stage that ends less far below the lowest one has only found the same minimum again.
cdef double LEAST_GAIN = 1e-3


# The fields of solvers._phases.descents.Hopping, which describes each of them.
cdef struct HoppingSettings:
    double first_noise, restart_noise, least_noise, most_noise
    double slips, at_ends
    double tolerance, tightening, margin, temperature
    int patience, first_stages, memory


cdef class PhaseDescent(PhaseStepper):
    """A descent that hops. One step is one gradient. Call `start`, and advance it.

    The stages shorten if the steps that `pace` leaves would not take a hop to its end.
    """

    cdef HoppingSettings settings
    cdef uint64_t random
    cdef int exponents[MOST_STAGES]
    cdef int stage_count
    # Sets, as cost.pxd describes them. `origin` is the start that was given.
    cdef float* origin
    cdef float* home
    cdef float* trial
    cdef float* gradient
    # The number of phases, with their padding. The arrays from here on have this size.
    cdef Py_ssize_t size
    # The derivatives of the cost by the phases, at x and at `trial`.
    cdef float* slopes
    cdef float* trial_slopes
    cdef float* direction
    # Shape (memory, size) each, as rings: the last steps, and the changes of the slopes over them.
    cdef float* steps
    cdef float* changes
    # The inner product of each such step with its change.
    cdef double curvatures[MOST_MEMORY]
    cdef int remembered, newest
    # The inverse Hessian is taken as this multiple of the identity before the steps refine it.
    cdef double inverse_curvature

    # The cost at x, its derivative along `direction`, and the multiple of that to try next.
    cdef double value, derivative, stride
    cdef int backtracks
    # Whether the cost has changed, or x has, so that the next step must evaluate x itself.
    cdef bint is_stale
    # The present stage, and the one with which each hop begins until the next restart.
    cdef int stage, first_stage
    # Whether a stage of this hop was ended for lack of steps.
    cdef bint was_hurried
    cdef int64_t steps_in_stage
    cdef double value_at_check

    # The lowest cost at the end of each stage.
    cdef double records[MOST_STAGES]
    # The cost of the home, the lowest since the last restart, and the hops since that was new.
    cdef double home_value, lowest_value
    cdef int hops_without_gain
    # How many hops have ended.
    cdef readonly int hops

    def __init__(self, Cost cost, uint64_t seed, exponents, settings):
        PhaseStepper.__init__(self, cost)
        self.random = seed
        self.settings = settings._asdict()
        self.stage_count = len(exponents)
        for stage, q in enumerate(exponents):
            self.exponents[stage] = q
        self.origin = self.allocate_floats(cost.set_size)
        self.home = self.allocate_floats(cost.set_size)
        self.trial = self.allocate_floats(cost.set_size)
        self.gradient = self.allocate_floats(cost.set_size)
        self.size = cost.count * cost.pitch
        self.slopes = self.allocate_floats(self.size)
        self.trial_slopes = self.allocate_floats(self.size)
        self.direction = self.allocate_floats(self.size)
        self.steps = self.allocate_floats(self.settings.memory * self.size)
        self.changes = self.allocate_floats(self.settings.memory * self.size)

    def start(self, phasors):
        """Begin the first hop from these chips, of shape (count, length), with noise added."""
        self.cost.read_set(self.origin, phasors)
        self.reset_best()
        for stage in range(self.stage_count):
            self.records[stage] = INFINITY
        self.first_stage = 0
        self.restart(self.settings.first_noise)

    def resume(self):
        """Prepare for more steps than `pace` had allowed for. A hurried hop begins again."""
        if self.was_hurried:
            self.was_hurried = False
            self.begin_stage(self.first_stage)

    cdef void step(self) noexcept nogil:
        self.cost.q = self.exponents[self.stage]
        if self.is_stale:
            self.evaluate_afresh()
        elif not self.try_stride():
            self.backtracks += 1
        self.steps_in_stage += 1
        # The steps that are left are shared equally among the stages that are.
        cdef double steps_left = (1 - self.position) / self.pace if self.pace else INFINITY
        cdef int later_stages = self.stage_count - 1 - self.stage
        cdef bint is_overdue = later_stages > 0 and self.steps_in_stage * later_stages >= steps_left
        if is_overdue:
            self.was_hurried = True
            self.end_stage()
        elif self.is_stuck() or self.steps_in_stage % STEPS_PER_CHECK == 0:
            self.check_progress()

    cdef double evaluate(self, float* x, float* slopes) noexcept nogil:
        """Return the cost of a set, write its slopes, and note its score."""
        cdef double value = self.cost.evaluate(x, self.gradient)
        cdef Py_ssize_t code
        for code in range(self.cost.count):
            self.cost.loops.phase_slopes(
                slopes + code * self.cost.pitch, self.cost.code_of(self.gradient, code),
                self.cost.code_of(x, code), self.cost.pitch,
            )
        self.keep_set_if_best(x, self.cost.score)
        return value

    cdef void evaluate_afresh(self) noexcept nogil:
        self.value = self.evaluate(self.x, self.slopes)
        self.value_at_check = self.value
        self.is_stale = False
        self.choose_direction()

    cdef bint try_stride(self) noexcept nogil:
        """Take the stride if it lowers the cost enough. Otherwise shorten it, and return False."""
        cdef Py_ssize_t code
        for code in range(self.cost.count):
            self.cost.loops.turn_phasors(
                self.cost.code_of(self.trial, code), self.cost.code_of(self.x, code),
                self.direction + code * self.cost.pitch, self.stride, self.cost.pitch,
            )
        cdef double value = self.evaluate(self.trial, self.trial_slopes)
        cdef double promised = self.stride * self.derivative
        cdef double to_minimum
        if not value <= self.value + SUFFICIENT_DECREASE * promised:
            # This is the minimum of the parabola that has the two values and the first slope.
            to_minimum = -promised / (2 * (value - self.value - promised))
            self.stride *= min(to_minimum, 0.5) if to_minimum > 0.1 else 0.1
            return False
        self.remember_step()
        self.value = value
        self.x, self.trial = self.trial, self.x
        self.slopes, self.trial_slopes = self.trial_slopes, self.slopes
        self.choose_direction()
        return True

    cdef void remember_step(self) noexcept nogil:
        """Add the step from x to `trial` to the rings, if the cost curves upwards along it."""
        cdef Py_ssize_t size = self.size
        cdef double later_derivative = self.cost.loops.dot(self.trial_slopes, self.direction, size)
        cdef double curvature = self.stride * (later_derivative - self.derivative)
        if not curvature > 0:
            # The cost falls ever faster here, so the next step may be longer.
            self.inverse_curvature *= 2
            return
        self.newest = (self.newest + 1) % self.settings.memory
        self.remembered = min(self.remembered + 1, self.settings.memory)
        cdef float* step = self.steps + self.newest * size
        cdef float* change = self.changes + self.newest * size
        cdef float stride = self.stride
        cdef const float* direction = self.direction
        cdef const float* before = self.slopes
        cdef const float* after = self.trial_slopes
        cdef Py_ssize_t k
        for k in range(size):
            step[k] = stride * direction[k]
        for k in range(size):
            change[k] = after[k] - before[k]
        self.curvatures[self.newest] = curvature
        self.inverse_curvature = curvature / max(self.cost.loops.dot(change, change, size), 1e-300)

    cdef void choose_direction(self) noexcept nogil:
        """Multiply the slopes by the estimate of the inverse Hessian, by the two-loop recursion."""
        cdef Py_ssize_t size = self.size
        cdef float* direction = self.direction
        cdef double shares[MOST_MEMORY]
        cdef double share
        cdef Py_ssize_t k
        cdef int age, slot
        memcpy(direction, self.slopes, size * sizeof(float))
        for age in range(self.remembered):
            slot = (self.newest + self.settings.memory - age) % self.settings.memory
            share = self.cost.loops.dot(self.steps + slot * size, direction, size)
            shares[age] = share / self.curvatures[slot]
            self.cost.loops.add_scaled(direction, self.changes + slot * size, -shares[age], size)
        if self.remembered == 0:
            self.inverse_curvature = FIRST_TURN / self.root_mean_square(direction)
        cdef float scale = -self.inverse_curvature
        for k in range(size):
            direction[k] *= scale
        for age in reversed(range(self.remembered)):
            slot = (self.newest + self.settings.memory - age) % self.settings.memory
            share = self.cost.loops.dot(self.changes + slot * size, direction, size)
            share = shares[age] + share / self.curvatures[slot]
            self.cost.loops.add_scaled(direction, self.steps + slot * size, -share, size)
        self.derivative = self.cost.loops.dot(self.slopes, direction, size)
        self.stride = min(1, LARGEST_TURN / self.root_mean_square(direction))
        self.backtracks = 0

    cdef double root_mean_square(self, const float* values) noexcept nogil:
        """The mean is over the chips, without the zeros of the padding."""
        cdef Py_ssize_t chips = self.cost.count * self.cost.length
        return max(sqrt(self.cost.loops.dot(values, values, self.size) / chips), 1e-30)

    cdef bint is_stuck(self) noexcept nogil:
        """Whether no step along the direction lowers the cost, as far as single precision tells."""
        return self.backtracks > MOST_BACKTRACKS or not self.derivative < 0

    cdef void check_progress(self) noexcept nogil:
        """End a stage that has all but stopped gaining, unless a penalty has yet to settle."""
        cdef double tolerance = self.settings.tolerance / pow(self.settings.tightening, self.stage)
        cdef bint has_stalled = self.is_stuck() or self.value_at_check - self.value < tolerance
        cdef bint breaks_a_limit = (
            self.cost.score.violation > 0 or self.cost.score.value == INFINITY
        )
        cdef bint may_wait = self.cost.adapts and self.steps_in_stage < MOST_STEPS_FOR_PENALTIES
        self.value_at_check = self.value
        if has_stalled and not (breaks_a_limit and may_wait):
            self.end_stage()
        elif self.cost.adapts:
            self.cost.adapt(ADAPTATION_RATE)
            self.is_stale = True
            if self.is_stuck():
                self.remembered = 0

    cdef void end_stage(self) noexcept nogil:
        cdef double record = self.records[self.stage]
        self.records[self.stage] = min(record, self.value)
        if self.stage == self.first_stage:
            self.choose_home()
        if self.stage == self.stage_count - 1 or self.value > record + self.settings.margin:
            self.end_hop()
        else:
            self.begin_stage(self.stage + 1)

    cdef void choose_home(self) noexcept nogil:
        """Take the end of a first stage as the home, by Metropolis's rule."""
        self.hops_without_gain += 1
        if self.value < self.lowest_value - LEAST_GAIN:
            self.lowest_value = self.value
            self.hops_without_gain = 0
        cdef double allowed_rise = -self.settings.temperature * log(1 - self.uniform())
        if not self.value > self.home_value + allowed_rise:
            self.home_value = self.value
            memcpy(self.home, self.x, self.cost.set_size * sizeof(float))

    cdef void begin_stage(self, int stage) noexcept nogil:
        if stage == self.first_stage or self.exponents[stage] != self.exponents[stage - 1]:
            self.remembered = 0
        self.stage = stage
        self.steps_in_stage = 0
        self.is_stale = True

    cdef void end_hop(self) noexcept nogil:
        cdef HoppingSettings* settings = &self.settings
        self.hops += 1
        self.was_hurried = False
        if self.hops_without_gain > settings.patience:
            # Other exponents favour other minima, so that restarts do not all end in the same one.
            self.first_stage = <int>(self.uniform() * min(settings.first_stages, self.stage_count))
            self.restart(self.between(settings.first_noise, settings.restart_noise))
            return
        self.add_noise(self.home, self.between(settings.least_noise, settings.most_noise))
        self.kick()
        self.begin_stage(self.first_stage)

    cdef void restart(self, double noise) noexcept nogil:
        """Forget the home, and begin a hop from the origin."""
        self.home_value = INFINITY
        self.lowest_value = INFINITY
        self.hops_without_gain = 0
        self.add_noise(self.origin, noise)
        self.begin_stage(self.first_stage)

    cdef void add_noise(self, const float* start, double noise) noexcept nogil:
        """Make x the start, with each chip turned at random. `noise` is the angle's deviation."""
        cdef double widest = min(sqrt(3) * noise, M_PI)
        cdef Py_ssize_t code, k
        memcpy(self.x, start, self.cost.set_size * sizeof(float))
        for code in range(self.cost.count):
            for k in range(self.cost.length):
                turn(self.cost.code_of(self.x, code), k, widest * (2 * self.uniform() - 1))

    cdef void kick(self) noexcept nogil:
        """Disturb a run of chips in one code of x, by more than a descent would undo.

        A *slip* lets the phase gain or lose a whole turn along the run. Noise seldom does that,
        and minima differ in just this way. Any other kick gives the run random phases.
        """
        cdef Py_ssize_t length = self.cost.length
        cdef Split code = self.cost.code_of(self.x, random_below(&self.random, self.cost.count))
        cdef Py_ssize_t run = <Py_ssize_t>self.between(2, max(2, length / 2.0))
        cdef Py_ssize_t first = random_below(&self.random, length - run + 1)
        cdef double slip = 2 * M_PI if self.uniform() < 0.5 else -2 * M_PI
        cdef Py_ssize_t k
        if self.uniform() < self.settings.at_ends:
            first = 0 if self.uniform() < 0.5 else length - run
            # At an end of the code, the phase need not slip by a whole turn.
            slip *= 2 * self.uniform()
        if self.uniform() < self.settings.slips:
            for k in range(first, length):
                turn(code, k, slip * min(k - first, run) / run)
        else:
            for k in range(first, first + run):
                turn(code, k, 2 * M_PI * self.uniform())

    cdef inline double between(self, double low, double high) noexcept nogil:
        """Draw a number whose logarithm is uniform."""
        return low * pow(high / low, self.uniform())

    cdef inline double uniform(self) noexcept nogil:
        """Draw a number from 0 to 1."""
        return (next_random(&self.random) >> 11) / 9007199254740992.0


cdef inline void turn(Split code, Py_ssize_t k, double angle) noexcept nogil:
    """Add an angle to the phase of chip k."""
    cdef float re = code.re[k]
    cdef float im = code.im[k]
    code.re[k] = re * cos(angle) - im * sin(angle)
    code.im[k] = re * sin(angle) + im * cos(angle)
