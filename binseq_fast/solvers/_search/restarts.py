"""The one loop that starts walkers, lets them search, and starts them again."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ..._problem.checks import Chips
from ..._runtime.draws import first_chips
from ..._runtime.run import Best, Run, Steps
from ...result import Score
from .walkers import Walkers, choose_walkers, is_large_set

# A walk from a good start takes so many steps. A longer one would wander away from its structure.
WALK = 1000


def random_starts(run: Run) -> Iterator[Chips]:
    return (first_chips(run.problem, run.draws) for _ in itertools.count())


@dataclass
class Search:
    """In each round, every walker takes the next start, and walks at most `steps` steps from it.

    Before that, `relax(starts, until)` may improve the list of starts in place. After it, `learn`
    gets the best scores. Each call of `work` goes on with the round that is under way. With
    `relax`, it first relaxes each walker's best chips again, because the last call may have
    ended its anneal early.
    """

    walkers: Walkers
    starts: Iterator[Chips]
    found_by: str
    steps: float = math.inf
    relax: Callable[[list[Chips], float], Steps] | None = None
    learn: Callable[[list[Score]], Any] | None = None
    steps_left: float = 0

    def work(self, until: float, last_iteration: float = math.inf) -> Steps:
        budget, team = self.walkers.run.budget, self.walkers.team
        if self.relax and self.steps_left >= 1:
            ends = [walker.best_sequences() for walker in team]
            self.starts, self.steps_left = itertools.chain(ends, self.starts), 0
        while budget.used() < until and (before := budget.iterations) < last_iteration:
            if self.steps_left < 1:
                chips = list(itertools.islice(self.starts, len(team)))
                if self.relax:
                    yield from self.relax(chips, until)
                self.walkers.start(chips)
                self.steps_left = min(self.steps, self.walkers.longest_walk)
            began = budget.iterations
            yield from self.walkers.walk(
                self.found_by, min(self.steps_left, last_iteration - began), until
            )
            self.steps_left -= (budget.iterations - began) / len(team)
            if self.learn and self.steps_left < 1:
                self.learn([walker.best_score for walker in team])
            if budget.iterations == before:
                return


class Polish(Search):
    """Short walks from good chips, and then from the best that those walks have found."""

    def __init__(self, run: Run, start: Best) -> None:
        self.best, starts = start, (self.best.chips for _ in itertools.count())
        name = start.found_by.removesuffix(" + search") + " + search"
        steps = math.inf if is_large_set(run.problem) else 2 * WALK
        super().__init__(choose_walkers(run), starts, name, steps, learn=self._keep_best)

    def _keep_best(self, scores: list[Score]) -> None:
        if min(scores) < self.best.score:
            chips = self.walkers.team[scores.index(min(scores))].best_sequences()
            self.best = Best(chips, min(scores), self.found_by)
