"""The strategies for more than two phases."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._problem.alphabet import FREE_PHASES
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import is_peak_after_filter
from ..._problem.traits import ALL_TRAITS, PHASES
from ..._runtime.candidates import Candidate
from ..._runtime.run import Run, Steps
from .. import costs
from .._phases.descents import Descents
from .._phases.polygons import Rounds
from .._phases.walks import WalksFromChips
from .phase_constructions import candidate_sets
from .strategy import Strategy

# A trial of fewer steps favours a good start over an anneal, which would win in the end.
FEWEST_STEPS_OF_TRIAL = 400
# A search from a good start races only if so many steps take at most this share of the budget.
MOST_SHARE_OF_TRIAL = 0.1
# No further construction is tried once this share of the budget is used.
MOST_SHARE_OF_CONSTRUCTIONS = 0.3


class PhaseStrategy(Strategy):
    """The base of the strategies here. The ranking has no row for any, so their order decides."""

    supports = ALL_TRAITS | {PHASES}
    requires = frozenset({PHASES})

    def least_share(self) -> float:
        work = FEWEST_STEPS_OF_TRIAL * self.step_cost() + self.run.budget.reserved_work
        return self.run.budget.share(FEWEST_STEPS_OF_TRIAL, work)

    def search_from(self, start: Candidate) -> Descents | WalksFromChips:
        """Return a search that stays near some good chips."""
        is_free = self.problem.alphabet.is_free
        suffix = ", then descent" if is_free else ", then search"
        found_by = start.found_by.removesuffix(suffix) + suffix
        if is_free:
            return Descents(self.run, lambda _: start.chips, found_by)
        return WalksFromChips(self.run, start.chips, found_by)


class FromOrigins(PhaseStrategy):
    """Descents on free phases, and for L phases an anneal and tabu walks from their results."""

    @staticmethod
    def origin(run: Run, walker: int) -> Chips:
        """Return the free phases that the descents of a walker start from."""
        raise NotImplementedError

    def prepare(self) -> Descents | Rounds:
        # A search that held its own strategy would outlive the run, until Python collects cycles.
        origins = partial(self.origin, self.run)
        if self.problem.alphabet.is_free:
            return Descents(self.run, origins, f"{self.name} + descent")
        return Rounds(self.run, origins, f"{self.name} + relaxation + search")


class FromChirp(FromOrigins):
    """Starts from a chirp. For one aperiodic code, that ends far lower than random phases do."""

    name = "chirp"

    def fits(self) -> bool:
        problem = self.problem
        # Under Doppler, the mainlobe of a chirp moves to other lags.
        is_at_rest = problem.sidelobes.doppler_shift_count == 1
        return problem.count == 1 and is_at_rest

    @staticmethod
    def origin(run: Run, walker: int) -> Chips:
        """Return a chirp that sweeps the whole band, or at a square length also Frank's code."""
        length = run.problem.length
        chips = np.arange(length)
        side = math.isqrt(length)
        if side * side == length and walker % 2 == 1:
            half_turns = 2 * (chips // side * (chips % side) % side) / side
        else:
            half_turns = chips * (chips + 1) % (2 * length) / length
        return np.exp(1j * np.pi * half_turns)[None]


class FromNoise(FromOrigins):
    """Starts from random phases."""

    name = "random"

    @staticmethod
    def origin(run: Run, walker: int) -> Chips:
        return FREE_PHASES.random_chips((run.problem.count, run.problem.length), run.rng)


class GivenPhases(PhaseStrategy):
    """A search from x0, or from the chips of a checkpoint."""

    name = "given start"
    needs_ranking = False

    def fits(self) -> bool:
        # By the time of its turn, another strategy may have replaced the run's best chips.
        self.start = self.run.best
        return self.run.has_start

    def prepare(self) -> Descents | WalksFromChips:
        return self.search_from(self.start)


class FromBest(PhaseStrategy):
    """A search from the best set that algebra or a simpler problem has given.

    Its turn comes before those of the searches from a chirp and from noise. From their results, it
    would win every race, and then gain less than they do by going on.
    """

    name = "best so far"
    needs_ranking = False

    def fits(self) -> bool:
        has_time = self.least_share() <= MOST_SHARE_OF_TRIAL
        has_memory = costs.searches_that_fit(self.problem, 2) == 2
        return has_time and has_memory and not is_peak_after_filter(self.problem)

    def prepare(self) -> Descents | WalksFromChips:
        return self.search_from(self.run.best)


class PhaseConstructions(PhaseStrategy):
    """Offers the algebraic constructions for the problem's alphabet, as far as its turn allows."""

    name = "constructions"
    needs_ranking = False

    @staticmethod
    def constructed(problem: Problem) -> Iterator[tuple[str, Chips]]:
        """Yield the two sets for which theory expects the lowest peaks."""
        return itertools.islice(candidate_sets(problem), 2)

    def work(self, until: float) -> Steps:
        run = self.run
        self.done = True
        for name, chips in candidate_sets(self.problem):
            run.accept(chips, name)
            run.budget.charge(costs.evaluation(self.problem))
            yield
            if run.budget.used() > max(until, MOST_SHARE_OF_CONSTRUCTIONS):
                return
