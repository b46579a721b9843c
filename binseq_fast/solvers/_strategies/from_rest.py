"""For a small Doppler shift: search from the best set for a target at rest."""

from ..._problem.feature import ANY_CONSTRAINT, BASIC_FEATURES
from ..._runtime.run import Best, Run, Steps
from .._search.restarts import Polish
from .strategy import Strategy


def design(run: Run) -> Steps:
    """The default method, as a part of another run."""
    from ..auto import solve  # which imports the strategies

    return solve(run, structured=True)


class FromRest(Strategy):
    name, supports = "best at rest", BASIC_FEATURES | {ANY_CONSTRAINT, "doppler"}

    def fits(self) -> bool:
        """After a whole cycle, the sidelobes are unrelated to those at rest."""
        return 0 < self.problem.doppler < 1

    def work(self, until: float) -> Steps:
        run = self.run
        if not self.search:
            rest = yield from run.part(self.problem.at_rest, run.budget.partway(0.4, until), design)
            chips, _, found_by = rest.candidates()[0]
            self.search = Polish(run, Best(chips, run.score(chips), f"{found_by} at rest"))
            run.accept(chips, self.search.best.found_by, self.search.best.score)
        yield from self.search.work(until)
