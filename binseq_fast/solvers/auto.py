"""The default method: constructions, then rounds of start, relaxation and search."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..constraints import random_chips
from ..problem import Problem
from ..runtime.run import Run, Steps
from . import costs, momentum, orbits
from .constructions import offer_constructions
from .method import Method, Options, check_names
from .starts import LegendreStarts
from .walkers import Walkers, lane_count


class Plan(NamedTuple):
    """Rounds from one kind of `start`, up to the share `until` of the budget. A round has
    `relax` steps of the relaxation, and then `walk` steps of search."""

    start: str
    relax: float
    walk: float
    until: float = 1.0
    relax_share: float = 0.9


def plans(problem: Problem) -> list[Plan]:
    return [Plan("random", 0, math.inf)]


def settle(problem: Problem, options: Options) -> None:
    check_names("auto", options, ())


def solve(run: Run, _: None) -> Steps:
    yield from offer_constructions(run)
    lanes = lane_count(run)
    for plan in plans(run.problem):
        if plan.start == "orbits":
            yield from orbits.search_orbits(run, lanes, plan.until)
        else:
            yield from rounds(run, lanes, plan)


def rounds(run: Run, lanes: int, plan: Plan) -> Steps:
    problem, budget = run.problem, run.budget
    starts: Iterator[NDArray[Any]]
    if plan.start == "legendre":
        pool = LegendreStarts(run)
        yield from pool.scan()
        starts, schedule = iter(pool), momentum.from_structure(problem)
    else:
        starts = (random_chips(problem, run.rng) for _ in itertools.count())
        schedule = momentum.from_noise(problem)
    name = " + ".join([plan.start, *["relaxation"] * bool(plan.relax), "search"])
    walkers = Walkers(run, lanes)
    relaxations = momentum.Relaxations(run, lanes) if plan.relax else None
    while (used := budget.used()) < plan.until:
        chips = list(itertools.islice(starts, lanes))
        if relaxations:
            relaxations.start([x * math.sqrt(1 - schedule.first_deficit) for x in chips], schedule)
            yield from relaxations.anneal(name, plan.relax, used + plan.relax_share * (plan.until - used))
            chips = relaxations.roundings()
        walkers.start(chips)
        before = budget.iterations
        yield from walkers.walk(name, plan.walk, plan.until)
        if budget.iterations == before:
            return


METHOD = Method(settle, solve)
