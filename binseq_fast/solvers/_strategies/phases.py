"""The strategies for more than two phases."""

import math
from collections.abc import Generator
from functools import partial
from typing import Any

import numpy as np

from ... import bounds
from ..._problem.alphabet import FREE_PHASES
from ..._problem.checks import Bits, Chips, NotChips
from ..._problem.problem import Problem
from ..._problem.terms import is_far_off
from ..._problem.traits import ALL_TRAITS, PHASES
from ..._runtime.candidates import Candidate
from ..._runtime.run import Run, Steps
from .. import costs
from .._phases.descents import Descents
from .._phases.polygons import Rounds, WalksFromChips
from .phase_constructions import candidate_sets
from .strategy import Strategy

# A trial of fewer steps favours a good start over an anneal, which would win in the end.
FEWEST_STEPS = 400
# No further construction is tried once this share of the budget is used.
MOST_SHARE_OF_CONSTRUCTIONS = 0.3
# The shares of the budget for the simpler problems. That of ±1 is divided by the number of phases.
SHARE_FOR_MATCHED_FILTER = 0.25
SHARE_OF_WHOLE_SQUARES = 0.1
SHARE_OF_BINARY = 0.4
LEAST_SHARE = 0.02
# Free phases need about so many steps to pass the best design in ±1, and L phases more. With fewer
# steps than that, ±1 gets most of the budget.
STEPS_TO_PASS_BINARY = 15
PHASES_AT_TWICE_THE_STEPS = 32
SHARE_IF_FEW_STEPS = 0.9
MOST_PHASES_TO_RACE_BINARY = 6
# Behind a long filter, the chirps in ±1 are far better than those in four phases.
SHARE_IF_BINARY_CHIRPS = 0.6
# The core-seconds of the first short pass, the factor from one pass to the next, and the largest
# share of the budget for one pass.
SHORTEST_PASS_SECONDS = 0.003
GROWTH_OF_PASSES = 3
LONGEST_PASS_SHARE = 0.04
# With more sidelobes than this for each chip of a code, no search in a few phases cancels them all.
FEW_SIDELOBES_PER_CHIP = 0.3


class PhaseStrategy(Strategy):
    """The base of the strategies here. The ranking has no row for any, so their order decides."""

    supports = ALL_TRAITS | {PHASES}
    requires = frozenset({PHASES})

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
        return problem.count == 1 and is_at_rest and not problem.main_term.is_users_code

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
    """A search from the best set that algebra, fewer phases or an earlier turn have given."""

    name = "best so far"

    def fits(self) -> bool:
        return not is_far_off(self.problem)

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
    """Solves a simpler problem, and offers its result. `fits` sets `simpler` and `suffix`.

    A simpler problem is soon solved, and so would win a short trial that it would lose in the end.
    It therefore gets only one turn, unless a subclass says otherwise.
    """

    needs_ranking = False
    simpler: Problem
    # The words that follow the name of the method which solved the simpler problem.
    suffix: str

    def share(self) -> float:
        """Return the share of the budget for the first turn."""
        raise NotImplementedError

    def work(self, until: float) -> Steps:
        self.done = True
        yield from self.solve_simpler(min(self.run.budget.used() + self.share(), 1))

    def solve_simpler(self, until: float) -> Generator[None, None, bool]:
        """Solve the simpler problem, and return whether it has reached its own bound.

        Meanwhile the run holds each new leader, in case it ends first.
        """
        run = self.run
        # Chips with a source get their exact value, which alone shows the peak after a filter.
        source = self.name if is_far_off(self.problem) else ""
        leader = None
        for part in run.part(self.simpler, until, self.solve):
            if part.leading is not leader:
                leader = part.leading
                chips = self.problem.alphabet.nearest(leader.chips)
                found_by = f"{leader.found_by}, {self.suffix}"
                run.hold(chips, found_by, source)
            yield
            if part.status:
                break
        run.accept(chips, found_by, source=source)
        run.budget.charge(costs.evaluation(self.problem))
        return part.status is not None

    def fits_in(self, phases: int) -> bool:
        """Make the simpler problem that in so many phases, if the problem can be stated in them."""
        problem = self.problem
        has_more = problem.alphabet.includes(phases) and problem.alphabet.phases > phases
        if not has_more or problem.main_term.is_users_code:
            return False
        arguments: dict[str, Any] = problem.arguments() | {"phases": phases}
        try:
            self.simpler = Problem.checked(**arguments, fixed=problem.fixed)
        except (NotChips, Bits):
            # The fixed codes need more phases.
            return False
        self.suffix = f"in {phases} phases"
        return True


class ShortPasses(FromSimplerProblem):
    """Runs the whole method on a few small and growing budgets, to reach an easy target soon.

    The other strategies spread their stages over their turns, and so improve only late in each.
    """

    name = "short passes"
    suffix = "in a short pass"

    def fits(self) -> bool:
        self.simpler = self.problem
        target = self.run.target
        return target is not None and target > bounds.optimal_value(self.problem)

    def share(self) -> float:
        work = max(FEWEST_STEPS * self.step_cost(), SHORTEST_PASS_SECONDS)
        return self.run.budget.share(FEWEST_STEPS, work + self.run.budget.reserved_work)

    def work(self, until: float) -> Steps:
        self.done = True
        share = self.share()
        while share <= LONGEST_PASS_SHARE:
            yield from self.solve_simpler(min(self.run.budget.used() + share, 1))
            yield
            share *= GROWTH_OF_PASSES


class ForMatchedFilter(FromSimplerProblem):
    """Designs for the peak of a matched filter. The kernels lower only a mismatched one's ISL."""

    name = "best for a matched filter"
    suffix = "for a matched filter"

    def fits(self) -> bool:
        self.simpler = self.problem.without(self.problem.main_term)
        return is_far_off(self.problem)

    def share(self) -> float:
        return SHARE_FOR_MATCHED_FILTER


class FromBinary(FromSimplerProblem):
    """Designs in ±1, which has many constructions and structured starts, and cheaper steps.

    With few phases, those can outweigh the gain. ±1 then stays in the race for as long as it leads.
    """

    name = "best in two phases"
    has_had_a_turn = False

    def fits(self) -> bool:
        return self.fits_in(2)

    def share(self) -> float:
        phases = self.problem.alphabet.phases
        step_cost = self.step_cost()
        steps = self.run.budget.work_left(step_cost) / step_cost
        if steps < STEPS_TO_PASS_BINARY * (1 + PHASES_AT_TWICE_THE_STEPS / phases):
            return SHARE_IF_FEW_STEPS
        has_lone_filter = self.problem.main_term.is_estimated and self.problem.count == 1
        if has_lone_filter and phases == 4 and not self.problem.cyclic:
            return SHARE_IF_BINARY_CHIRPS
        return max(SHARE_OF_BINARY / phases, LEAST_SHARE)

    def work(self, until: float) -> Steps:
        if not self.has_had_a_turn:
            self.has_had_a_turn = True
            end = min(self.run.budget.used() + self.share(), 1)
            is_optimal = yield from self.solve_simpler(end)
            self.done = is_optimal or self.problem.alphabet.phases > MOST_PHASES_TO_RACE_BINARY
        elif self.suffix in self.run.leading.found_by:
            self.done = yield from self.solve_simpler(until)
        else:
            self.done = True


class FromWholeSquares(FromSimplerProblem):
    """Designs in an alphabet whose |r|² are whole numbers, so that a search can hit exact zeros.

    Finer phases come near 0 with ease, and all but never reach it.
    """

    name = "best in a few phases"

    def fits(self) -> bool:
        problem = self.problem
        has_few_sidelobes = costs.slots(problem).total < FEW_SIDELOBES_PER_CHIP * problem.length
        if not has_few_sidelobes or problem.alphabet.is_free or problem.main_term.is_estimated:
            return False
        return any(self.fits_in(phases) for phases in (4, 6, 3))

    def share(self) -> float:
        return SHARE_OF_WHOLE_SQUARES
