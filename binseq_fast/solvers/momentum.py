"""Annealing a continuous relaxation, with momentum. docs/algorithms.md describes it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels.momentum import Momentum
from ..checks import Chips
from ..constraints import feasible_signs
from ..problem import Problem
from ..runtime.run import Anneal, Run, Steps
from . import costs
from .exponents import exponent, screening_exponent
from .pacing import paced
from .walkers import is_large_set

# A long anneal is rounded and scored at least this often, at a cost of half a step.
STEPS_PER_ROUNDING = 25


class Schedule(NamedTuple):
    """The exponent rises evenly, and so falls deficit^bend, where the deficit is 1 - mean(x²)."""

    first_q: int
    last_q: int
    first_deficit: float
    last_deficit: float
    bend: float
    step: float
    inertia: float
    # The step is capped where the heaviest sidelobe's curvature times step² would exceed this.
    stiffness: float
    # The outward push is pressure + damping·e, and the pressure grows by gain·e, where e is the
    # relative error of the deficit.
    damping: float
    gain: float
    pressure: float


def from_noise(problem: Problem) -> Schedule:
    """At a higher q a few outliers take all the weight, and stall the rest."""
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
    """Cool enough that the start's structure survives. A low q finds the better valley."""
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
    def __init__(self, run: Run, lanes: int, schedule: Schedule) -> None:
        self.run, self.schedule = run, schedule
        by_pair = run.problem.objective.kind == "psl_sum"
        threads = run.threads if is_large_set(run.problem) else 1
        self.team = [Momentum(run.layout, by_pair, threads) for _ in range(lanes)]
        self.cost = costs.gradient(run.problem)

    def start(self, starts: Sequence[Chips], unfinished: Anneal | None = None) -> None:
        for relaxation, chips in zip(self.team, starts, strict=True):
            # The relaxation has no noise of its own, so a start that comes again needs some.
            deficit = self.schedule.first_deficit * self.run.rng.uniform(0.75, 1.25)
            sizes = 1 - deficit * self.run.rng.random(chips.shape, np.float32)
            x = (chips * sizes).astype(np.float32, copy=False)
            schedule = self.schedule._replace(first_deficit=deficit)
            relaxation.start(unfinished.x if unfinished else x, schedule)
            if unfinished:
                relaxation.position, relaxation.pressure = unfinished.position, unfinished.pressure

    def anneal(self, found_by: str, planned: float = math.inf, until: float = 1.0) -> Steps:
        run, first = self.run, self.team[0]
        run.relaxed = first.relaxed
        if planned == math.inf:
            run.anneal = lambda: Anneal(first.relaxed(), first.position, first.pressure)
        began = rounded_at = run.budget.iterations
        for _ in paced(run, self.team, self.cost, planned, until):
            gap = min(STEPS_PER_ROUNDING * len(self.team), rounded_at - began)
            if planned == math.inf and run.budget.iterations > rounded_at + gap:
                rounded_at = run.budget.iterations
                run.offer(feasible_signs(first.relaxed(), run.problem, run.rng), found_by)
            yield
        run.anneal = None

    def roundings(self) -> list[Chips]:
        return [
            feasible_signs(each.relaxed(), self.run.problem, self.run.rng) for each in self.team
        ]
