"""Start from a family whose period is near the length: shift each code, and cut or extend it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._kernels.core.score import Score
from ..._kernels.core.team import Team
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.objective import Objective
from ..._problem.problem import Problem
from ..._problem.terms import measure_of
from ..._problem.traits import ANY_CONSTRAINT, BASIC_TRAITS
from ..._runtime.run import Run
from ...constraints import feasible_signs, random_chips
from ...families.conics import CONICS, KLOOSTERMAN
from ...families.family import Family
from ...families.quaternary import KERDOCK
from ...families.registers import KASAMI
from .. import costs
from .._search import anneal
from .._search.exponents import chases_peak
from .._search.restarts import Search
from .._search.walkers import choose_walkers, scores_every_flip
from .constructions import sets
from .constructions.members import SAMPLE, Judge
from .constructions.shifts import shifts_matter
from .strategy import Strategy

# In Kasami's set and Kerdock's of odd degree, all periodic sidelobes are about √N. That structure
# outlasts an anneal while length / period is in this range (benchmarks/tune.py).
MIN_LENGTH_RATIO = 0.88
MAX_LENGTH_RATIO = 1.35
# Other families beat an anneal from random chips only in large sets.
FEWEST_CODES_OF_OTHERS = 64
# From a deficit of about 0.3, an anneal loses the structure of its start.
FIRST_DEFICIT = 0.18
# To build and judge the codes of one family takes about so long, even for short codes.
SECONDS_PER_FAMILY = 2e-3
# Comparing families, or shifts, takes at most this share (benchmarks/tune.py constants).
CHOICE_SHARE = 0.25
MOST_SHIFTS = 64
# A start with a lower sixth moment than this is a deep minimum, and is searched at this exponent.
DEEP_SIXTH_MOMENT = 0.35
Q_FOR_DEEP_MINIMUM = 32


class FamilyRecipe(NamedTuple):
    """How starts are cut from a family."""

    family: Family
    period: int
    # Whether each code gets a shift of its own. Otherwise all get the same.
    own_shifts: bool
    # The sum of r⁶ in a sample of the codes, over that of random ones.
    sixth_moment: float = 0


class NearFamily(Strategy):
    """Anneals and searches a set from the codes of the nearby family that looks best."""

    name = "near a family"
    supports = BASIC_TRAITS | {ANY_CONSTRAINT, "doppler"}

    def fits(self) -> bool:
        problem = self.problem
        # In a crowded set, the windows of all codes do not fit side by side in one length.
        crowded = problem.count_with_fixed * (problem.farthest_lag + 1) > problem.length
        return (
            problem.count > 1
            and crowded
            and not problem.objective.is_energy
            and bool(_nearby_families(problem))
            and self._has_time_to_choose()
        )

    def _has_time_to_choose(self) -> bool:
        """Whether the choice among the families leaves most of a time limit for the search."""
        seconds = SECONDS_PER_FAMILY * len(_nearby_families(self.problem))
        return seconds <= CHOICE_SHARE * self.run.budget.time_limit

    def hint(self) -> float:
        """Return log10(1 + d / √N), where d is the distance from N to the nearest period."""
        return math.log10(1 + self._distance_to_period())

    def _distance_to_period(self) -> float:
        """Return the distance from N to the nearest period of a family, in units of √N."""
        length = self.problem.length
        distance = min(abs(period - length) for _, period in _nearby_families(self.problem))
        return distance / math.sqrt(length)

    def least_share(self) -> float:
        """Ask for only one step within √N / 2 of a period, where the start is a good result."""
        if chases_peak(self.problem) and self._distance_to_period() < 0.5:
            return self.run.budget.share(1, self.step_cost())
        return super().least_share()

    def prepare(self) -> Search:
        run = self.run
        problem = self.problem
        recipe = _best_recipe(problem)
        name = f"near {recipe.family.name}"
        # Very near the period of a family whose sidelobes all have about one size, the start is a
        # deep minimum, which an anneal cannot lower.
        is_deep = chases_peak(problem) and recipe.sixth_moment < DEEP_SIXTH_MOMENT
        fresh = (feasible_signs(x, problem, run.rng) for x in _starts(problem, recipe, run.rng))
        first = next(fresh)
        run.hold(first, name)
        if is_deep and _should_compare_shifts(problem, recipe):
            first = _best_of_starts(run, first, fresh)
            run.hold(first, name)
        starts = itertools.chain([first], fresh)
        if scores_every_flip(problem):
            return Search(choose_walkers(run), starts, f"{name} + search")
        if is_deep:
            return Search(choose_walkers(run, Q_FOR_DEEP_MINIMUM), starts, f"{name} + search")
        schedule = anneal.from_noise(problem)._replace(first_deficit=FIRST_DEFICIT, inertia=0.95)
        return Search(
            choose_walkers(run),
            starts,
            f"{name} + relaxation + search",
            relaxations=anneal.Relaxations(run, schedule),
        )


@cached
def _nearby_families(problem: Problem) -> list[tuple[Family, int]]:
    """Return each family and period that is near enough to the length, and has enough codes."""
    length = problem.length
    found = []
    for k in range(2, 13):
        for family, period in (KASAMI, 4**k - 1), (KERDOCK, 4**k - 2):
            is_near = MIN_LENGTH_RATIO <= length / period <= MAX_LENGTH_RATIO
            if is_near and sets.has_enough(family, period, problem):
                found.append((family, period))
    if problem.count >= FEWEST_CODES_OF_OTHERS:
        nearby = range(max(3, length - math.isqrt(length)), length + math.isqrt(length))
        for family in (KERDOCK, KLOOSTERMAN, *CONICS):
            usable = [period for period in nearby if sets.has_enough(family, period, problem)]
            if usable:
                found.append((family, min(usable, key=lambda period: abs(period - length))))
    return list(dict.fromkeys(found))


@cached
def _best_recipe(problem: Problem) -> FamilyRecipe:
    """Return the recipe whose start has the lowest sixth moment.

    The sixth moment of a start predicts where it ends better than its peak does.
    """
    sample = replace(problem, count=min(problem.count, SAMPLE // 2), objective=Objective.norm(6))
    judge = Judge(sample, Problem.layout, threads=1)
    # Tiny random codes can have a norm of 0, which must not be divided by.
    random_norm = judge.score(random_chips(sample, judge.rng)).value or 1
    recipes = [
        FamilyRecipe(family, period, own_shifts)
        for family, period in _nearby_families(problem)
        for own_shifts in (False, True)
    ]
    ratios = []
    for recipe in recipes:
        start = next(_starts(sample, recipe, judge.rng))
        ratios.append(judge.score(start).value / random_norm)
    return recipes[int(np.argmin(ratios))]._replace(sixth_moment=min(ratios) ** 6)


def _codes_to_judge_a_shift(problem: Problem) -> int:
    """Return how many codes are enough to judge a shift that all codes share.

    At each lag, the pairs of such a set share about N sidelobes among them. 2·√N codes have about
    4·N ordered pairs, and so show most of those.
    """
    return 2 * math.isqrt(problem.length)


def _should_compare_shifts(problem: Problem, recipe: FamilyRecipe) -> bool:
    """Whether the shift that all codes share decides the peak, and is cheap to judge.

    If all codes of a family have the same shift, many pairs have the same sidelobe. A search must
    then change most of the codes to lower the peak, but another shift does it at once. A part of a
    large set is enough to tell which shift is best.
    """
    pairs_are_alike = not (recipe.own_shifts or problem.constraints)
    is_large = problem.count >= 2 * _codes_to_judge_a_shift(problem)
    return pairs_are_alike and shifts_matter(problem) and is_large


def _best_of_starts(run: Run, first: Chips, others: Iterator[Chips]) -> Chips:
    """Return the best of as many starts as there is time to compare, each by a sample of codes."""
    problem = run.problem
    budget = run.budget
    end = budget.used() + CHOICE_SHARE
    sample = replace(problem, count=_codes_to_judge_a_shift(problem))
    rows = run.rng.choice(problem.count, sample.count, replace=False)
    cost = costs.evaluation(sample)
    tries = min(int(budget.work_left(costs.gradient(problem), end) / cost), MOST_SHIFTS)
    if tries < 2:
        return first
    measure = measure_of(sample, run.kernels.layout_of(sample), Team(run.threads))

    def starts_in_time() -> Iterator[Chips]:
        yield first
        for chips in itertools.islice(others, tries - 1):
            if budget.used() >= end or run.kernels.stopped:
                return
            yield chips

    def score(chips: Chips) -> Score:
        budget.charge(cost)
        return measure.score(chips[rows])

    return min(starts_in_time(), key=score)


def _starts(problem: Problem, recipe: FamilyRecipe, rng: np.random.Generator) -> Iterator[Chips]:
    """Yield the family's codes at random shifts, cut or extended to the length, without end.

    Repeating more than √period chips would make a large sidelobe, so any further chips are random.
    """
    period = recipe.period
    pool = sets.pool_of(recipe.family, period, problem, wanted=problem.count)
    from_family = min(problem.length, period + math.isqrt(period))
    # At an odd period, a pool for the odd correlation has every second sign changed. Such a code
    # goes on past its end with the opposite sign.
    wrap = -1 if problem.correlation == "odd" and period % 2 == 1 else 1
    streams = np.hstack([pool.codes, wrap * pool.codes, pool.codes])
    shift_count = problem.count if recipe.own_shifts and pool.shiftable else 1
    while True:
        chips = random_chips(problem.without(*problem.constraints), rng)
        shifts = rng.integers(period, size=shift_count).tolist()
        for code, stream, shift in zip(chips, streams, itertools.cycle(shifts)):
            code[:from_family] = stream[shift : shift + from_family]
        yield chips
