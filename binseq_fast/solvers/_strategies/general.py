"""The strategies that assume no structure, and so serve any term and any constraint."""

from ..._problem.feature import ALL_FEATURES
from ..._runtime.run import Run
from .._search.anneal import anneal_and_search, from_noise
from .._search.restarts import Polish, Search, random_starts
from .._search.walkers import choose_walkers, scores_every_flip
from .strategy import Strategy


class RandomWalk(Strategy):
    name, supports = "random + search", ALL_FEATURES

    def fits(self) -> bool:
        """With many sidelobes for each chip, an anneal always gets further. But it needs a
        gradient, and its rounding breaks the limits on a spectrum."""
        problem = self.problem
        steered = problem.function or problem.spectrum
        return bool(scores_every_flip(problem) or not problem.all_lags or steered)

    def prepare(self) -> Search:
        return Search(choose_walkers(self.run), random_starts(self.run), self.name)


class RandomAnneal(Strategy):
    name, supports = "random + relaxation + search", ALL_FEATURES

    def fits(self) -> bool:
        return self.problem.has_gradient and not scores_every_flip(self.problem)

    def prepare(self) -> Search:
        return anneal_and_search(
            self.run, random_starts(self.run), from_noise(self.problem), self.name
        )


class GivenStart(Strategy):
    """A search from x0, or from the chips of a checkpoint."""

    name, supports = "given start", ALL_FEATURES

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.start = run.best

    def fits(self) -> bool:
        return self.run.has_x0 or self.run.resumed

    def prepare(self) -> Polish:
        return Polish(self.run, self.start)
