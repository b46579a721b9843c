"""The default method: the constructions that fit, and then a contest among the strategies."""

from .. import bounds
from .._problem import checks
from .._problem.caching import cached
from .._problem.problem import Problem
from .._runtime.budget import Budget
from .._runtime.run import MARGIN, UNSCORED, Run, Score, Steps
from .._runtime.short import JobOutline, ShortPlan
from . import costs
from ._search.short_walks import plan_walks
from ._search.walkers import scores_every_flip
from ._strategies import FROM_BEST, FROM_RANDOM, STRATEGIES, random_start
from ._strategies.constructions import best_of_small, offer_constructions
from ._strategies.strategy import Strategy
from .method import Method, Options, check_names

# Where several strategies fit, each gets this share of the budget, and the leader gets the rest.
TRIAL_SHARE = 0.15
# With fewer steps than this, no trial would get far, so the likeliest strategy gets them all.
FEWEST_STEPS_FOR_TRIALS = 150
# With fewer than this, there is not even time to try both that and a search from a construction.
FEWEST_STEPS_FOR_TWO = 10
# A search within a narrow class of sequences needs this many to find anything.
FEWEST_STEPS_FOR_NARROW = 10_000


def settle(problem: Problem, options: Options) -> bool:
    check_names("auto", options, ("structured",))
    return checks.flag("structured", options.get("structured", True))


def solve(run: Run, structured: bool) -> Steps:
    start = run.best
    if structured:
        yield from offer_constructions(run)
    contenders = _contenders(run, structured, constructed=run.best is not start)
    scores: dict[Strategy, Score] = {}
    trial = min(TRIAL_SHARE, 0.45 / len(contenders)) * (1 - run.budget.used())
    built = run.best
    for strategy in contenders if len(contenders) > 1 else ():
        # A construction that another strategy's trial has already beaten is not worth a search.
        if strategy is FROM_BEST and run.best.score[0] < built.score[0]:
            continue
        before, run.trial_score = run.best.score, UNSCORED
        yield from strategy.search(run, run.budget.used() + trial)
        # A start that its trial could not improve is better left for another strategy to beat.
        stuck = strategy is FROM_BEST and run.best.score[0] >= before[0]
        scores[strategy] = UNSCORED if stuck else run.trial_score
    leader = min(contenders, key=lambda strategy: scores.get(strategy, UNSCORED))
    for strategy in leader, FROM_RANDOM:
        if run.budget.used() < 1:
            yield from strategy.search(run, 1.0)


def _contenders(run: Run, structured: bool, constructed: bool) -> list[Strategy]:
    problem = run.problem
    if run.anneal:
        return [FROM_RANDOM]
    steps = costs.gradients_left(run)
    fitting = [
        strategy
        for strategy in (_fitting(problem) if structured else [])
        if (strategy.general or steps >= FEWEST_STEPS_FOR_NARROW) and strategy.worthwhile(run)
    ] or [FROM_RANDOM]
    if steps < FEWEST_STEPS_FOR_TRIALS:
        fitting = fitting[:1]
    if steps < FEWEST_STEPS_FOR_TWO:
        return [FROM_BEST] if run.has_x0 or run.resumed else fitting
    # The Legendre starts include any single aperiodic construction that is worth a search.
    constructed &= problem.cyclic or problem.total > 1
    if run.has_x0 or run.resumed:
        return [FROM_BEST, *fitting]
    return [*fitting, FROM_BEST] if constructed else fitting


@cached
def _fitting(problem: Problem) -> list[Strategy]:
    return [strategy for strategy in STRATEGIES if strategy.fits(problem)]


def plan_short(outline: JobOutline, structured: bool) -> ShortPlan | None:
    """For the problems where a search from random chips is the only contender."""
    problem = outline.problem
    # The constructions take longest to work out, so everything else is ruled out first.
    if outline.has_x0 or not scores_every_flip(problem) or not plan_walks(outline, None, 0):
        return None
    # The contenders depend on the budget, but not on the seed.
    any_run = Run(problem, "auto", 0, None, Budget(outline.max_iter), None, 1)
    if _contenders(any_run, structured, constructed=False) != [FROM_RANDOM]:
        return None
    built = best_of_small(problem) if structured else None
    optimal = built is not None and built.score[0] <= bounds.of_problem(problem) * (1 + MARGIN)
    if optimal or _contenders(any_run, structured, built is not None) != [FROM_RANDOM]:
        return None
    names = "random", built and built.found_by, random_start.NAME_WITHOUT_RELAXATION
    return plan_walks(outline, None, 0, built, tuple(f"auto: {name}" for name in names))


METHOD = Method(settle, solve, plan_short=plan_short)
