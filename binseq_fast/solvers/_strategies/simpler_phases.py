"""The strategies for more than two phases that solve a simpler problem, and offer its result.

The shares in this file were set by the losses that `benchmarks/phases.py divisors` lists.
"""

from collections.abc import Generator
from dataclasses import replace
from typing import Any

from ... import bounds
from ..._problem.checks import Bits, NotChips
from ..._problem.problem import Problem
from ..._problem.terms import is_peak_after_filter
from ..._problem.traits import traits
from ..._runtime.run import Steps
from .. import costs
from .phases import FEWEST_STEPS_OF_TRIAL, PhaseStrategy

# The shares of the budget for the simpler problems. That of ±1 is divided by the number of phases.
SHARE_FOR_MATCHED_FILTER = 0.25
SHARE_OF_FEW_PHASES = 0.1
SHARE_OF_BINARY = 0.4
LEAST_SHARE = 0.02
# A design for the spectrum alone gets so many steps, and at most this share.
STEPS_FOR_SPECTRUM = 3000
MOST_SHARE_FOR_SPECTRUM = 0.2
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
# With fewer sidelobes than this in all, such a search may bring them all down to 1.
FEW_SIDELOBES = 20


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
        source = self.name if is_peak_after_filter(self.problem) else ""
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

    def choose_phases(self, choices: tuple[int, ...]) -> bool:
        """Restate the problem in the first of these numbers of phases that it allows, if any."""
        for phases in choices:
            if simpler := restated(self.problem, phases):
                self.simpler = simpler
                self.suffix = f"in {phases} phases"
                return True
        return False


def restated(problem: Problem, phases: int) -> Problem | None:
    """Return the same problem in fewer phases, or None if those do not serve it."""
    has_more = problem.alphabet.includes(phases) and problem.alphabet.phases > phases
    if not has_more:
        return None
    arguments: dict[str, Any] = problem.arguments() | {"phases": phases}
    try:
        simpler = Problem.checked(**arguments, **problem.units.arguments(), fixed=problem.fixed)
    except (NotChips, Bits):
        # The fixed codes need more phases.
        return None
    pairs = zip(problem.features, simpler.features, strict=True)
    features = tuple(feature.in_fewer_phases(rebuilt, simpler) for feature, rebuilt in pairs)
    return replace(simpler, features=features)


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
        work = max(FEWEST_STEPS_OF_TRIAL * self.step_cost(), SHORTEST_PASS_SECONDS)
        return self.run.budget.share(FEWEST_STEPS_OF_TRIAL, work + self.run.budget.reserved_work)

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
        return is_peak_after_filter(self.problem)

    def share(self) -> float:
        return SHARE_FOR_MATCHED_FILTER


class ForSpectrum(FromSimplerProblem):
    """Designs for the spectrum, with the ISL in the place of the user's function.

    It takes hundreds of steps to meet a spectrum, and a function may leave time for only a few.
    """

    name = "best without the function"
    suffix = "without the function"

    def fits(self) -> bool:
        if not (self.problem.main_term.is_users_code and "spectrum" in traits(self.problem)):
            return False
        arguments: dict[str, Any] = self.problem.arguments() | {"objective": "isl"}
        self.simpler = Problem.checked(**arguments, **self.problem.units.arguments())
        return True

    def share(self) -> float:
        work = STEPS_FOR_SPECTRUM * costs.gradient(self.simpler)
        return min(self.run.budget.share(STEPS_FOR_SPECTRUM, work), MOST_SHARE_FOR_SPECTRUM)


class FromBinary(FromSimplerProblem):
    """Designs in ±1, which has many constructions and structured starts, and cheaper steps.

    With few phases, those can outweigh the gain. ±1 then stays in the race for as long as it leads.
    """

    name = "best in two phases"
    has_had_a_turn = False

    def fits(self) -> bool:
        return self.choose_phases((2,))

    def share(self) -> float:
        phases = self.problem.alphabet.phases
        step_cost = self.step_cost()
        steps = self.run.budget.work_left(step_cost) / step_cost
        has_few_steps = steps < STEPS_TO_PASS_BINARY * (1 + PHASES_AT_TWICE_THE_STEPS / phases)
        # A user's function has no constructions or structured starts in ±1 to gain from.
        if has_few_steps and not self.problem.main_term.is_users_code:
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
        elif not self.run.leading.chips.imag.any():
            self.done = yield from self.solve_simpler(until)
        else:
            self.done = True


class FromFewPhases(FromSimplerProblem):
    """Designs in an alphabet whose |r|² are whole numbers, so that a search can hit exact zeros.

    Finer phases come near 0 with ease, and all but never reach it.
    """

    name = "best in a few phases"

    def fits(self) -> bool:
        problem = self.problem
        few = max(FEW_SIDELOBES_PER_CHIP * problem.length, FEW_SIDELOBES)
        has_few_sidelobes = costs.slots(problem).total < few
        if not has_few_sidelobes or problem.alphabet.is_free or problem.main_term.is_estimated:
            return False
        return self.choose_phases((4, 6, 3))

    def share(self) -> float:
        return SHARE_OF_FEW_PHASES
