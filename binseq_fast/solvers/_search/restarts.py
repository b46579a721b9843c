"""The one loop that starts walkers, lets them search, and starts them again."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

from ..._problem.checks import Chips
from ..._runtime.draws import first_chips
from ..._runtime.run import Run, Score, Steps
from .walkers import Walkers


def random_starts(run: Run) -> Iterator[Chips]:
    return (first_chips(run.problem, run.draws) for _ in itertools.count())


def search_from(
    walkers: Walkers,
    starts: Iterator[Chips],
    found_by: str,
    *,
    steps: float = math.inf,
    until: float = 1.0,
    last_iteration: float = math.inf,
    relax: Callable[[list[Chips]], Steps] | None = None,
    learn: Callable[[list[Score]], Any] | None = None,
) -> Steps:
    """Search in rounds, until the share `until` of the budget or `last_iteration` is reached.

    In a round, each walker takes the next start and walks at most `steps` steps from it. Before
    that, `relax` may improve the list of starts in place; after it, `learn` gets the best scores.
    """
    budget = walkers.run.budget
    while budget.used() < until and (before := budget.iterations) < last_iteration:
        chips = list(itertools.islice(starts, len(walkers.team)))
        if relax:
            yield from relax(chips)
        walkers.start(chips)
        yield from walkers.walk(found_by, min(steps, last_iteration - before), until)
        if learn:
            learn([walker.best_score for walker in walkers.team])
        if budget.iterations == before:
            return
