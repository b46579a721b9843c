"""Bit-flip search alone: tabu walks from x0 or from random chips."""

import itertools

from .._problem import checks
from .._problem.objective import LARGEST_Q
from .._problem.problem import Problem
from .._problem.traits import ALL_TRAITS
from .._runtime.run import Run, Steps
from .._runtime.short import JobOutline, ShortPlan
from ._search.restarts import Search, random_starts
from ._search.short_walks import plan_walks
from ._search.walkers import UNTIMED_WALKERS, choose_walkers
from .method import Method, Options, check_names


def parse_options(problem: Problem, options: Options) -> float | None:
    check_names("search", options, ("q",))
    return None if options.get("q") is None else checks.real("q", options["q"], 1, LARGEST_Q)


def solve(run: Run, q: float | None) -> Steps:
    walkers = choose_walkers(run, q)
    given = [run.best.chips] * (len(walkers.team) if run.has_start else 1)
    return Search(walkers, itertools.chain(given, random_starts(run)), "search").work(1.0)


def plan_short(outline: JobOutline, q: float | None) -> ShortPlan | None:
    return plan_walks(outline, q, given=UNTIMED_WALKERS if outline.has_x0 else 1)


METHOD = Method(parse_options, solve, plan_short=plan_short, supports=ALL_TRAITS)
