"""Annealing a continuous relaxation, with momentum. docs/internals/algorithms.md describes it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.constraints.constraint import ConstraintForce, Constraints
from ..._kernels.continuous.heavy_ball import HeavyBall
from ..._problem.caching import cached_attribute
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import gradient_of
from ..._runtime.run import Anneal, Run, Steps
from ..._runtime.slices import in_slices
from ...constraints import feasible_signs
from .. import costs
from .exponents import MANY_CODES, chases_peak, exponent, screening_exponent
from .walkers import threads_of_one_walker, walker_count

# The roundings of a long anneal are scored when that takes at most this share of its work.
SCORING_SHARE = 0.02
# Without `Schedule.extra_curvature`, the first steps from random chips can overshoot a high
# sidelobe, which then swings from side to side for dozens of steps (benchmarks/tune.py constants).
EXTRA_CURVATURE = 3
# Every anneal begins at this q, or at its last one if that is lower.
HIGHEST_FIRST_Q = 6
# From random chips, a few large sidelobes would take all the weight at a higher q than this.
HIGHEST_Q_FROM_NOISE = 12
# The codes of the lowest ISL under Doppler nearly repeat, and that order forms only while the chips
# are far from ±1 (benchmarks/tune.py constants).
DEFICIT_FOR_DOPPLER_ISL = 0.8


class Schedule(NamedTuple):
    """How an anneal proceeds. It lowers the sum of |r|^q, while the chips move out to ±1.

    The exponent q rises at a constant rate from `first_q` to `last_q`. The deficit, 1 - mean(x²),
    falls from `first_deficit` to `last_deficit`, so that its power `deficit_exponent` falls at a
    constant rate. Each step adds a velocity to x, and clips it to [-1, 1]:

        velocity = inertia·velocity + push·x - descent·slope

    The gradient is split into radial·x, its part along x, and the slope. The descent is `step`
    over the root mean square of the slope, unless `stiffness` or `radial_cap` caps it.
    """

    first_q: int
    last_q: int
    first_deficit: float = 0.25
    last_deficit: float = 0.004
    deficit_exponent: float = 0.7
    step: float = 0.35
    inertia: float = 0.93
    # The cap on the descent times the curvature of the largest sidelobe.
    stiffness: float = 7
    # That cap relies on the bounds ±1 to hold many chips still, and at the start they hold none. So
    # the curvature counts 1 + extra_curvature times in the first step, and the extra then halves
    # with each step.
    extra_curvature: float = 0
    # The outward push is in proportion to pressure + damping·e, where e is the relative error of
    # the deficit. The pressure begins at the value here, and each step adds gain·e. With a gain of
    # 0, each step solves for the exact push instead.
    damping: float = 0
    gain: float = 0
    pressure: float = 0
    # The cap on descent·radial. A longer step is unstable: the power of all sequences would
    # collapse onto a few frequencies.
    radial_cap: float = 1.5
    # Whether a lone code that starts skew-symmetric is to stay so.
    skew: bool = False


def from_noise(problem: Problem) -> Schedule:
    """Return the schedule for a random start."""
    for_peak = HIGHEST_Q_FROM_NOISE if problem.count_with_fixed >= MANY_CODES else 6
    last_q = max(2, min(round(exponent(problem, for_peak)), HIGHEST_Q_FROM_NOISE))
    schedule = Schedule(min(last_q, HIGHEST_FIRST_Q), last_q, extra_curvature=EXTRA_CURVATURE)
    if problem.sidelobes.has_closed_energy(problem):
        return schedule._replace(first_deficit=DEFICIT_FOR_DOPPLER_ISL, deficit_exponent=2)
    return schedule


def from_structure(problem: Problem) -> Schedule:
    """Return the schedule for a structured start, with a deficit that the structure survives."""
    # This cap is 6 at 64 chips, and rises by 2 with each doubling of the length.
    highest_q = 2 * math.log2(problem.length) - 6
    last_q = max(2, round(min(screening_exponent(problem), highest_q)))
    return Schedule(
        first_q=min(last_q, HIGHEST_FIRST_Q),
        last_q=last_q,
        first_deficit=0.027,
        last_deficit=0.001,
        deficit_exponent=0.01,
        step=0.3,
        inertia=0.98,
        stiffness=10,
        damping=0.15,
        gain=0.1,
        pressure=1,
    )


def share(problem: Problem) -> float:
    """Return the anneal's share of the time, beside the search that follows it.

    An anneal all but settles a norm, whereas a peak gains from a search.
    """
    return 0.65 if chases_peak(problem) else 0.93


def softened(chips: Chips, deficit: float, rng: np.random.Generator) -> NDArray[np.float32]:
    """Move each chip towards 0 by a random amount, so that 1 - mean(x²) is about `deficit`."""
    sizes = 1 - deficit * rng.random(chips.shape, np.float32)
    return (chips * sizes).astype(np.float32, copy=False)


def constraint_force(problem: Problem, words: Chips | None = None) -> ConstraintForce | None:
    """Return the kernel that draws an iterate towards the constraints, if there are any.

    For a set of cosets, each code is a row of the iterate times one of the `words`.
    """
    forces = [feature.restoring_force(problem) for feature in problem.features]
    kernels = [force for force in forces if force]
    if not kernels:
        return None
    rows = np.ones((1, problem.length), np.float32) if words is None else words.astype(np.float32)
    return ConstraintForce(Constraints(kernels, problem.count), rows)


class Roundings:
    """Gives the run the interim results of a long anneal, so that Ctrl-C or a target finds them."""

    def __init__(self, run: Run, found_by: str) -> None:
        self.run = run
        self.found_by = found_by
        self.work_at_last_score = run.budget.work

    def offer(self, chips: Chips) -> None:
        """Score the chips if that is cheap beside the work since the last score.

        Otherwise the run holds them unscored, in case it ends before the anneal does.
        """
        budget = self.run.budget
        cost = costs.evaluation(self.run.problem)
        if cost > SCORING_SHARE * (budget.work - self.work_at_last_score):
            self.run.hold(chips, self.found_by)
        else:
            budget.charge(cost)
            self.work_at_last_score = budget.work
            self.run.accept(chips, self.found_by)


class Relaxations:
    """One anneal for each walker. Each takes `planned` steps, or as many as fit in its `share`."""

    def __init__(self, run: Run, schedule: Schedule, planned: float = math.inf) -> None:
        self.run = run
        self.schedule = schedule
        self.planned = planned

    @cached_attribute
    def steppers(self) -> list[HeavyBall]:
        return [self._build() for _ in range(walker_count(self.run))]

    def _build(self) -> HeavyBall:
        run = self.run
        gradient = gradient_of(run.problem, run.layout, threads_of_one_walker(run))
        return HeavyBall(gradient, constraint_force(run.problem))

    def free_kernels(self) -> None:
        """Drop the steppers, if they have been built. Their next use builds them again."""
        vars(self).pop("steppers", None)

    def start(self, starts: Sequence[Chips]) -> None:
        """Start an anneal from each set of chips, or from where a checkpoint left off."""
        run = self.run
        unfinished = run.anneal() if run.anneal else None
        for relaxation, chips in zip(self.steppers, starts, strict=True):
            x, schedule = self.beginning(chips)
            if unfinished:
                relaxation.start(unfinished.x, schedule)
                relaxation.position = unfinished.position
                relaxation.pressure = unfinished.pressure
            else:
                relaxation.start(x, schedule)

    def beginning(self, chips: Chips) -> tuple[NDArray[np.float32], Schedule]:
        """Return the first iterate of an anneal from these chips, and its schedule."""
        rng = self.run.rng
        # The relaxation has no noise of its own, so a repeated start would repeat its end.
        deficit = self.schedule.first_deficit * rng.uniform(0.75, 1.25)
        return softened(chips, deficit, rng), self.schedule._replace(first_deficit=deficit)

    def relax(self, starts: list[Chips], until: float, found_by: str) -> Steps:
        """Anneal each start, and put its rounded result in its place in the list."""
        run = self.run
        problem = run.problem
        first = self.steppers[0]
        if run.anneal:
            found_by = "resumed relaxation + search"
        self.start(starts)
        run.relaxed = first.relaxed
        roundings = Roundings(run, found_by)
        # A checkpoint carries over only an anneal that is spread over the rest of the run.
        if until == 1 and self.planned == math.inf:
            run.anneal = lambda: Anneal(first.relaxed(), first.position, first.pressure)
        end = run.budget.partway(share(problem), until)
        for _ in in_slices(run, self.steppers, costs.gradient(problem), self.planned, end):
            roundings.offer(feasible_signs(first.relaxed(), problem, run.rng))
            yield
        last_iterates = [relaxation.relaxed() for relaxation in self.steppers]
        run.anneal = None
        # `run.relaxed` is a function. This one holds no kernel, so those can be freed.
        run.relaxed = last_iterates[0].copy
        starts[:] = [feasible_signs(x, problem, run.rng) for x in last_iterates]
