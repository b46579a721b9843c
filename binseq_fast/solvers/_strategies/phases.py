"""The strategies for more than two phases."""

import math
from typing import Any, ClassVar

import numpy as np

from ..._problem.checks import Bits, Chips, NotChips
from ..._problem.problem import Problem
from ..._problem.terms import has_gradient
from ..._problem.traits import ALL_TRAITS, PHASES
from ..._runtime.candidates import Candidate, lowered
from ..._runtime.run import Steps
from .. import costs
from .._phases.descents import Descents
from .._phases.function_turns import FunctionTurns
from .._phases.polygons import Rounds, WalksFromChips
from .phase_constructions import candidate_sets
from .strategy import Strategy

# A design in fewer phases gets this share of its turn, and a search from it gets the rest.
FEWER_PHASES_SHARE = 0.8
# A start that was this share of the value behind the best after its first turn gets no other.
FAR_BEHIND = 0.1


class PhaseStrategy(Strategy):
    supports = ALL_TRAITS | {PHASES}
    requires = frozenset({PHASES})

    def has_slopes(self) -> bool:
        """Whether there is a gradient. For free phases, differences of the value can give one."""
        return has_gradient(self.problem) or self.problem.alphabet.is_free

    def search_from(self, start: Candidate) -> Descents | WalksFromChips | FunctionTurns:
        """Return a search that stays near some good chips."""
        name = start.found_by.removesuffix(" + search").removesuffix(" + descent")
        if not self.has_slopes():
            return FunctionTurns(self.run, start.chips, name)
        if self.problem.alphabet.is_free:
            return Descents(self.run, lambda _: start.chips, name)
        return WalksFromChips(self.run, start.chips, name)


class FromOrigins(PhaseStrategy):
    """Descents on free phases, and for L phases an anneal and tabu walks from their results."""

    def origin(self, walker: int) -> Chips:
        """Return the free phases that the descents of a walker start from."""
        raise NotImplementedError

    def prepare(self) -> Descents | Rounds:
        search = Descents if self.problem.alphabet.is_free else Rounds
        return search(self.run, self.origin, self.name)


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

    def fits(self) -> bool:
        return self.has_slopes()

    def origin(self, walker: int) -> Chips:
        shape = (self.problem.count, self.problem.length)
        return np.exp(2j * np.pi * self.run.rng.random(shape))


class RandomTurns(PhaseStrategy):
    """A tabu search from random chips, which needs only the values of a user's function."""

    name = "random"

    def fits(self) -> bool:
        return self.problem.main_term.is_users_code

    def prepare(self) -> FunctionTurns:
        shape = (self.problem.count, self.problem.length)
        return FunctionTurns(
            self.run, self.problem.alphabet.random_chips(shape, self.run.rng), self.name
        )


class GivenPhases(PhaseStrategy):
    """A search from x0, or from the chips of a checkpoint."""

    name = "given start"
    needs_ranking = False

    def fits(self) -> bool:
        # By the time of its turn, another strategy may have replaced the run's best chips.
        self.start = self.run.best
        return self.run.has_start

    def prepare(self) -> Descents | WalksFromChips | FunctionTurns:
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

    def is_far_behind(self) -> bool:
        """Whether the best set of this strategy is too far behind the run's to catch up."""
        if not self.best:
            return False
        ours = self.best.score
        theirs = self.run.best.score
        if ours.violation != theirs.violation:
            return ours.violation > theirs.violation
        return lowered(ours.value, FAR_BEHIND) > theirs.value

    def work(self, until: float) -> Steps:
        run = self.run
        self.done = self.is_far_behind()
        if self.done:
            return
        yield from self.find_start(until)
        self.done = not self.best or self.is_far_behind()
        if self.best and not self.done and run.budget.used() < until:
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


class FewerPhases(FromGoodStart):
    """Designs the set in an alphabet that the problem's own includes."""

    # The first of these that the problem's alphabet includes, and is not, is the one to design in.
    choices: ClassVar[tuple[int, ...]]

    def fits(self) -> bool:
        problem = self.problem
        alphabet = problem.alphabet
        included = [
            phases
            for phases in self.choices
            if alphabet.includes(phases) and phases < alphabet.phases
        ]
        if not included or problem.main_term.is_users_code:
            return False
        arguments: dict[str, Any] = problem.arguments() | {"phases": included[0]}
        try:
            self.simpler = Problem.checked(**arguments, fixed=problem.fixed)
        except (NotChips, Bits):
            # The fixed codes need more phases.
            return False
        return True

    def find_start(self, until: float) -> Steps:
        """Solve the simpler problem afresh. The run holds each leader, in case it ends first."""
        run = self.run
        leader = None
        for part in run.part(
            self.simpler, run.budget.partway(FEWER_PHASES_SHARE, until), self.solve
        ):
            if part.found.all()[0] is not leader:
                leader = part.found.all()[0]
                chips = self.problem.alphabet.nearest(leader.chips)
                found_by = f"{leader.found_by} in {self.simpler.alphabet.argument} phases"
                run.hold(chips, found_by)
            yield
            if part.status:
                break
        self.take(chips, found_by)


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
