"""The strategies for more than two phases."""

import math
from typing import Any, ClassVar

import numpy as np

from ..._problem.checks import Bits, Chips, NotChips
from ..._problem.problem import Problem
from ..._problem.traits import ALL_TRAITS, PHASES
from ..._runtime.candidates import Candidate, lowered
from ..._runtime.run import Steps
from .. import costs
from .._phases.descents import Descents
from .._phases.polygons import Rounds, WalksFromChips
from .phase_constructions import candidate_sets
from .strategy import Strategy

# A simpler problem gets this share of a turn, and a search from its solution gets the rest.
SIMPLER_SHARE = 0.8
# A start that was this share of the value behind the best after its first turn gets no other.
FAR_BEHIND = 0.1


class PhaseStrategy(Strategy):
    supports = ALL_TRAITS | {PHASES}
    requires = frozenset({PHASES})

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


class FromGoodStart(PhaseStrategy):
    """Finds a good set by other means, and searches from it for as long as that may pay."""

    needs_ranking = False
    # The best set that this strategy has offered.
    best: Candidate | None = None

    def find_start(self, until: float) -> Steps:
        """Look for sets, and pass them to `take`."""
        raise NotImplementedError

    def take(self, chips: Chips, found_by: str) -> None:
        run = self.run
        found = run.accept(chips, found_by)
        run.budget.charge(costs.evaluation(self.problem))
        if not self.best or found.score < self.best.score:
            self.best = found
            self.state = None

    @property
    def follows_objective(self) -> bool:
        """Whether the kernels' score is that of the objective. For a filter, it is the ISL."""
        return not self.problem.main_term.is_estimated or self.problem.objective.is_energy

    def is_far_behind(self) -> bool:
        """Whether the best set of this strategy is too far behind the run's to catch up."""
        if not (self.best and self.follows_objective):
            return False
        ours = self.best.score
        theirs = self.run.best.score
        if ours.violation != theirs.violation:
            return ours.violation > theirs.violation
        return lowered(ours.value, FAR_BEHIND) > theirs.value

    def work(self, until: float) -> Steps:
        run = self.run
        if not self.is_far_behind():
            yield from self.find_start(until)
        self.done = not self.best or self.is_far_behind()
        if self.best and not self.done and self.follows_objective and run.budget.used() < until:
            # The scheduler judges a turn by what was offered in it, so the best is offered again.
            run.accept(self.best.chips, self.best.found_by, self.best.score)
            self.state = self.state or self.search_from(self.best)
            yield from self.state.work(until)
            self.best = run.found.best_of_turn or self.best


class PhaseConstructions(FromGoodStart):
    """The algebraic constructions for the problem's alphabet."""

    name = "constructions"

    def find_start(self, until: float) -> Steps:
        if self.best:
            return
        for name, chips in candidate_sets(self.problem):
            self.take(chips, name)
            yield
            if self.run.budget.used() > until:
                return

    def work(self, until: float) -> Steps:
        yield from super().work(until)
        self.done = self.done or not self.follows_objective


class FromSimplerProblem(FromGoodStart):
    """Solves a simpler problem afresh in each turn. `fits` sets the next two attributes."""

    simpler: Problem
    # The words that follow the name of the method which solved the simpler problem.
    suffix: str

    def find_start(self, until: float) -> Steps:
        """Solve the simpler problem. The run holds each new leader, in case it ends first."""
        run = self.run
        leader = None
        end = run.budget.partway(SIMPLER_SHARE if self.follows_objective else 1, until)
        for part in run.part(self.simpler, end, self.solve):
            if part.leading is not leader:
                leader = part.leading
                chips = self.problem.alphabet.nearest(leader.chips)
                found_by = f"{leader.found_by}, {self.suffix}"
                run.hold(chips, found_by)
            yield
            if part.status:
                break
        self.take(chips, found_by)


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
