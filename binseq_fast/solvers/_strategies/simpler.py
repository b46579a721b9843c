"""Strategies that start from the best set for a simpler problem."""

import functools
import itertools
from collections.abc import Generator
from typing import Any

import numpy as np

from ..._problem.checks import Chips
from ..._problem.feature import ALL_FEATURES, ANY_CONSTRAINT, BASIC_FEATURES
from ..._problem.problem import Problem
from ..._runtime.run import Best, Run, Steps
from ...constraints import feasible_signs
from .._search import anneal
from .._search.restarts import Polish
from .strategy import Strategy

# An anneal that brings a set within limits on its spectrum begins at this deficit, which its
# structure survives (benchmarks/tune.py constants).
FIRST_DEFICIT = 0.1


def design(run: Run) -> Steps:
    """The default method, as a part of another run."""
    from ..auto import solve  # which imports the strategies

    return solve(run, structured=True)


class FromSimpler(Strategy):
    """Its first turn solves the simpler problem, and a search goes on from that."""

    # What the name of the simpler problem's method is followed by.
    suffix: str

    def simpler(self) -> Problem:
        raise NotImplementedError

    def adapted(self, chips: Chips) -> Chips:
        """A set of the simpler problem, made to meet the constraints of this one."""
        return chips

    def search_from(self, best: Best) -> Any:
        return Polish(self.run, best)

    def start(self, until: float) -> Generator[None, None, Best]:
        run, latest = self.run, None
        for part in run.part(self.simpler(), until, design):
            if (leader := part.candidates()[0]) is not latest:
                latest, found_by = leader, f"{leader.found_by} {self.suffix}"
                run.hold(chips := self.adapted(leader.chips), found_by, source=self.name)
            yield
        best = Best(chips, run.score(chips), found_by)
        run.accept(chips, found_by, best.score, source=self.name)
        return best

    def work(self, until: float) -> Steps:
        if not self.search:
            best = yield from self.start(self.run.budget.partway(0.4, until))
            self.search = self.search_from(best)
        yield from self.search.work(until)


class FromRest(FromSimpler):
    name, supports = "best at rest", BASIC_FEATURES | {ANY_CONSTRAINT, "doppler"}
    suffix = "at rest"

    def fits(self) -> bool:
        """After a whole cycle, the sidelobes are unrelated to those at rest."""
        return 0 < self.problem.doppler < 1

    def simpler(self) -> Problem:
        return self.problem.at_rest


class FromMatched(FromSimpler):
    name, supports, suffix = "best for a matched filter", ALL_FEATURES, "for a matched filter"

    def fits(self) -> bool:
        return self.problem.filter is not None

    def simpler(self) -> Problem:
        return self.problem.without("taps")

    def work(self, until: float) -> Steps:
        """Each turn solves it afresh. A search lowers the ISL, and would undo a low peak."""
        searches = self.problem.objective.is_energy
        best = yield from self.start(self.run.budget.partway(0.7 if searches else 1, until))
        if searches:
            yield from Polish(self.run, best).work(until)


class FromUnlimited(FromSimpler):
    """Limits on the spectrum and on runs, and pins, may cost the best set without them little."""

    name, supports, suffix = "best without limits", ALL_FEATURES, "without limits"
    limits = frozenset({"spectrum", "max_run", "pinned"})

    def fits(self) -> bool:
        return bool(self.problem.features & self.limits) and not self.problem.filter

    def simpler(self) -> Problem:
        return functools.reduce(Problem.without, self.limits, self.problem)

    def adapted(self, chips: Chips) -> Chips:
        chips = _nearest_to_pins(chips, self.problem.pins, self.simpler())
        return feasible_signs(chips, self.problem, np.random.default_rng(0))

    def search_from(self, best: Best) -> Any:
        if not best.score.violation or not self.problem.has_gradient:
            return super().search_from(best)
        name = f"{best.found_by} + relaxation + search"
        schedule = anneal.from_noise(self.problem)._replace(first_deficit=FIRST_DEFICIT)
        return anneal.anneal_and_search(self.run, itertools.repeat(best.chips), schedule, name)


def _nearest_to_pins(chips: Chips, pins: Chips, problem: Problem) -> Chips:
    """Change the sign of each code, and if that does no harm shift it, to match the most pins."""
    if not pins.any():
        return chips
    if "shift" in problem.symmetries and (problem.all_lags or problem.count == 1):
        matches = np.fft.irfft(np.fft.rfft(chips) * np.fft.rfft(pins).conj(), problem.length)
        shifts = abs(matches).round().argmax(axis=1)
        chips = np.array([np.roll(code, -shift) for code, shift in zip(chips, shifts, strict=True)])
    return np.where((chips * pins).sum(axis=1, keepdims=True) < 0, -chips, chips)
