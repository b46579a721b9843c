"""Bit-flip search alone: tabu walks from x0 or from random chips."""

from .. import checks
from ..constraints import random_chips
from ..objective import LARGEST_Q
from ..problem import Problem
from ..runtime.run import Run, Steps
from .method import Method, Options, check_names
from .walkers import choose_walkers, lane_count


def settle(problem: Problem, options: Options) -> float | None:
    check_names("search", options, ("q",))
    return None if options.get("q") is None else checks.real("q", options["q"], 1, LARGEST_Q)


def solve(run: Run, q: float | None) -> Steps:
    walkers = choose_walkers(run, lane_count(run), q)
    given = run.has_x0 or run.resumed
    starts = [run.best.chips] * (len(walkers.team) if given else 1)
    while run.budget.used() < 1 and not run.abandoned:
        starts += [random_chips(run.problem, run.rng) for _ in walkers.team[len(starts) :]]
        walkers.start(starts)
        yield from walkers.walk("search")
        starts = []


METHOD = Method(settle, solve)
