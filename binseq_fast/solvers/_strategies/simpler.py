"""Strategies that start from the best set for a simpler problem."""

import itertools
from collections.abc import Generator

import numpy as np

from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import has_gradient
from ..._problem.traits import ALL_TRAITS, symmetries
from ..._runtime.candidates import Best
from ..._runtime.run import Run, Solver, Steps
from ...constraints import feasible_signs
from .._search.anneal import Relaxations, from_noise
from .._search.restarts import Search, polish, search_alone
from .._search.walkers import choose_walkers
from .strategy import Strategy

# An anneal that removes a set's violation begins at this deficit, which its structure survives
# (benchmarks/tune.py constants).
FIRST_DEFICIT = 0.1


class FromSimpler(Strategy):
    """Its first turn solves the simpler problem, and a search goes on from that."""

    # What the name of the simpler problem's method is followed by.
    suffix: str

    def simpler(self) -> Problem:
        raise NotImplementedError

    def adapted(self, chips: Chips) -> Chips:
        """A set of the simpler problem, made into one of this problem."""
        return chips

    def solved(self, until: float) -> Generator[None, None, Best]:
        run, latest = self.run, None
        for part in run.part(self.simpler(), until, self.solve):
            if (leader := part.found.all()[0]) is not latest:
                latest, found_by = leader, f"{leader.found_by} {self.suffix}"
                chips = self.repaired(self.adapted(leader.chips))
                run.hold(chips, found_by, source=self.name)
            yield
            if part.status:
                break
        return run.accept(chips, found_by, source=self.name)

    def work(self, until: float) -> Steps:
        if not self.search:
            best = yield from self.solved(self.run.budget.partway(0.4, until))
            self.search = self.search_from(best)
        yield from self.search.work(until)

    def repaired(self, chips: Chips) -> Chips:
        return feasible_signs(chips, self.problem, np.random.default_rng(0))

    def search_from(self, best: Best) -> Search:
        if not (best.score.violation and has_gradient(self.problem)):
            return polish(self.run, best)
        schedule = from_noise(self.problem)._replace(first_deficit=FIRST_DEFICIT)
        return Search(
            choose_walkers(self.run),
            itertools.repeat(best.chips),
            f"{best.found_by} + relaxation + search",
            relaxations=Relaxations(self.run, schedule),
        )


class WithoutFeatures(FromSimpler):
    """A feature such as a slow Doppler or a few pins may cost the best set little."""

    name, supports = "best without a feature", ALL_TRAITS

    def __init__(self, run: Run, solve: Solver = search_alone) -> None:
        """Those of one label go together. The simpler problem then leaves out any others."""
        super().__init__(run, solve)
        labels = {feature: feature.label_if_left_out() for feature in run.problem.features}
        self.suffix = max(labels.values())
        self.left_out = [feature for feature, label in labels.items() if label == self.suffix]

    def fits(self) -> bool:
        return bool(self.suffix) and not self.problem.terms[0].is_estimated

    def simpler(self) -> Problem:
        return self.problem.without(*self.left_out)

    def adapted(self, chips: Chips) -> Chips:
        problem = self.simpler()
        shiftable = "shift" in symmetries(problem) and (problem.all_lags or problem.count == 1)
        for feature in self.left_out:
            chips = feature.aligned(chips, shiftable)
        return chips


class FromMatched(FromSimpler):
    name, suffix = "best for a matched filter", "for a matched filter"
    supports, requires = ALL_TRAITS, frozenset({"taps"})
    # The user could do this by hand, so the joint design must be no worse.
    ranked = False

    def simpler(self) -> Problem:
        return self.problem.without(*self.problem.terms)

    def work(self, until: float) -> Steps:
        """Each turn solves it afresh. A search lowers the ISL, and would undo a low peak."""
        searches = self.problem.objective.is_energy
        best = yield from self.solved(self.run.budget.partway(0.7 if searches else 1, until))
        if searches:
            yield from polish(self.run, best).work(until)
