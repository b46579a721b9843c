"""The strategies that assume no structure, and so serve any term and any constraint."""

from ..._problem.terms import has_gradient
from ..._problem.traits import ALL_TRAITS
from .._search.anneal import Relaxations, from_noise
from .._search.restarts import Search, polish, random_starts
from .._search.walkers import choose_walkers, forgets_its_start
from .strategy import Strategy


class RandomWalk(Strategy):
    name, supports = "random + search", ALL_TRAITS

    def prepare(self) -> Search:
        return Search(choose_walkers(self.run), random_starts(self.run), self.name)


class RandomAnneal(Strategy):
    name, supports = "random + relaxation + search", ALL_TRAITS

    def fits(self) -> bool:
        return has_gradient(self.problem) and not forgets_its_start(self.problem)

    def prepare(self) -> Search:
        run, relaxations = self.run, Relaxations(self.run, from_noise(self.problem))
        return Search(choose_walkers(run), random_starts(run), self.name, relaxations=relaxations)


class GivenStart(Strategy):
    """A search from x0, or from the chips of a checkpoint."""

    name, supports = "given start", ALL_TRAITS
    ranked = False

    def fits(self) -> bool:
        self.start = self.run.best
        return self.run.has_start

    def prepare(self) -> Search:
        return polish(self.run, self.start)
