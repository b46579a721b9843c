"""The search in L phases: a descent on free phases, an anneal in the polygon, and tabu walks.

docs/internals/algorithms.md describes it. `benchmarks/tune_phases.py anneal` measures the settings
of the anneal, and `rounds` the constants of this file.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.score import UNSCORED
from ..._kernels.phases.polygon import PolygonAnneal
from ..._problem.problem import Problem
from ..._problem.terms import has_gradient
from ..._problem.traits import traits
from ..._runtime.run import Run, Steps
from .. import costs
from .._search.anneal import Roundings
from .._search.exponents import chases_peak
from .._search.walkers import is_large_set
from .descents import Origins, started_descents
from .steppers import costs_of_walkers, take_steps
from .walks import Walks, even_exponent, walk_settings

# A round has at most so many steps of the anneal and of the walks for each chip. Longer rounds gain
# less than further ones do.
ANNEAL_STEPS_PER_CHIP = 100
WALK_STEPS_PER_CHIP = 50
# A short code gains most from the walks, which get at least so many steps.
FEWEST_WALK_STEPS = 15_000
# This share of the walks' steps goes to short walks from their best chips, at a steeper cost.
SHORT_WALKS_SHARE = 0.3
# Rounding to L phases gives each sidelobe about this noise, times √N·π / L.
ROUNDING_NOISE = 0.55
# The exponents are multiplied by 1 + this × (the peak of free phases) / (that noise).
STEEPENING = 0.4


class Cooling(NamedTuple):
    """How an anneal in the polygon proceeds. _kernels/phases/polygon.pyx has the step.

    The fields that `Schedule` of _search/anneal.py also has mean what they do there.
    """

    first_q: int
    last_q: int
    first_deficit: float = 0.35
    last_deficit: float = 0.005
    deficit_exponent: float = 0.7
    step: float = 0.45
    inertia: float = 0.93
    # The cap on the descent times the curvature along the last moves. From about 2 on, a code of a
    # set can run away to a pure tone.
    stiffness: float = 1
    radial_cap: float = 1.5
    # The cap on the fall of the cost that the slope foretells for a step, times q. From about 30
    # on, a large set can run away.
    trust: float = 10
    damping: float = 0.1
    # The controller's gain is `gain`, plus `haste` over the number of steps.
    gain: float = 0.02
    haste: float = 1.5
    # The force that holds a deficit d is about this times (1 - √d)².
    last_pressure: float = 2.3
    # In each step, a penalty changes by at most the factor exp(this).
    adaptation: float = 0.05


def steepness_of(problem: Problem, free_value: float) -> float:
    """Return the factor on the exponents, given the objective that free phases reach.

    Where the noise of rounding sets the peak, a low exponent is best, since it lowers that noise.
    Where free phases do little better, the cost must follow the peak itself.
    """
    if not (chases_peak(problem) and 0 < free_value < math.inf):
        return 1
    peak = free_value
    if problem.objective.kind == "psl_sum":
        peak /= problem.separate_codes**2 - len(problem.fixed) ** 2
    elif problem.objective.kind == "blend":
        peak = math.sqrt(free_value)
    noise = ROUNDING_NOISE * math.sqrt(problem.length) * math.pi / problem.alphabet.phases
    return 1 + STEEPENING * peak / problem.largest_weight / noise


def cooling(problem: Problem, steepness: float) -> Cooling:
    schedule = Cooling(even_exponent(problem, 4 * steepness), even_exponent(problem, 6 * steepness))
    if problem.main_term.is_estimated and problem.count == 1:
        # The cost after a filter is sharply curved in only a few directions.
        return schedule._replace(stiffness=3.5)
    return schedule


def descent_share(problem: Problem) -> float:
    """Return the share of a round for free phases, which matter more as the phases get finer."""
    share = 0.02 + 0.06 * math.log2(problem.alphabet.phases / 3)
    # Without a gradient there is no anneal, and only the descent can turn a chip by many steps.
    return share if has_gradient(problem) else math.sqrt(share)


class Rounds:
    """Rounds of the three stages. The descents go on from one round to the next."""

    def __init__(self, run: Run, origins: Origins, found_by: str) -> None:
        problem = run.problem
        phases = int(problem.alphabet.phases)
        walker_costs = costs_of_walkers(run)
        self.run = run
        self.origins = origins
        self.found_by = found_by
        self.descents = started_descents(run, walker_costs, origins, highest_q=max(10, phases))
        self.anneals = [PolygonAnneal(cost, phases) for cost in walker_costs]
        self.walks = Walks(run, walker_costs, self.found_by)
        self.roundings = Roundings(run, self.found_by)
        self.anneal_steps = ANNEAL_STEPS_PER_CHIP * problem.chip_count
        self.walk_steps = max(WALK_STEPS_PER_CHIP * problem.chip_count, FEWEST_WALK_STEPS)

    def work(self, until: float) -> Steps:
        budget = self.run.budget
        before = -1
        while budget.used() < until and budget.iterations > before:
            before = budget.iterations
            yield from self._round(self._end_of_round(until))

    def _end_of_round(self, until: float) -> float:
        """Return the share at which this round ends, so that equal rounds fill the turn."""
        problem = self.run.problem
        budget = self.run.budget
        steps = (self.anneal_steps + self.walk_steps) / (1 - descent_share(problem))
        steps *= len(self.anneals)
        share_of_round = budget.share(steps, steps * costs.gradient(problem))
        rounds_left = max(1, round((until - budget.used()) / share_of_round))
        return budget.partway(1 / rounds_left, until)

    def _round(self, until: float) -> Steps:
        run = self.run
        problem = run.problem
        budget = run.budget
        yield from self._descend(budget.partway(descent_share(problem), until))
        free_value = min(descent.best_score.value for descent in self.descents)
        steepness = steepness_of(problem, free_value)
        end_of_anneal = budget.partway(self._anneal_share(), until)
        yield from self._anneal(cooling(problem, steepness), end_of_anneal)
        starts = [self._start_of_walk(walker) for walker in range(len(self.anneals))]
        end_of_walk = budget.partway(1 - SHORT_WALKS_SHARE, until)
        yield from self.walks.walk(starts, walk_settings(problem, steepness), math.inf, end_of_walk)
        yield from self.walks.walk_from_best(walk_settings(problem, 2 * steepness), math.inf, until)

    def _start_of_walk(self, walker: int) -> NDArray[Any]:
        """Return the result of an anneal, or that of the descent if it breaks the spectrum less.

        Behind a filter, the gradient can fill a deep notch faster than an anneal clears it.
        """
        run = self.run
        annealed = self.anneals[walker].relaxed()
        if "spectrum" not in traits(run.problem):
            return annealed

        def violation(x: NDArray[Any]) -> float:
            run.budget.charge(costs.evaluation(run.problem))
            return run.score(run.problem.alphabet.nearest(x)).violation

        return min(annealed, self._free_chips(walker), key=violation)

    def _anneal_share(self) -> float:
        """Return the anneal's share of the time that it has with the walks."""
        problem = self.run.problem
        if not has_gradient(problem):
            return 0
        share = self.anneal_steps / (self.anneal_steps + self.walk_steps)
        # A walk visits a large set too slowly, and an anneal all but settles a norm.
        return math.sqrt(share) if is_large_set(problem) or not chases_peak(problem) else share

    def _descend(self, until: float) -> Steps:
        run = self.run

        def fetch() -> None:
            self.roundings.offer(run.problem.alphabet.nearest(self._free_chips(0)))

        for descent in self.descents:
            descent.resume()
        yield from take_steps(run, self.descents, costs.gradient(run.problem), fetch, until)

    def _free_chips(self, walker: int) -> NDArray[Any]:
        """Return the best free phases of a walker, or its origin if it has had no step."""
        descent = self.descents[walker]
        return self.origins(walker) if descent.best_score == UNSCORED else descent.best_sequences()

    def _anneal(self, schedule: Cooling, until: float) -> Steps:
        run = self.run
        problem = run.problem
        for walker, anneal in enumerate(self.anneals):
            # To rotate a whole code changes no sidelobe, and gives it other chips to be rounded to.
            rotations = np.exp(2j * np.pi * run.rng.random((problem.count, 1)))
            anneal.start(rotations * self._free_chips(walker), schedule)
        first = self.anneals[0]
        run.relaxed = first.relaxed

        def fetch() -> None:
            self.roundings.offer(problem.alphabet.nearest(first.relaxed()))

        yield from take_steps(run, self.anneals, costs.gradient(problem), fetch, until)
