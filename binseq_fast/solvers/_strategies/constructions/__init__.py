"""The algebraic constructions. Each kind is one file, and one line in the table."""

from collections.abc import Iterator

from ...._kernels.core.score import UNSCORED
from ...._problem.caching import cached
from ...._problem.checks import Chips
from ...._problem.problem import MOST_CACHED_CHIPS, Problem
from ...._problem.traits import CORRELATION_TRAITS, is_uncoupled
from ...._runtime.candidates import Candidate
from ...._runtime.draws import random_equivalent
from ...._runtime.run import Steps
from ... import costs
from ..._search.restarts import Search, polish
from ..strategy import Strategy
from . import complementary, lag_zero, sets, singles, windows
from .members import LEAST_WORK, Judge
from .pool import Construction
from .selection import all_pools, candidate_sets, codes_to_build
from .shifts import shifts_matter

CONSTRUCTIONS = (
    Construction(singles.fits, singles.pools),
    Construction(lag_zero.fits, lag_zero.pools),
    Construction(windows.fits, windows.pools),
    Construction(sets.fits, sets.pools),
    Construction(complementary.fits, complementary.pools),
)
# No further pool is built once building them has taken this share of a time limit.
MOST_SHARE = 0.6
# However short the time limit, choosing among pools and rotations may take these modelled seconds.
HURRIED_WORK = 1.5e-3
# Where a family seldom wins, it is tried only under a time limit of at least so many seconds, of
# which a useful turn takes at most this share. To build and score it would take half of a shorter
# run (benchmarks/survey.py).
LEAST_SECONDS_IF_UNLIKELY = 0.05
MOST_SHARE_IF_UNLIKELY = 0.1
# To rank a length, rotations are compared for so many modelled seconds. A short code gets them all.
GLANCE_WORK = 1e-4


class Constructions(Strategy):
    """Chooses members and shifts for half of each turn, and then searches from the best set."""

    name = "constructions"
    supports = CORRELATION_TRAITS | {"doppler", "max_run"}
    needs_ranking = False
    # The best set that a construction gave, and the search from it.
    best: Candidate | None = None
    polishing: Search | None = None
    # The share of the budget that the last choice of members took. Only a longer one can beat it.
    last_choice_share = 0.0

    @staticmethod
    def constructed(problem: Problem) -> Iterator[tuple[str, Chips]]:
        if problem.sidelobes.summed:
            return
        judge = Judge(problem, Problem.layout, threads=1)
        wanted = codes_to_build(problem, problem.count, HURRIED_WORK)
        for pool in all_pools(CONSTRUCTIONS, problem, wanted, GLANCE_WORK):
            yield pool.name, judge.usable(pool.codes, problem.count)

    def fits(self) -> bool:
        if self._seldom_wins() and self._has_little_time():
            return False
        return any(construction.fits(self.problem) for construction in CONSTRUCTIONS)

    def _seldom_wins(self) -> bool:
        """Whether the problem has no use for what a family is good at.

        That is so beside fixed codes, and where only autocorrelations count that are not periodic.
        """
        problem = self.problem
        return bool(problem.fixed_chips) or (is_uncoupled(problem) and shifts_matter(problem))

    def _has_little_time(self) -> bool:
        budget = self.run.budget
        is_brief = budget.time_limit < LEAST_SECONDS_IF_UNLIKELY
        return is_brief or (budget.timed and self.least_share() > MOST_SHARE_IF_UNLIKELY)

    def work(self, until: float) -> Steps:
        problem = self.problem
        budget = self.run.budget
        began = budget.used()
        end_of_choice = budget.partway(0.5, until)
        # A time limit may leave less than the work that any choice is otherwise allowed.
        # `work_left` asks for the cost of a step, which cancels if time is the only limit.
        hurried = budget.timed and budget.work_left(1e-9, end_of_choice) < LEAST_WORK
        small = problem.count_with_fixed * problem.length <= MOST_CACHED_CHIPS
        may_choose_better = (
            problem.count > 1 and end_of_choice - began > 1.5 * self.last_choice_share
        )
        if not self.best and small and not hurried:
            # The choice for a small problem is shared between calls, but cannot be cut short.
            self._take(best_of_small(problem))
        elif not self.best or may_choose_better:
            yield from self._choose(began, end_of_choice, hurried)
        yield
        self.done = not (self.best and self._is_worth_a_search(until - began))
        if self.best and not self.done:
            yield from self._search_from(self.best, until)

    def _choose(self, began: float, end: float, hurried: bool) -> Steps:
        """Choose among pools, members and shifts, between these two shares of the budget."""
        run = self.run
        problem = self.problem
        budget = run.budget
        judge = Judge(problem, run.kernels.layout_of, run.threads)
        least_work = max(costs.evaluation(problem), HURRIED_WORK) if hurried else LEAST_WORK
        work = max(budget.work_left(costs.gradient(problem), end), least_work)
        judge.late = lambda: budget.timed and budget.used() > end
        judge.out_of_time = lambda: budget.timed and budget.used() > max(end, began + MOST_SHARE)
        for found in candidate_sets(CONSTRUCTIONS, judge, work, run.target):
            self._take(found)
            yield
        budget.charge(min(judge.work, work))
        self.last_choice_share = budget.used() - began

    def _take(self, found: Candidate | None) -> None:
        """Give the run a set that is the best so far. An unscored one serves until there is one."""
        if found is None:
            return
        best_score = self.best.score if self.best else UNSCORED
        if found.score == UNSCORED and not self.best:
            self.run.hold(found.chips, found.found_by, source=self.name)
        elif found.score < best_score:
            self.best = found._replace(
                chips=random_equivalent(found.chips, self.problem, self.run.draws)
            )
            self.run.accept(self.best.chips, found.found_by, found.score, source=self.name)
            self.polishing = None

    def _is_worth_a_search(self, share_of_turn: float) -> bool:
        problem = self.problem
        # Where shifts matter, a family is only a start, which a few steps cannot repair.
        if problem.all_lags and shifts_matter(problem) and self.least_share() > share_of_turn:
            return False
        # One rotation of one aperiodic sequence is too narrow a start.
        return problem.cyclic or problem.count_with_fixed > 1

    def _search_from(self, best: Candidate, until: float) -> Steps:
        run = self.run
        # The scheduler judges a turn by what was offered in it, so the best is offered again.
        run.accept(best.chips, best.found_by, best.score)
        share_of_first_step = run.budget.share(1, costs.evaluation(self.problem))
        if share_of_first_step < until - run.budget.used():
            if self.polishing is None:
                self.polishing = polish(run, best)
            yield from self.polishing.work(until)


@cached
def best_of_small(problem: Problem) -> Candidate | None:
    """Return the best construction for a small problem, or None if there is none.

    The choice depends on the problem alone, so that repeated calls can share it.
    """
    judge = Judge(problem, Problem.layout, threads=1)
    candidates = candidate_sets(CONSTRUCTIONS, judge, LEAST_WORK)
    scored = (found for found in candidates if found and found.score != UNSCORED)
    return min(scored, key=lambda found: found.score.value, default=None)
