"""Design many sequences alone, and pick the set from them by their cross-correlations.

This wins where a mask is so tight on the autocorrelations that nearly every flip breaks it, while
random codes almost meet it on the cross-correlations.
"""

from dataclasses import replace

import numpy as np

from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.weights import AUTO, CROSS
from ..._runtime.run import Run, Steps
from .._search.restarts import random_starts, search_from
from .._search.walkers import choose_walkers, scores_every_flip
from .constructions.members import Judge

# The tightest limit on an autocorrelation is at most this share of that on a cross-correlation.
TIGHTER = 1 / 3
MOST_CANDIDATES = 1024
# Walks are short, so that the search for a code ends soon after it meets the mask.
WALK = 3000
# The rest of the time is for picking the set.
SHARE = 0.9


def fits(problem: Problem) -> bool:
    if problem.count == 1 or not problem.limited:
        return False
    tight = problem.weights[CROSS].max() <= TIGHTER * problem.weights[AUTO].max()
    return bool(tight) and scores_every_flip(_alone(problem))


def search(run: Run, until: float) -> Steps:
    problem, budget, alone = run.problem, run.budget, _alone(run.problem)
    span = SHARE * (until - budget.used())
    end = budget.used() + span
    candidates: list[Chips] = []
    while budget.used() < end and len(candidates) < MOST_CANDIDATES:
        single = Run(alone, run.method, run.seeds(1)[0], None, budget, 1.0, run.threads)
        before = budget.iterations
        limit = min(end, budget.used() + span / problem.count / 1.5)
        for _ in search_from(
            choose_walkers(single), random_starts(single), "", steps=WALK, until=limit
        ):
            yield
            if single.status:
                break
        if budget.iterations == before:
            break
        candidates.append(single.best.chips)
    if len(candidates) >= problem.count:
        judge = Judge(problem, run.layout_of, run.threads)
        run.accept(judge.best_members(np.vstack(candidates)), "one by one")


def _alone(problem: Problem) -> Problem:
    return replace(problem, count=1, fixed_chips=b"")
