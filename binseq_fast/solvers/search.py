"""Bit-flip search alone: tabu walks from x0 or from random chips."""

from .._problem import checks
from .._problem.objective import LARGEST_Q
from .._problem.problem import Problem
from .._problem.traits import ALL_TRAITS
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from ._search.restarts import plain_search
from ._search.short_walks import plan_walks
from ._search.walkers import UNTIMED_WALKERS
from .method import Method, Options, check_names


def parse_options(problem: Problem, options: Options) -> float | None:
    """Return the exponent q that was given, or None to let the walkers choose it."""
    check_names("search", options, ("q",))
    if options.get("q") is None:
        return None
    return checks.real("q", options["q"], 1, LARGEST_Q)


def solve(run: Run, q: float | None) -> Steps:
    return plain_search(run, "search", q).work(1.0)


def plan_short(outline: JobOutline, q: float | None) -> ShortPlan | None:
    return plan_walks(outline, q, from_first_chips=UNTIMED_WALKERS if outline.has_x0 else 1)


METHOD = Method(parse_options, solve, plan_short=plan_short, supports=ALL_TRAITS)
