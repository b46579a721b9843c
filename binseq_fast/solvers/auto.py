"""The default method: a race among the strategies that fit the problem."""

from .. import bounds
from .._problem import checks
from .._problem.problem import Problem
from .._problem.traits import ALL_TRAITS
from .._runtime.budget import Budget
from .._runtime.candidates import MARGIN
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from ._search.short_walks import plan_walks
from ._search.walkers import scores_every_flip
from ._strategies import STRATEGIES, UNSTRUCTURED, fitting
from ._strategies.constructions import Constructions, best_of_small, is_worth_a_search
from ._strategies.general import RandomAnneal, RandomWalk
from .method import Method, Options, check_names
from .scheduler import admitted, schedule


def parse_options(problem: Problem, options: Options) -> bool:
    check_names("auto", options, ("structured",))
    return checks.flag("structured", options.get("structured", True))


def solve(run: Run, structured: bool = True) -> Steps:
    # An anneal that a checkpoint has from its middle had already won its race.
    if run.anneal:
        yield from RandomAnneal(run).alone()
    else:
        yield from schedule(run, fitting(run, STRATEGIES if structured else UNSTRUCTURED, solve))
    yield from RandomWalk(run).alone()


def plan_short(outline: JobOutline, structured: bool) -> ShortPlan | None:
    """For the problems where a walk from random chips is the only search."""
    problem = outline.problem
    # The constructions take longest to work out, so everything else is ruled out first.
    if outline.has_x0 or not scores_every_flip(problem) or not plan_walks(outline, None, 0):
        return None
    # The race depends on the budget, but not on the seed.
    any_run = Run(problem, "auto", 0, None, Budget(outline.max_iter), None, 1)
    racing = admitted(any_run, fitting(any_run, STRATEGIES if structured else UNSTRUCTURED))
    if set(map(type, racing)) - {Constructions} != {RandomWalk}:
        return None
    built = best_of_small(problem) if structured else None
    if built and (
        is_worth_a_search(problem) or built.score.value <= bounds.of_problem(problem) * (1 + MARGIN)
    ):
        return None
    names = "random", built and built.found_by, RandomWalk.name
    return plan_walks(outline, None, 0, built, tuple(f"auto: {name}" for name in names))


METHOD = Method(parse_options, solve, plan_short=plan_short, supports=ALL_TRAITS)
