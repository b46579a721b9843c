"""The default method: a first answer, and then a race among the likeliest strategies."""

from collections.abc import Generator
from functools import partial

import numpy as np

from .._problem import checks
from .._problem.problem import SMALL, Problem
from .._problem.traits import ALL_TRAITS, CORRELATION_TRAITS, is_uncoupled, unsupported
from .._runtime.budget import Budget
from .._runtime.candidates import Best
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from . import costs
from ._search.short_walks import is_one_slice, names_of_walks, plan_walks, walk_briefly
from ._search.walkers import walker_kind
from ._strategies import STRATEGIES, UNSTRUCTURED, Strategy, fitting
from ._strategies.constructions import best_of_small
from ._strategies.general import RandomAnneal, RandomWalk
from .method import Method, Options, check_names
from .scheduler import line_up, schedule

# At these time limits the first answer gets these seconds, and in between accordingly.
TIME_LIMITS, ANSWER_SECONDS = (2e-3, 4e-3, 0.05), (1e-3, 2e-3, 5e-3)
# The most seconds by which a run extends its time limit after that.
GRACE = 0.01
# For a job of less work than this, a race would take longer to set up than to run.
BRIEF_SECONDS = 4e-3


def parse_options(problem: Problem, options: Options) -> bool:
    check_names("auto", options, ("structured",))
    return checks.flag("structured", options.get("structured", True))


def solve(run: Run, structured: bool = True) -> Steps:
    budget, problem = run.budget, run.problem
    if run.anneal:
        # An anneal that a checkpoint has from its middle had already won its race.
        yield from RandomAnneal(run).alone()
        yield from RandomWalk(run).alone()
    elif not (budget.timed or run.has_start) and _is_brief(problem, budget.max_iter, structured):
        yield from walk_briefly(run, _built(problem, structured))
    else:
        limit = budget.time_limit
        walk = yield from _first_answer(run)
        # A slow start must not cost a short run its constructions.
        budget.time_limit = max(budget.time_limit, min(budget.elapsed + limit / 2, limit + GRACE))
        if budget.used() < 1:
            racers = [walk if type(one) is RandomWalk else one for one in _fitting(run, structured)]
            yield from schedule(run, racers)


def _fitting(run: Run, structured: bool) -> list[Strategy]:
    table = STRATEGIES if structured else UNSTRUCTURED
    return fitting(run, table, partial(solve, structured=structured))


def _first_answer(run: Run) -> Generator[None, None, RandomWalk]:
    """Under a time limit, a short walk comes before anything that has a set-up."""
    budget, walk = run.budget, RandomWalk(run)
    seconds = float(np.interp(budget.time_limit, TIME_LIMITS, ANSWER_SECONDS))
    # A walk begins by scoring its start, and must then visit every code.
    needed = costs.evaluation(run.problem) + run.problem.count * costs.screened_step(run.problem)
    if budget.timed and needed < 2 * seconds and fitting(run, (RandomWalk,)):
        walk.ready()
        # The checks of the call, or the walker's own tables, can outlast the shortest limits.
        for _ in range(2):
            if budget.work < seconds / 5 and not run.status:
                budget.time_limit = max(budget.time_limit, budget.elapsed + 1.1 * seconds)
                yield from walk.work(min((budget.elapsed + seconds) / budget.search_seconds, 1))
    return walk


def _is_brief(problem: Problem, steps: float, structured: bool) -> bool:
    """Whether one short walk is all that there is to do, beside the best construction."""
    small = problem.count_with_fixed * problem.length <= SMALL and is_one_slice(problem, steps)
    if not small or unsupported(problem, CORRELATION_TRAITS) or is_uncoupled(problem):
        return False
    if steps * walker_kind(problem, None).cost <= BRIEF_SECONDS:
        return True
    # The race depends on the budget, but not on the seed.
    any_run = Run(problem, "auto", 0, None, Budget(steps), None, 1)
    racing, _ = line_up(any_run, _fitting(any_run, structured))
    return [type(strategy) for strategy in racing if strategy.ranked] == [RandomWalk]


def _built(problem: Problem, structured: bool) -> Best | None:
    return best_of_small(problem) if structured else None


def plan_short(outline: JobOutline, structured: bool) -> ShortPlan | None:
    if outline.has_x0 or not _is_brief(outline.problem, outline.max_iter, structured):
        return None
    built = _built(outline.problem, structured)
    names = "random", built and built.found_by, *names_of_walks(built)
    return plan_walks(outline, None, 0, built, tuple(f"auto: {name}" for name in names))


METHOD = Method(parse_options, solve, plan_short=plan_short, supports=ALL_TRAITS)
