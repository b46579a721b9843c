"""Annealing a continuous relaxation, with momentum. docs/algorithms.md describes it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.continuous.constraint_force import ConstraintForce
from ..._kernels.continuous.gradient import Gradient
from ..._kernels.continuous.heavy_ball import HeavyBall
from ..._kernels.continuous.summed_gradient import SummedGradient
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.run import Anneal, Run, Steps
from ...constraints import feasible_signs
from .. import costs
from .exponents import chases_peak, exponent, screening_exponent
from .slices import in_slices
from .walkers import threads_of_one_walker, walker_count

# A long anneal is rounded and scored at least this often, at a cost of half a step.
STEPS_PER_ROUNDING = 25


class Schedule(NamedTuple):
    """How an anneal proceeds. It lowers the sum of |r|^q, while the chips move out to ±1.

    The exponent q rises at a constant rate from `first_q` to `last_q`. The deficit, 1 - mean(x²),
    falls from `first_deficit` to `last_deficit`, so that deficit^bend falls at a constant rate.
    """

    first_q: int
    last_q: int
    first_deficit: float
    last_deficit: float
    bend: float
    step: float
    inertia: float
    # The step is cut so that the largest sidelobe's curvature times step² stays below this.
    stiffness: float
    # The outward push is pressure + damping·e, and the pressure grows by gain·e, where e is the
    # relative error of the deficit. With a gain of 0, each step solves for the exact push instead.
    damping: float
    gain: float
    pressure: float
    # The step is also cut so that this bounds its product with the gradient's part along x. A
    # longer step is unstable: the power of all sequences would collapse onto a few frequencies.
    spectral: float = 1.5


def from_noise(problem: Problem) -> Schedule:
    """For a random start. With a higher q, a few large sidelobes would take all the weight."""
    last = max(2, min(round(exponent(problem, for_peak=12 if problem.total > 8 else 6)), 12))
    return Schedule(
        first_q=min(last, 6),
        last_q=last,
        first_deficit=0.25,
        last_deficit=0.004,
        bend=0.7,
        step=0.35,
        inertia=0.93,
        stiffness=7,
        damping=0,
        gain=0,
        pressure=0,
    )


def from_structure(problem: Problem) -> Schedule:
    """For a structured start. The deficit is low enough for that structure to survive."""
    last = max(2, round(min(screening_exponent(problem), 2 * math.log2(problem.length) - 6)))
    return Schedule(
        first_q=min(last, 6),
        last_q=last,
        first_deficit=0.027,
        last_deficit=0.001,
        bend=0.01,
        step=0.3,
        inertia=0.98,
        stiffness=10,
        damping=0.15,
        gain=0.1,
        pressure=1,
    )


def share(problem: Problem) -> float:
    """The anneal's share of the time. It all but settles a norm, but a peak gains from a search."""
    return 0.65 if chases_peak(problem) else 0.93


def softened(chips: Chips, deficit: float, rng: np.random.Generator) -> NDArray[np.float32]:
    """The chips, each moved towards 0 by a random amount."""
    return (chips * (1 - deficit * rng.random(chips.shape, np.float32))).astype(
        np.float32, copy=False
    )


def constraint_force(problem: Problem, words: Chips | None = None) -> ConstraintForce | None:
    if not problem.constrained:
        return None
    rows = np.ones((1, problem.length), np.float32) if words is None else words.astype(np.float32)
    return ConstraintForce(rows, balanced=problem.balanced, zero_first=problem.zero_first_sidelobe)


def _gradient(run: Run) -> Gradient:
    if run.problem.summed:
        return SummedGradient(run.layout, threads_of_one_walker(run))
    by_pair = run.problem.objective.kind == "psl_sum"
    return Gradient(run.layout, threads_of_one_walker(run), by_pair=by_pair)


class Relaxations:
    def __init__(self, run: Run, schedule: Schedule) -> None:
        self.run, self.schedule = run, schedule
        self.team = [
            HeavyBall(_gradient(run), constraint_force(run.problem))
            for _ in range(walker_count(run))
        ]
        self.cost = costs.gradient(run.problem)

    def _start(self, starts: Sequence[Chips]) -> None:
        unfinished = self.run.anneal and self.run.anneal()
        for relaxation, chips in zip(self.team, starts, strict=True):
            # The relaxation has no noise of its own, so a repeated start would repeat its end.
            deficit = self.schedule.first_deficit * self.run.rng.uniform(0.75, 1.25)
            x = softened(chips, deficit, self.run.rng)
            schedule = self.schedule._replace(first_deficit=deficit)
            relaxation.start(unfinished.x if unfinished else x, schedule)
            if unfinished:
                relaxation.position, relaxation.pressure = unfinished.position, unfinished.pressure

    def stage(self, found_by: str, until: float) -> Callable[[list[Chips]], Steps]:
        """One long anneal, for `search_from` to run before its search."""
        return partial(self.relax, found_by=found_by, share=share(self.run.problem), until=until)

    def relax(
        self,
        starts: list[Chips],
        found_by: str,
        share: float,
        until: float,
        planned: float = math.inf,
    ) -> Steps:
        """Anneal each start, and put its rounded result in its place.

        This takes `planned` steps, but at most `share` of what the budget has left up to `until`.
        """
        run, first, used = self.run, self.team[0], self.run.budget.used()
        resumable, until = until == 1 and planned == math.inf, used + share * (until - used)
        if run.anneal:
            found_by = "resumed relaxation + search"
        self._start(starts)
        run.relaxed = first.relaxed
        if resumable:
            run.anneal = lambda: Anneal(first.relaxed(), first.position, first.pressure)
        began = rounded_at = run.budget.iterations
        for _ in in_slices(run, self.team, self.cost, planned, until):
            gap = min(STEPS_PER_ROUNDING * len(self.team), rounded_at - began)
            if planned == math.inf and run.budget.iterations > rounded_at + gap:
                rounded_at = run.budget.iterations
                run.budget.work += costs.evaluation(run.problem)
                run.accept(feasible_signs(first.relaxed(), run.problem, run.rng), found_by)
            yield
        run.anneal = None
        starts[:] = [feasible_signs(each.relaxed(), run.problem, run.rng) for each in self.team]
        run.hold(starts[0], found_by)
