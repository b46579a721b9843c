"""The tabu walks in L phases. `benchmarks/tune_phases.py walk` measures their settings."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..._kernels.core.score import UNSCORED
from ..._kernels.phases.cost import Cost
from ..._kernels.phases.turns import TurnSearch
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import has_gradient
from ..._runtime.run import Run, Steps
from .. import costs
from .._search.exponents import exponent
from .steppers import collect, costs_of_walkers, take_steps

# The steps of a short walk, for each code.
SHORT_WALK = 300
HIGHEST_Q = 258


class Walk(NamedTuple):
    """How a tabu walk proceeds. _kernels/phases/turns.pyx has the step."""

    q: int
    # So many of the turns that the gradient favours are tried in each step.
    trials: int = 12
    # A chip may be turned again after so many steps of its code, plus a random number below the
    # spread.
    fewest_tabu: int = 2
    tabu_spread: int = 4
    # In a set, so many steps in a row look at one code.
    steps_per_visit: int = 2
    adaptation: float = 0.05


def even_exponent(problem: Problem, for_peak: float) -> int:
    """Return the even number nearest to `for_peak`, or the objective's own exponent."""
    return int(exponent(problem, min(2 * round(for_peak / 2), HIGHEST_Q)))


def walk_settings(problem: Problem, steepness: float) -> Walk:
    for_peak = 4 if problem.length < 400 else 5.5
    settings = Walk(even_exponent(problem, for_peak * steepness))
    if not has_gradient(problem):
        # Differences of the values then predict each turn exactly, but for any penalty.
        return settings._replace(trials=4)
    return settings


class Walks:
    """Tabu walks in L phases, with one walker for each cost."""

    def __init__(self, run: Run, walker_costs: Sequence[Cost], found_by: str) -> None:
        self.run = run
        self.found_by = found_by
        phases = int(run.problem.alphabet.phases)
        self.steppers = [TurnSearch(cost, phases, run.draws.seed()) for cost in walker_costs]

    def walk(
        self, starts: Sequence[NDArray[Any]], settings: Walk, steps: float, until: float
    ) -> Steps:
        """Take so many steps from the chips nearest to each start, or as many as fit."""
        run = self.run
        for walker, start in zip(self.steppers, starts, strict=True):
            walker.start(run.problem.alphabet.symbols_of(start), settings)

        def fetch() -> None:
            collect(run, self.steppers, self.found_by)

        cost = costs.screened_step(run.problem)
        yield from take_steps(run, self.steppers, cost, fetch, until, steps)

    def walk_from_best(self, settings: Walk, steps: float, until: float) -> Steps:
        """Take short walks, each from the best chips of the last, for so many steps in all."""
        budget = self.run.budget
        each = SHORT_WALK * self.run.problem.count
        while steps > 0 and all(walker.best_score != UNSCORED for walker in self.steppers):
            before = budget.iterations
            starts = [walker.best_sequences() for walker in self.steppers]
            yield from self.walk(starts, settings, each, until)
            steps -= each
            if budget.iterations == before:
                return


class WalksFromChips:
    """Short walks from good chips in L phases, and then from the best that they find."""

    def __init__(self, run: Run, start: Chips, found_by: str) -> None:
        self.walks = Walks(run, costs_of_walkers(run), found_by)
        self.start = start
        self.settings = walk_settings(run.problem, steepness=2)

    def work(self, until: float) -> Steps:
        walkers = self.walks.steppers
        if any(walker.best_score == UNSCORED for walker in walkers):
            steps = SHORT_WALK * len(self.start)
            yield from self.walks.walk([self.start] * len(walkers), self.settings, steps, until)
        yield from self.walks.walk_from_best(self.settings, math.inf, until)
