"""Search among skew-symmetric sequences, for the lowest energy."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._kernels.search.tabu_energy import LONGEST_ENERGY
from ..._kernels.search.tabu_skew import SkewTabu
from ..._problem.checks import Chips
from ..._runtime.run import Steps
from ...families.family import alternated
from .. import costs
from .._search.restarts import WALK, Search
from .._search.starts import Learner
from .._search.walkers import WalkerKind, Walkers
from .strategy import Strategy

# From this length on, a walk gains from long runs of equal chips that it holds at the ends
# (benchmarks/tune.py).
SHORTEST_WITH_RUNS = 180
# So many random lists of runs are tried first. After that, each walk takes one of the few best.
FIRST_TRIES, FEW = 48, 12
Runs = tuple[int, ...]


class LeadingRuns(Learner[Runs]):
    """Learns which runs of equal chips to begin with, from the energies that their walks reach."""

    kept = FEW

    def __init__(self, length: int, team: Sequence[SkewTabu], rng: np.random.Generator) -> None:
        super().__init__(rng)
        self.length, self.team = length, team

    def chips_of(self, recipe: Runs) -> Chips:
        held = self.team[len(self.under_way) - 1].held = sum(recipe)
        half = self.rng.choice(np.array([1, -1], np.int8), (self.length + 1) // 2)
        half[:held] = np.repeat(alternated(np.ones(len(recipe), np.int8)), recipe)
        return np.concatenate([half, alternated(half[::-1])[1:]])[None]

    def next_recipe(self) -> Runs:
        if self.length < SHORTEST_WITH_RUNS:
            return ()
        if self.walks < FIRST_TRIES:
            first = self.length**0.5 * self.rng.uniform(0.8, 1.7)
            runs = first * np.cumprod([1, *self.rng.uniform(0.5, 0.95, self.rng.integers(2, 6))])
        else:
            runs = np.array(self.one_of_the_best(self.walks // 16), float)
            if self.rng.random() < 0.6:
                runs = self._changed(runs)
        whole = np.maximum(runs.round(), 1).astype(int)
        return tuple(whole[whole.cumsum() < self.length // 4].tolist())

    def _changed(self, runs: NDArray[np.float64]) -> NDArray[np.float64]:
        """Add a run, drop the last, or change the lengths of some."""
        draw = self.rng.random()
        if draw < 0.15:
            return np.append(runs, runs[-1] * self.rng.uniform(0.4, 1.1))
        if draw < 0.25 and len(runs) > 1:
            return runs[:-1]
        return runs + self.rng.normal(0, 1.2, len(runs)) * (self.rng.random(len(runs)) < 0.5)


class Skew(Strategy):
    name, narrow = "skew + search", True
    steps_taken = 0

    def fits(self) -> bool:
        return self.problem.objective.is_energy and 3 <= self.problem.length <= LONGEST_ENERGY

    def step_cost(self) -> float:
        return costs.skew_tabu_step(self.problem.length)

    def prepare(self) -> Search:
        run, length = self.run, self.problem.length
        kind = WalkerKind(lambda layout, seed, _: SkewTabu(layout, seed), self.step_cost())
        walkers = Walkers(run, kind)
        # Walks that hold runs are shorter, so that many lists of runs can be compared.
        steps = WALK * (50 if length < SHORTEST_WITH_RUNS else 8)
        return Search(walkers, LeadingRuns(length, walkers.team, run.rng), self.name, steps)

    def work(self, until: float) -> Steps:
        """It is done after about ten times the steps that it takes to reach the lowest energy."""
        budget, enough = self.run.budget, math.ceil(100 * 1.15**self.problem.length)
        began = budget.iterations
        yield from self.search.work(until, began + enough - self.steps_taken)
        self.steps_taken += budget.iterations - began
        self.done = self.steps_taken >= enough
