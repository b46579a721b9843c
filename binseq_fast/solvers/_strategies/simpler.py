"""Strategies that start from the best set for a simpler problem."""

from collections.abc import Generator

from ..._problem.feature import ALL_FEATURES, ANY_CONSTRAINT, BASIC_FEATURES
from ..._problem.problem import Problem
from ..._runtime.run import Best, Run, Steps
from .._search.restarts import Polish
from .strategy import Strategy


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

    def start(self, until: float) -> Generator[None, None, Best]:
        run = self.run
        for part in run.part(self.simpler(), until, design):
            chips, _, found_by = part.candidates()[0]
            run.hold(chips, found_by := f"{found_by} {self.suffix}", source=self.name)
            yield
        best = Best(chips, run.score(chips), found_by)
        run.accept(chips, found_by, best.score, source=self.name)
        return best

    def work(self, until: float) -> Steps:
        if not self.search:
            best = yield from self.start(self.run.budget.partway(0.4, until))
            self.search = Polish(self.run, best)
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
