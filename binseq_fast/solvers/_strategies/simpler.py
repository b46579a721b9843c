"""Strategies that start from the best set for a simpler problem."""

import itertools
from collections.abc import Generator

import numpy as np

from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import has_gradient
from ..._problem.traits import ALL_TRAITS, symmetries
from ..._runtime.candidates import Candidate
from ..._runtime.run import Run, Solver, Steps
from ...constraints import feasible_signs
from .._search.anneal import Relaxations, from_noise
from .._search.restarts import Search, polish, search_alone
from .._search.walkers import choose_walkers
from .strategy import Strategy

# An anneal that removes a set's violation begins at this deficit, which its structure survives
# (benchmarks/tune.py constants).
FIRST_DEFICIT = 0.1
# The simpler problem gets this share of the first turn.
SIMPLER_SHARE = 0.4
# The design for a matched filter gets this share of each turn, if a search follows it.
MATCHED_SHARE = 0.7
# A run counts as short if one exact filter takes over this share of its time limit
# (benchmarks/survey.py).
MOST_SHARE_OF_FILTER = 0.05


class FromSimpler(Strategy):
    """Solves a simpler problem in its first turn, and then searches from that solution."""

    # The words that follow the name of the method which solved the simpler problem.
    suffix: str

    def simpler(self) -> Problem:
        """Return the simpler problem."""
        raise NotImplementedError

    def adapted(self, chips: Chips) -> Chips:
        """Make a set of the simpler problem into one of this problem."""
        return chips

    def solve_simpler(self, until: float) -> Generator[None, None, Candidate]:
        """Solve the simpler problem, and return its best set, adapted, repaired and scored.

        Meanwhile the run holds each new leader, in case it ends first.
        """
        run = self.run
        last_leader = None
        for part in run.part(self.simpler(), until, self.solve):
            leader = part.leading
            if leader is not last_leader:
                last_leader = leader
                found_by = f"{leader.found_by} {self.suffix}"
                chips = self.repaired(self.adapted(leader.chips))
                run.hold(chips, found_by, source=self.name)
            yield
            if part.status:
                break
        return run.accept(chips, found_by, source=self.name)

    def work(self, until: float) -> Steps:
        if not self.state:
            best = yield from self.solve_simpler(self.run.budget.partway(SIMPLER_SHARE, until))
            self.state = self.search_from(best)
        yield from self.state.work(until)

    def repaired(self, chips: Chips) -> Chips:
        """Return the chips with any flips that the constraints need, the same for every seed."""
        return feasible_signs(chips, self.problem, np.random.default_rng(0))

    def search_from(self, best: Candidate) -> Search:
        """Return a search from these chips, which anneals them first if they have a violation."""
        needs_anneal = best.score.violation and has_gradient(self.problem)
        if not needs_anneal:
            return polish(self.run, best)
        schedule = from_noise(self.problem)._replace(first_deficit=FIRST_DEFICIT)
        return Search(
            choose_walkers(self.run),
            itertools.repeat(best.chips),
            f"{best.found_by} + relaxation + search",
            relaxations=Relaxations(self.run, schedule),
        )


class WithoutFeatures(FromSimpler):
    """Leaves out a feature, such as a slow Doppler or a few pins, that may cost a set little."""

    name = "best without a feature"
    supports = ALL_TRAITS

    def __init__(self, run: Run, solve: Solver = search_alone) -> None:
        """Choose the features to leave out, which are all those whose label sorts last.

        A label is the words that a feature adds to the method's name if it is left out, such as
        "at rest". A feature that cannot be left out has the empty label, which sorts first.
        Solving the simpler problem leaves out those of any other label in the same way.
        """
        super().__init__(run, solve)
        labels = {feature: feature.label_if_left_out() for feature in run.problem.features}
        self.suffix = max(labels.values())
        self.left_out = [feature for feature, label in labels.items() if label == self.suffix]

    def fits(self) -> bool:
        return bool(self.suffix) and not self.problem.main_term.is_estimated

    def simpler(self) -> Problem:
        return self.problem.without(*self.left_out)

    def adapted(self, chips: Chips) -> Chips:
        problem = self.simpler()
        # Shifting one code of a set moves its cross-correlations to other lags, so all must count.
        shiftable = "shift" in symmetries(problem) and (problem.all_lags or problem.count == 1)
        for feature in self.left_out:
            chips = feature.aligned(chips, shiftable)
        return chips


class FromMatched(FromSimpler):
    """Designs the codes for a matched filter, as a start for a mismatched one."""

    name = "best for a matched filter"
    suffix = "for a matched filter"
    supports = ALL_TRAITS
    requires = frozenset({"taps"})
    # The user could do this by hand, so the joint design must be no worse.
    needs_ranking = False

    def fits(self) -> bool:
        """Stay out of a short run that a joint design will win.

        A turn ends with an exact filter, which would take the time that the joint design needs.
        """
        budget = self.run.budget
        is_short = budget.reserve > MOST_SHARE_OF_FILTER * budget.time_limit
        return self._may_win() or not is_short

    def _may_win(self) -> bool:
        """Whether the problem is a set, or has the Doppler that spoils a chirp."""
        problem = self.problem
        has_doppler_ridge = problem.sidelobes.doppler_shift_count > 1 and problem.all_lags
        return problem.count_with_fixed > 1 or has_doppler_ridge

    def simpler(self) -> Problem:
        return self.problem.without(*self.problem.terms)

    def work(self, until: float) -> Steps:
        """Solve the simpler problem afresh in each turn, and for the ISL search from it.

        A search lowers the ISL, and would undo a low peak.
        """
        searches = self.problem.objective.is_energy
        share = MATCHED_SHARE if searches else 1
        best = yield from self.solve_simpler(self.run.budget.partway(share, until))
        if searches:
            yield from polish(self.run, best).work(until)
        self.done = not self._may_win()
