"""The one loop that starts walkers, lets them search, and starts them again."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from ..._problem.checks import Chips
from ..._runtime.candidates import Candidate
from ..._runtime.distinct import has_repeats, may_end_alike
from ..._runtime.draws import first_chips
from ..._runtime.run import Run, Steps
from .anneal import Relaxations
from .starts import Learner, RankedRecipe
from .walkers import Walkers, choose_walkers, is_large_set

# A walk from a good start takes so many steps. A longer one would wander away from its structure.
WALK = 1000


def random_starts(run: Run) -> Iterator[Chips]:
    return (first_chips(run.problem, run.draws) for _ in itertools.count())


class Search:
    """Rounds of walks. In each, every walker takes the next start, and at most `steps` steps.

    Each call of `work` goes on with the round that is under way. If `starts` is a `Learner`, it is
    told how each round ended.

    With `relaxations`, every start is annealed first. A round that one call leaves unfinished then
    begins anew in the next, from the walkers' best chips, since its anneal may have been cut short.
    """

    def __init__(
        self,
        walkers: Walkers,
        starts: Iterable[Chips],
        found_by: str,
        steps: float = math.inf,
        relaxations: Relaxations | None = None,
    ) -> None:
        problem = walkers.run.problem
        self.walkers = walkers
        self.starts = iter(starts)
        self.learner = starts if isinstance(starts, Learner) else None
        self.found_by = found_by
        self.relaxations = relaxations
        self.most_steps = min(steps, walkers.kind.longest_walk)
        # The run drops codes that end alike. Where they may, walks start short and are adjusted.
        self.adjusts_walks = may_end_alike(problem)
        self.steps_per_walk = self.most_steps
        if self.adjusts_walks:
            self.steps_per_walk = min(self.most_steps, problem.chip_count)
        # The steps that each walker has yet to take in this round.
        self.steps_left = 0.0

    def work(self, until: float, last_iteration: float = math.inf) -> Steps:
        """Walk until this share of the budget is used, or the run has reached `last_iteration`.

        Each walker may take all the steps up to that iteration, so together they can pass it.
        """
        budget = self.walkers.run.budget
        walker_count = len(self.walkers.steppers)
        while budget.used() < until and budget.iterations < last_iteration:
            before_round = budget.iterations
            if self.steps_left < 1:
                yield from self._start_round(until)
            before_walk = budget.iterations
            steps = min(self.steps_left, last_iteration - before_walk)
            yield from self.walkers.walk(self.found_by, steps, until)
            self.steps_left -= (budget.iterations - before_walk) / walker_count
            if self.steps_left < 1:
                self._end_round()
            if budget.iterations == before_round:
                # What is left of the share does not pay for one more step.
                break
        if self.relaxations:
            self._free_kernels(self.relaxations)

    def _start_round(self, until: float) -> Steps:
        starts = list(itertools.islice(self.starts, len(self.walkers.steppers)))
        if self.relaxations:
            yield from self.relaxations.relax(starts, until, self.found_by)
        self.walkers.start(starts)
        self.steps_left = self.steps_per_walk

    def _end_round(self) -> None:
        if self.learner:
            self.learner.learn(self.walkers)
        if self.adjusts_walks:
            self._adjust_walks()

    def _adjust_walks(self) -> None:
        """Halve the length of the walks if the last ones led to repeats, and else double it."""
        if any(has_repeats(walker.best_sequences()) for walker in self.walkers.steppers):
            self.steps_per_walk = max(self.steps_per_walk // 2, self.walkers.run.problem.count)
        else:
            self.steps_per_walk *= 2
        self.steps_per_walk = min(self.steps_per_walk, self.most_steps)

    def _free_kernels(self, relaxations: Relaxations) -> None:
        """Drop the kernels, since other strategies need the memory until the next call.

        The best chips of an unfinished round become the next starts.
        """
        if self.steps_left >= 1:
            best_chips = [walker.best_sequences() for walker in self.walkers.steppers]
            self.starts = itertools.chain(best_chips, self.starts)
            self.steps_left = 0
        # `steppers` is a cached attribute, which its next use builds again.
        del self.walkers.steppers
        relaxations.free_kernels()


def plain_search(run: Run, found_by: str, q: float | None = None) -> Search:
    """Return the search of `method="search"`, in which all walkers start from x0.

    Without x0, one starts from the run's first chips, and the others from new random ones.
    """
    walkers = choose_walkers(run, q)
    from_first_chips = len(walkers.steppers) if run.has_start else 1
    starts = itertools.chain([run.best.chips] * from_first_chips, random_starts(run))
    return Search(walkers, starts, found_by)


def search_alone(run: Run) -> Steps:
    """Spend the whole budget on a search from random chips."""
    return Search(choose_walkers(run), random_starts(run), "random + search").work(1.0)


class _FromBest(Learner[Chips]):
    """Starts every walk from the best chips so far."""

    def __init__(self, run: Run, start: Candidate) -> None:
        super().__init__(run.rng)
        self.ranked.append(RankedRecipe(start.score, start.chips))

    def next_recipe(self) -> Chips:
        return self.ranked[0].recipe

    def chips_of(self, recipe: Chips) -> Chips:
        return recipe

    def remembered(self, recipe: Chips, walker: Any) -> Chips:
        return walker.best_sequences()


def polish(run: Run, start: Candidate) -> Search:
    """Return a search of short walks from good chips, and then from the best that they find.

    A large set gets one walk without end.
    """
    name = start.found_by.removesuffix(" + search") + " + search"
    steps = math.inf if is_large_set(run.problem) else 2 * WALK
    return Search(choose_walkers(run), _FromBest(run, start), name, steps)
