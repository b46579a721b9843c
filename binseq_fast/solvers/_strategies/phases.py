"""The strategies for more than two phases."""

import math
from typing import Any, ClassVar

import numpy as np

from ..._problem.checks import Bits, Chips, NotChips
from ..._problem.problem import Problem
from ..._problem.traits import ALL_TRAITS, PHASES
from ..._runtime.candidates import Candidate
from ..._runtime.run import Steps
from .. import costs
from .._phases.descents import Descents
from .._phases.polygons import Rounds, WalksFromChips
from .phase_constructions import candidate_sets
from .strategy import Strategy

# A trial of fewer steps favours a good start over an anneal, which would win in the end.
FEWEST_STEPS = 400
# No further construction is tried once this share of the budget is used.
MOST_SHARE_OF_CONSTRUCTIONS = 0.3
# A design in fewer phases gets this share of the budget, times its phases over the problem's.
SHARE_OF_FEWER_PHASES = 0.2
LEAST_SHARE_OF_FEWER_PHASES = 0.02


class PhaseStrategy(Strategy):
    """The base of the strategies here. The ranking has no row for any, so their order decides."""

    supports = ALL_TRAITS | {PHASES}
    requires = frozenset({PHASES})

    @property
    def follows_objective(self) -> bool:
        """Whether the kernels' score is that of the objective. For a filter, it is the ISL."""
        return not self.problem.main_term.is_estimated or self.problem.objective.is_energy

    def least_share(self) -> float:
        work = FEWEST_STEPS * self.step_cost() + self.run.budget.reserved_work
        return self.run.budget.share(FEWEST_STEPS, work)

    def search_from(self, start: Candidate) -> Descents | WalksFromChips:
        """Return a search that stays near some good chips."""
        is_free = self.problem.alphabet.is_free
        found_by = start.found_by
        if " + " not in found_by:
            found_by += " + descent" if is_free else " + search"
        if is_free:
            return Descents(self.run, lambda _: start.chips, found_by)
        return WalksFromChips(self.run, start.chips, found_by)


class FromOrigins(PhaseStrategy):
    """Descents on free phases, and for L phases an anneal and tabu walks from their results."""

    def origin(self, walker: int) -> Chips:
        """Return the free phases that the descents of a walker start from."""
        raise NotImplementedError

    def prepare(self) -> Descents | Rounds:
        if self.problem.alphabet.is_free:
            return Descents(self.run, self.origin, f"{self.name} + descent")
        return Rounds(self.run, self.origin, f"{self.name} + relaxation + search")


class FromChirp(FromOrigins):
    """Starts from a chirp. For one aperiodic code, that ends far lower than random phases do."""

    name = "chirp"

    def fits(self) -> bool:
        problem = self.problem
        return problem.count == 1 and not problem.main_term.is_users_code

    def origin(self, walker: int) -> Chips:
        """Return a chirp that sweeps the whole band, or at a square length also Frank's code."""
        length = self.problem.length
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

    def origin(self, walker: int) -> Chips:
        shape = (self.problem.count, self.problem.length)
        return np.exp(2j * np.pi * self.run.rng.random(shape))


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
    """A search from the best set that algebra, fewer phases or an earlier turn have given."""

    name = "best so far"

    def fits(self) -> bool:
        return self.follows_objective

    def prepare(self) -> Descents | WalksFromChips:
        return self.search_from(self.run.best)


class PhaseConstructions(PhaseStrategy):
    """Offers the algebraic constructions for the problem's alphabet, as far as its turn allows."""

    name = "constructions"
    needs_ranking = False

    def work(self, until: float) -> Steps:
        run = self.run
        self.done = True
        for name, chips in candidate_sets(self.problem):
            run.accept(chips, name)
            run.budget.charge(costs.evaluation(self.problem))
            yield
            if run.budget.used() > max(until, MOST_SHARE_OF_CONSTRUCTIONS):
                return


class FromSimplerProblem(PhaseStrategy):
    """Solves a simpler problem afresh in each turn. `fits` sets the next two attributes."""

    needs_ranking = False
    simpler: Problem
    # The words that follow the name of the method which solved the simpler problem.
    suffix: str

    def work(self, until: float) -> Steps:
        """Solve the simpler problem. The run holds each new leader, in case it ends first."""
        run = self.run
        leader = None
        for part in run.part(self.simpler, until, self.solve):
            if part.leading is not leader:
                leader = part.leading
                chips = self.problem.alphabet.nearest(leader.chips)
                found_by = f"{leader.found_by}, {self.suffix}"
                run.hold(chips, found_by)
            yield
            if part.status:
                break
        run.accept(chips, found_by)
        run.budget.charge(costs.evaluation(self.problem))


class ForMatchedFilter(FromSimplerProblem):
    """Designs for the peak of a matched filter. The kernels lower only a mismatched one's ISL."""

    name = "best for a matched filter"
    suffix = "for a matched filter"

    def fits(self) -> bool:
        self.simpler = self.problem.without(self.problem.main_term)
        return not self.follows_objective


class FewerPhases(FromSimplerProblem):
    """Designs the set in an alphabet that the problem's own includes."""

    # The design is in the first of these that the problem's alphabet includes, and exceeds.
    choices: ClassVar[tuple[int, ...]]

    def fits(self) -> bool:
        problem = self.problem
        alphabet = problem.alphabet
        fewer = [
            each for each in self.choices if alphabet.includes(each) and each < alphabet.phases
        ]
        if not fewer or problem.main_term.is_users_code:
            return False
        arguments: dict[str, Any] = problem.arguments() | {"phases": fewer[0]}
        try:
            self.simpler = Problem.checked(**arguments, fixed=problem.fixed)
        except (NotChips, Bits):
            # The fixed codes need more phases.
            return False
        self.suffix = f"in {fewer[0]} phases"
        return True

    def work(self, until: float) -> Steps:
        """Take one turn. Where fewer phases win, it is by a structure that is soon found."""
        ratio = self.simpler.alphabet.phases / self.problem.alphabet.phases
        share = max(SHARE_OF_FEWER_PHASES * ratio, LEAST_SHARE_OF_FEWER_PHASES)
        self.done = True
        yield from super().work(min(self.run.budget.used() + share, 1))


class FromBinary(FewerPhases):
    """Designs in ±1, for which there are many constructions and structured starts."""

    name = "best in two phases"
    choices = (2,)


class FromWholeSquares(FewerPhases):
    """Designs in an alphabet whose |r|² are whole numbers, so that a search can hit exact zeros.

    Finer phases come near 0 with ease, and all but never reach it.
    """

    name = "best in a few phases"
    choices = (4, 6, 3)

    def fits(self) -> bool:
        problem = self.problem
        has_few_sidelobes = problem.count * costs.slots(problem).total < problem.chip_count
        return has_few_sidelobes and not problem.alphabet.is_free and super().fits()
