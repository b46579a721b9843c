"""The default method: the constructions that fit, and then a contest among the strategies."""

from .._problem.caching import cached
from .._problem.problem import Problem
from .._runtime.run import Run, Steps
from . import costs
from ._search.walkers import is_large_set
from ._strategies import FROM_RANDOM, FROM_X0, STRATEGIES
from ._strategies.constructions import offer_constructions
from ._strategies.strategy import Strategy
from .method import Method, Options, check_names

# Where several strategies fit, each gets this share of the budget, and the leader gets the rest.
TRIAL_SHARE = 0.15
# With fewer steps than this, no trial would get far, so the likeliest strategy gets them all.
FEWEST_STEPS_FOR_TRIALS = 10_000


def settle(problem: Problem, options: Options) -> None:
    check_names("auto", options, ())


def solve(run: Run, _: None) -> Steps:
    yield from offer_constructions(run)
    contenders = _contenders(run)
    if len(contenders) > 1:
        trial = TRIAL_SHARE * (1 - run.budget.used())
        for strategy in contenders:
            yield from strategy.search(run, run.budget.used() + trial)
    leader = next((s for s in contenders if run.best.found_by.startswith(s.name)), contenders[0])
    for strategy in [leader] if leader.general else [leader, FROM_RANDOM]:
        if run.budget.used() < 1:
            yield from strategy.search(run, 1.0)


def _contenders(run: Run) -> list[Strategy]:
    if run.anneal:
        return [FROM_RANDOM]
    if run.resumed and is_large_set(run.problem):
        return [FROM_X0]
    fitting, step = _fitting(run.problem), costs.gradient(run.problem)
    if run.budget.affordable(step, step / run.threads) < FEWEST_STEPS_FOR_TRIALS:
        fitting = [next(strategy for strategy in fitting if strategy.general)]
    return [FROM_X0, *fitting] if run.has_x0 or run.resumed else fitting


@cached
def _fitting(problem: Problem) -> list[Strategy]:
    return [strategy for strategy in STRATEGIES if strategy.fits(problem)]


METHOD = Method(settle, solve)
