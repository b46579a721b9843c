"""The one loop that starts walkers, lets them search, and starts them again."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from ..._problem.checks import Chips
from ..._runtime.candidates import Best
from ..._runtime.distinct import has_repeats, may_end_alike
from ..._runtime.draws import first_chips
from ..._runtime.run import Run, Steps
from .anneal import Relaxations
from .starts import Learner
from .walkers import Walkers, choose_walkers, is_large_set

# A walk from a good start takes so many steps. A longer one would wander away from its structure.
WALK = 1000


def random_starts(run: Run) -> Iterator[Chips]:
    return (first_chips(run.problem, run.draws) for _ in itertools.count())


class Search:
    """In each round, every walker takes the next start, and walks at most `steps` steps from it.

    Each call of `work` goes on with the round that is under way. With `relaxations`, the starts are
    annealed first; and so are the walkers' best chips in a new call, since the last one may have
    ended its anneal early.
    """

    def __init__(
        self,
        walkers: Walkers,
        starts: Iterable[Chips],
        found_by: str,
        steps: float = math.inf,
        relaxations: Relaxations | None = None,
    ) -> None:
        self.walkers, self.starts, self.found_by = walkers, iter(starts), found_by
        self.steps, self.relaxations = min(steps, walkers.kind.longest_walk), relaxations
        self.learner = starts if isinstance(starts, Learner) else None
        self.steps_left = 0.0
        # The run drops codes that end alike. Where they may, walks start short and are adjusted.
        self.adjusts_walks, self.most_steps = may_end_alike(walkers.run.problem), self.steps
        if self.adjusts_walks:
            self.steps = min(self.steps, walkers.run.problem.chip_count)

    def work(self, until: float, last_iteration: float = math.inf) -> Steps:
        budget, count = self.walkers.run.budget, len(self.walkers.team)
        while budget.used() < until and (before := budget.iterations) < last_iteration:
            if self.steps_left < 1:
                chips = list(itertools.islice(self.starts, count))
                if self.relaxations:
                    yield from self.relaxations.relax(chips, until, self.found_by)
                self.walkers.start(chips)
                self.steps_left = self.steps
            began = budget.iterations
            steps = min(self.steps_left, last_iteration - began)
            yield from self.walkers.walk(self.found_by, steps, until)
            self.steps_left -= (budget.iterations - began) / count
            if self.learner and self.steps_left < 1:
                self.learner.learn(self.walkers)
            if self.adjusts_walks and self.steps_left < 1:
                self._adjust_walks()
            if budget.iterations == before:
                break
        if self.relaxations:
            self._free_kernels(self.relaxations)

    def _adjust_walks(self) -> None:
        """The next walks are half as long if the last led to repeats, and otherwise twice."""
        if any(has_repeats(walker.best_sequences()) for walker in self.walkers.team):
            self.steps = max(self.steps // 2, self.walkers.run.problem.count)
        else:
            self.steps *= 2
        self.steps = min(self.steps, self.most_steps)

    def _free_kernels(self, relaxations: Relaxations) -> None:
        """The next call needs only the chips, and other strategies need the memory meanwhile."""
        if self.steps_left >= 1:
            ends = [walker.best_sequences() for walker in self.walkers.team]
            self.starts, self.steps_left = itertools.chain(ends, self.starts), 0
        del self.walkers.team
        vars(relaxations).pop("team", None)


def search_alone(run: Run) -> Steps:
    return Search(choose_walkers(run), random_starts(run), "random + search").work(1.0)


class _FromBest(Learner[Chips]):
    def __init__(self, run: Run, start: Best) -> None:
        super().__init__(run.rng)
        self.ranked.append((start.score, start.chips))

    def next_recipe(self) -> Chips:
        return self.ranked[0][1]

    def chips_of(self, recipe: Chips) -> Chips:
        return recipe

    def remembered(self, recipe: Chips, walker: Any) -> Chips:
        return walker.best_sequences()


def polish(run: Run, start: Best) -> Search:
    """Short walks from good chips, and then from the best that those walks have found."""
    name = start.found_by.removesuffix(" + search") + " + search"
    steps = math.inf if is_large_set(run.problem) else 2 * WALK
    return Search(choose_walkers(run), _FromBest(run, start), name, steps)
