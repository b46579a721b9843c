"""The default method: constructions, then rounds of start, relaxation and search."""

import itertools
from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from ..constraints import random_chips
from ..problem import Problem
from ..runtime.run import Anneal, Run, Steps
from . import costs, momentum, plans
from .constructions import offer_constructions
from .method import Method, Options, check_names
from .mirror import search_mirrored
from .orbits import search_orbits
from .plans import Plan
from .skew import search_skew
from .starts import LegendreStarts
from .walkers import choose_walkers, is_large_set, lane_count

# Where several plans can win, each gets this share of the budget, and the leader gets the rest.
TRIAL_SHARE = 0.15
# With less budget than this, trials would starve every plan, so the likeliest gets it all.
FEWEST_STEPS_FOR_TRIALS = 10_000
SYMMETRIC_SEARCHES = {"multipliers": search_orbits, "mirror": search_mirrored, "skew": search_skew}


def settle(problem: Problem, options: Options) -> None:
    check_names("auto", options, ())


def solve(run: Run, _: None) -> Steps:
    problem, unfinished = run.problem, run.anneal and run.anneal()
    yield from offer_constructions(run)
    lanes = lane_count(run)
    if unfinished:
        yield from rounds(run, lanes, plans.from_random(problem), 1.0, unfinished)
        return
    field, step = plans.contenders(problem), costs.gradient(problem)
    if run.budget.affordable(step, step / run.threads) < FEWEST_STEPS_FOR_TRIALS:
        field = [next(plan for plan in field if plan.start in ("legendre", "random"))]
    if run.resumed and is_large_set(problem):
        field = [plans.from_best(problem)]
    elif run.has_x0 or run.resumed:
        field = [plans.from_best(problem), *field]
    if len(field) > 1:
        trial = TRIAL_SHARE * (1 - run.budget.used())
        for plan in field:
            yield from follow(run, lanes, plan, run.budget.used() + trial)
    leader = next((plan for plan in field if run.best.found_by.startswith(plan.start)), field[0])
    yield from follow(run, lanes, leader, 1.0)
    if leader.start in SYMMETRIC_SEARCHES:
        # Those can run out of sequences before the budget ends.
        yield from follow(run, lanes, plans.from_random(problem), 1.0)


def follow(run: Run, lanes: int, plan: Plan, until: float) -> Steps:
    if run.budget.used() >= until:
        return iter(())
    if plan.start in SYMMETRIC_SEARCHES:
        return SYMMETRIC_SEARCHES[plan.start](run, lanes, until)
    return rounds(run, lanes, plan, until)


def rounds(
    run: Run, lanes: int, plan: Plan, until: float, unfinished: Anneal | None = None
) -> Steps:
    problem, budget = run.problem, run.budget
    name = " + ".join([plan.start, *["relaxation"] * bool(plan.relax), "search"])
    starts: Iterator[NDArray[Any]]
    pool = LegendreStarts(run) if plan.start == "legendre" else None
    if pool:
        yield from pool.scan()
        starts = iter(pool)
    elif plan.start == "x0":
        starts = (run.best.chips for _ in itertools.count())
    else:
        starts = (random_chips(problem, run.rng) for _ in itertools.count())
    walkers = choose_walkers(run, lanes)
    schedule = momentum.from_noise if plan.start == "random" else momentum.from_structure
    relaxations = momentum.Relaxations(run, lanes, schedule(problem)) if plan.relax else None
    while (used := budget.used()) < until:
        before, chips = budget.iterations, list(itertools.islice(starts, lanes))
        if relaxations:
            relaxations.start(chips, unfinished)
            yield from relaxations.anneal(
                name, plan.relax, used + plan.relax_share * (until - used)
            )
            chips = relaxations.roundings()
        walkers.start(chips)
        yield from walkers.walk(name, plan.walk, until)
        if pool:
            pool.learn([walker.best_score for walker in walkers.team])
        if budget.iterations == before:
            return


METHOD = Method(settle, solve)
