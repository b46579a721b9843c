"""Design many codes alone, each by a short search from random chips, and pick the set from them.

This wins where the cross-correlations do not count, or where random codes are almost good enough
in them, while nearly every flip would spoil an autocorrelation.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..._kernels.core.score import Score
from ..._problem.checks import Chips
from ..._problem.terms import has_gradient
from ..._problem.traits import ALL_TRAITS, CORRELATION_TRAITS, is_uncoupled
from ..._problem.weights import AUTO, CROSS
from ..._runtime.draws import first_chips
from ..._runtime.run import Run, Steps
from ...families.family import canonical
from .. import costs
from .._search import anneal
from .._search.restarts import WALK, Search
from .._search.starts import Learner
from .._search.walkers import Walkers, choose_walkers, scores_every_flip, walker_kind
from .constructions.members import MOST_CANDIDATES, Judge
from .strategy import Strategy

# A turn is cut into about so many walks for each code of the set, if each then has these steps.
WALKS_PER_CODE, FEWEST_STEPS = 4, 200
# A code that gets this many core-seconds is designed by the whole default method.
SECONDS_FOR_ALL_STRATEGIES = 0.05


class Pool(Learner[None]):
    """The codes so far, without any that is another negated, reversed or alternated."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.rng)
        self.single, self.draws = replace(run.problem, count=1, fixed_chips=b""), run.draws
        self.codes: dict[bytes, tuple[Score, Chips]] = {}

    def next_recipe(self) -> None:
        return None

    def chips_of(self, recipe: None) -> Chips:
        return first_chips(self.single, self.draws)

    def learn(self, walkers: Walkers) -> None:
        for walker in walkers.team:
            self.add(walker.best_sequences()[0], walker.best_score)
        self.under_way.clear()

    def add(self, code: Chips, score: Score) -> None:
        self.codes.setdefault(canonical(code), (score, code))

    def best(self, count: int) -> list[Chips]:
        """It forgets all others."""
        self.codes = dict(sorted(self.codes.items(), key=lambda entry: entry[1][0])[:count])
        return [code for _, code in self.codes.values()]


class Separately(Strategy):
    """For a set whose pairs weigh nothing."""

    name, supports, requires = "one by one", ALL_TRAITS, frozenset({"set", "weights"})
    longest_walk = math.inf

    def fits(self) -> bool:
        return is_uncoupled(self.problem) and self._codes_are_alike()

    def _codes_are_alike(self) -> bool:
        return all(constraint.distinct_rows() == 1 for constraint in self.problem.constraints)

    def least_share(self) -> float:
        steps, single = FEWEST_STEPS * self.problem.count, replace(self.problem, count=1)
        return self.run.budget.share(steps, steps * walker_kind(single, None).cost)

    def prepare(self) -> Pool:
        return Pool(self.run)

    def work(self, until: float) -> Steps:
        """Each round walks to twice as many codes as the last, and then offers the best set."""
        run, budget, count, pool = self.run, self.run.budget, self.problem.count, self.search
        cost = walker_kind(pool.single, None).cost
        if is_uncoupled(self.problem) and not pool.codes:
            yield from self._design_in_full(cost, until)
        for_each_code = budget.work_left(cost, until) / cost / count
        steps = max(for_each_code / WALKS_PER_CODE, min(0.7 * for_each_code, FEWEST_STEPS), 1)
        steps, walks = int(min(steps, self.longest_walk)), count
        while (end := until - budget.share(0, self.picking_seconds(walks))) > budget.used():
            before = budget.iterations
            for _ in run.part(pool.single, end, partial(self._walk, steps, walks)):
                yield
            run.accept(self.picked(), self.name)
            budget.charge(self.picking_seconds(walks))
            yield
            if budget.iterations == before:
                return
            if is_uncoupled(self.problem) and len(pool.codes) < count:
                # Long walks keep ending in the same few codes.
                steps = max(1, steps // 4)
            walks = min(2 * walks, max(count, MOST_CANDIDATES - count))

    def _design_in_full(self, cost: float, until: float) -> Steps:
        run, budget, count, pool = self.run, self.run.budget, self.problem.count, self.search
        if budget.work_left(cost, until) < count * SECONDS_FOR_ALL_STRATEGIES:
            return
        end = budget.partway(0.8, until)
        for left in range(count, 0, -1):
            for part in run.part(pool.single, budget.partway(1 / left, end), self.solve):
                yield
                if part.status:
                    break
            pool.add(part.best.chips[0], part.best.score)

    def _walk(self, steps: int, walks: int, part: Run) -> Steps:
        self.search.under_way.clear()
        problem, relaxations, walking = part.problem, None, steps
        if has_gradient(problem) and not scores_every_flip(problem):
            annealing = math.ceil(anneal.share(problem) * steps)
            relaxations = anneal.Relaxations(part, anneal.from_noise(problem), annealing)
            walking = max(1, steps - annealing)
        search = Search(choose_walkers(part), self.search, self.name, walking, relaxations)
        return search.work(1.0, (walks + walks % 2) * steps)

    def picking_seconds(self, walks: int) -> float:
        return costs.evaluation(self.problem)

    def picked(self) -> Chips:
        return self._filled(self.search.best(self.problem.count))

    def _filled(self, codes: list[Chips]) -> Chips:
        """While there are too few, the run's best codes so far make up the rest."""
        spare = (code for code in self.run.best.chips if canonical(code) not in self.search.codes)
        missing = [*spare, *self.run.best.chips][: max(self.problem.count - len(codes), 0)]
        return np.array([*codes, *missing])


class OneByOne(Separately):
    """Where the pairs weigh less than the autocorrelations, they decide which codes are picked."""

    supports = CORRELATION_TRAITS | {"doppler", "max_run", "pinned"}
    longest_walk = 3 * WALK

    def fits(self) -> bool:
        weights = self.problem.weights
        return 0 < weights[CROSS].max() < weights[AUTO].max() and self._codes_are_alike()

    def picking_seconds(self, walks: int) -> float:
        pool = replace(self.problem, count=min(walks + self.problem.count, self._most()))
        return costs.evaluation(pool) + costs.evaluation(self.problem)

    def _most(self) -> int:
        return max(MOST_CANDIDATES, 2 * self.problem.count)

    def picked(self) -> Chips:
        run, pool = self.run, self.search
        judge = Judge(self.problem, run.kernels.layout_of, run.threads)
        members = judge.best_members(self._filled(pool.best(self._most())))
        # The next round sets its new codes against these.
        kept = set(map(canonical, members))
        pool.codes = {key: entry for key, entry in pool.codes.items() if key in kept}
        return members
