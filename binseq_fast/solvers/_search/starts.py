"""Learning which starts end in good chips. A recipe is whatever a start is made from."""

import bisect
from collections.abc import Iterator
from typing import Any, Generic, TypeVar

import numpy as np

from ..._kernels.core.score import Score
from ..._problem.checks import Chips
from .walkers import Walkers

Recipe = TypeVar("Recipe")


class Learner(Generic[Recipe]):
    """It hands out starts, and ranks their recipes by the scores that their walks reach."""

    # It keeps so many of the best recipes.
    kept = 1

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.walks = rng, 0
        self.ranked: list[tuple[Score, Recipe]] = []
        self.under_way: list[Recipe] = []

    def next_recipe(self) -> Recipe:
        raise NotImplementedError

    def chips_of(self, recipe: Recipe) -> Chips:
        raise NotImplementedError

    def remembered(self, recipe: Recipe, walker: Any) -> Recipe:
        """What to keep of a walk that has ended well."""
        return recipe

    def one_of_the_best(self, few: int) -> Recipe:
        return self.ranked[self.rng.integers(min(few, len(self.ranked)))][1]

    def __iter__(self) -> Iterator[Chips]:
        while True:
            self.under_way.append(self.next_recipe())
            yield self.chips_of(self.under_way[-1])

    def learn(self, walkers: Walkers) -> None:
        """Take the results of the starts that were handed out since the last call."""
        for recipe, walker in zip(self.under_way, walkers.team, strict=True):
            score = walkers.score_of(walker)
            place = bisect.bisect(self.ranked, score, key=lambda entry: entry[0])
            if place < self.kept and not self.is_known(score):
                self.ranked.insert(place, (score, self.remembered(recipe, walker)))
        self.walks += len(self.under_way)
        del self.ranked[self.kept :], self.under_way[:]

    def is_known(self, score: Score) -> bool:
        """Whether a walk has only found again what is ranked already."""
        return False
