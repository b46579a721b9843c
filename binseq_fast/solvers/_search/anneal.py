"""Annealing a continuous relaxation, with momentum. docs/algorithms.md describes it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels.continuous.gradient import Gradient
from ..._kernels.continuous.heavy_ball import HeavyBall
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.run import Anneal, Run, Steps
from ...constraints import feasible_signs
from .. import costs
from .exponents import exponent, screening_exponent
from .slices import in_slices
from .walkers import threads_of_one_walker, walker_count

# A long anneal is rounded and scored at least this often, at a cost of half a step.
STEPS_PER_ROUNDING = 25


class Schedule(NamedTuple):
    """The exponent deltas evenly, and so falls deficit^bend, where the deficit is 1 - mean(x²)."""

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
    # relative error of the deficit.
    damping: float
    gain: float
    pressure: float


def from_noise(problem: Problem) -> Schedule:
    """For a random start. Above q = 8 a few large sidelobes would take all the weight."""
    last = max(2, min(round(exponent(problem, for_peak=6)), 8))
    return Schedule(
        first_q=last if last <= 6 else 4,
        last_q=last,
        first_deficit=0.15,
        last_deficit=0.004,
        bend=0.7,
        step=0.27,
        inertia=0.93,
        stiffness=20,
        damping=0.7,
        gain=0.03,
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


class Relaxations:
    def __init__(self, run: Run, schedule: Schedule) -> None:
        self.run, self.schedule = run, schedule
        by_pair = run.problem.objective.kind == "psl_sum"
        self.team = [
            HeavyBall(Gradient(run.layout, threads_of_one_walker(run), by_pair=by_pair))
            for _ in range(walker_count(run))
        ]
        self.cost = costs.gradient(run.problem)

    def _start(self, starts: Sequence[Chips]) -> None:
        unfinished = self.run.anneal and self.run.anneal()
        for relaxation, chips in zip(self.team, starts, strict=True):
            # The relaxation has no noise of its own, so a repeated start would repeat its end.
            deficit = self.schedule.first_deficit * self.run.rng.uniform(0.75, 1.25)
            sizes = 1 - deficit * self.run.rng.random(chips.shape, np.float32)
            x = (chips * sizes).astype(np.float32, copy=False)
            schedule = self.schedule._replace(first_deficit=deficit)
            relaxation.start(unfinished.x if unfinished else x, schedule)
            if unfinished:
                relaxation.position, relaxation.pressure = unfinished.position, unfinished.pressure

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
        until = used + share * (until - used)
        self._start(starts)
        run.relaxed = first.relaxed
        if planned == math.inf:
            run.anneal = lambda: Anneal(first.relaxed(), first.position, first.pressure)
        began = rounded_at = run.budget.iterations
        for _ in in_slices(run, self.team, self.cost, planned, until):
            gap = min(STEPS_PER_ROUNDING * len(self.team), rounded_at - began)
            if planned == math.inf and run.budget.iterations > rounded_at + gap:
                rounded_at = run.budget.iterations
                run.accept(feasible_signs(first.relaxed(), run.problem, run.rng), found_by)
            yield
        run.anneal = None
        starts[:] = [feasible_signs(each.relaxed(), run.problem, run.rng) for each in self.team]
