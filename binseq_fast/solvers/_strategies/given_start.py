"""Search from the chips that a run was given: x0, or those of its checkpoint."""

from ..._problem.feature import ALL_FEATURES
from ..._runtime.run import Run
from .._search.restarts import Polish
from .strategy import Strategy


class GivenStart(Strategy):
    name, supports = "given start", ALL_FEATURES

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.start = run.best

    def fits(self) -> bool:
        return self.run.has_x0 or self.run.resumed

    def prepare(self) -> Polish:
        return Polish(self.run, self.start)
