"""The default method: a first answer, and then a race among the likeliest strategies."""

from collections.abc import Generator
from functools import partial

import numpy as np

from .._problem import checks
from .._problem.problem import MOST_CACHED_CHIPS, Problem
from .._problem.traits import ALL_TRAITS, CORRELATION_TRAITS, PHASES, is_uncoupled, unsupported
from .._runtime.budget import Budget
from .._runtime.candidates import Candidate
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from . import costs
from ._search.restarts import plain_search
from ._search.short_walks import is_one_slice, names_of_walks, plan_walks, walk_briefly
from ._search.walkers import walker_kind
from ._strategies import STRATEGIES, UNSTRUCTURED, Strategy, fitting
from ._strategies.constructions import best_of_small
from ._strategies.general import RandomAnneal, RandomWalk
from .method import Method, Options, check_names
from .scheduler import line_up, schedule

# At each of these time limits, the first answer gets the matching seconds. Between the limits, its
# seconds are interpolated.
TIME_LIMITS = (2e-3, 4e-3, 0.05)
ANSWER_SECONDS = (1e-3, 2e-3, 5e-3)
# The most seconds past its given time limit that a run allows for the work after the first answer.
MOST_EXTRA_SECONDS = 0.01
# For a job of less work than this, a race would take longer to set up than to run.
BRIEF_SECONDS = 4e-3


def parse_options(problem: Problem, options: Options) -> bool:
    """Return whether the codes may have an algebraic structure."""
    check_names("auto", options, ("structured",))
    return checks.flag("structured", options.get("structured", True))


def solve(run: Run, structured: bool = True) -> Steps:
    """Resume a saved anneal, or walk briefly if the job is tiny, or else hold the race."""
    may_be_brief = not (run.budget.timed or run.has_start)
    if run.anneal:
        # The checkpoint was saved in the middle of an anneal, which had already won its race.
        yield from RandomAnneal(run).alone()
        yield from RandomWalk(run).alone()
    elif may_be_brief and _is_brief(run.problem, run.budget.max_iter, structured):
        yield from walk_briefly(run, _best_construction(run.problem, structured))
    else:
        yield from _answer_and_race(run, structured)


def _answer_and_race(run: Run, structured: bool) -> Steps:
    budget = run.budget
    given_limit = budget.time_limit
    walk = yield from _first_answer(run)
    # A slow first answer must not cost a short run its constructions. So the limit moves, by at
    # most MOST_EXTRA_SECONDS, until half of the given time is still ahead.
    extended_limit = min(budget.elapsed + given_limit / 2, given_limit + MOST_EXTRA_SECONDS)
    budget.time_limit = max(budget.time_limit, extended_limit)
    if budget.used() < 1:
        # The walk of the first answer goes on, in place of a new one.
        strategies = [
            walk if type(strategy) is RandomWalk else strategy
            for strategy in _fitting(run, structured)
        ]
        yield from schedule(run, strategies)


def _fitting(run: Run, structured: bool) -> list[Strategy]:
    """Return the strategies that fit the run. They solve parts of the problem by this method."""
    table = STRATEGIES if structured else UNSTRUCTURED
    return fitting(run, table, partial(solve, structured=structured))


def _first_answer(run: Run) -> Generator[None, None, RandomWalk]:
    """Under a time limit, walk briefly before anything that has a set-up. Return that walk."""
    budget = run.budget
    problem = run.problem
    walk = RandomWalk(run)
    seconds = float(np.interp(budget.time_limit, TIME_LIMITS, ANSWER_SECONDS))
    # A walk begins by scoring its start, and must then visit every code.
    shortest_walk = costs.evaluation(problem) + problem.count * costs.screened_step(problem)
    if budget.timed and shortest_walk < 2 * seconds and fitting(run, (RandomWalk,)):
        if not run.has_start:
            # With the same seed, this is the very walk of method="search". Where that walk wins,
            # auto is then behind it only by the time that it has spent on others.
            walk.state = plain_search(run, walk.name)
        walk.ready()
        # The checks of the call, or the walker's own tables, can outlast the shortest limits. So
        # the limit is moved to make room, and a walk that did hardly any work gets a second try.
        for _ in range(2):
            hardly_worked = budget.work < seconds / 5
            if hardly_worked and run.status is None:
                budget.time_limit = max(budget.time_limit, budget.elapsed + 1.1 * seconds)
                until = min((budget.elapsed + seconds) / budget.search_seconds, 1)
                yield from walk.work(until)
    return walk


def _is_brief(problem: Problem, steps: float, structured: bool) -> bool:
    """Whether one short walk is all that there is to do, beside the best construction."""
    is_small = problem.count_with_fixed * problem.length <= MOST_CACHED_CHIPS
    if not (is_small and is_one_slice(problem, steps)):
        return False
    if unsupported(problem, CORRELATION_TRAITS) or is_uncoupled(problem):
        return False
    if steps * walker_kind(problem, None).cost <= BRIEF_SECONDS:
        return True
    # A longer job is brief too if the random walk would have no rival in the race. The line-up
    # depends on the budget, but not on the seed.
    any_run = Run(problem, "auto", seed=0, x0=None, budget=Budget(steps), target=None, threads=1)
    racing, _ = line_up(any_run, _fitting(any_run, structured))
    # An unranked strategy, such as the constructions, is in every race that it fits.
    chosen_by_ranking = [type(strategy) for strategy in racing if strategy.needs_ranking]
    return chosen_by_ranking == [RandomWalk]


def _best_construction(problem: Problem, structured: bool) -> Candidate | None:
    return best_of_small(problem) if structured else None


def plan_short(outline: JobOutline, structured: bool) -> ShortPlan | None:
    """Plan the brief walk of `solve` for the kernels, or return None if the job is not brief."""
    if outline.has_x0 or not _is_brief(outline.problem, outline.max_iter, structured):
        return None
    construction = _best_construction(outline.problem, structured)
    construction_name = construction.found_by if construction else None
    # In the order of `ShortRun.source`: the first chips, the offered ones, and then each walker.
    sources = ["random", construction_name, *names_of_walks(construction)]
    names = tuple(f"auto: {source}" for source in sources)
    return plan_walks(outline, q=None, from_first_chips=0, construction=construction, names=names)


METHOD = Method(parse_options, solve, plan_short=plan_short, supports=ALL_TRAITS | {PHASES})
