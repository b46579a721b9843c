"""Choosing a cyclic shift for each code of a family, by its odd or aperiodic correlations."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._kernels.core.team import Team
from ...._kernels.search.chip_state import ChipState
from ...._kernels.search.row_cache import RowCache
from ...._problem.checks import Chips
from ...._problem.problem import Problem
from ...._problem.traits import is_correlation_alone
from ...._problem.weights import AUTO, Weighting
from ... import costs
from .members import Judge

# Gives the objective of a code at each shift, or infinity at those that it does not try.
Scan = Callable[[Chips], NDArray[Any]]


def shifts_matter(problem: Problem) -> bool:
    """Shifts leave a family's periodic peak as it is, and change its other correlations."""
    even_length = problem.length % 2 == 0
    return problem.correlation != "periodic" and (problem.correlation != "odd" or even_length)


def shifted_members(judge: Judge, pool: Chips, work: float) -> Generator[None, None, Chips]:
    """Keep the members whose best shift is best, and then fit each to those before it."""
    problem, length = judge.problem, judge.problem.length
    alone = replace(judge.smooth, count=1, fixed_chips=b"")
    share = work / 2 / problem.count
    if not alone.weights.any() or share < 2 * costs.evaluation(alone):
        return pool[: problem.count]
    finalists = int(
        min(2 * share / costs.evaluation(alone) / problem.count_with_fixed, math.isqrt(length) / 2)
    )
    scan, cost = _scan_of(judge, alone, share)
    ranked = []
    for index, code in enumerate(pool[: max(problem.count, int(work / 2 / cost))]):
        if index >= problem.count and judge.late():
            break
        # Neighbouring shifts are much alike, so each finalist comes from its own stretch.
        values = scan(code)
        edges = np.linspace(0, length, 4 * max(finalists, 1) + 1).astype(int)
        lowest = [a + int(values[a:b].argmin()) for a, b in pairwise(sorted(set(edges.tolist())))]
        shifts = sorted(lowest, key=values.__getitem__)[: max(finalists, 1)]
        ranked.append((values[shifts[0]], index, shifts))
        judge.work += cost
        yield
    codes = np.empty((problem.count, length), np.int8)
    for place, (_, index, shifts) in enumerate(sorted(ranked)[: problem.count]):
        stream, best = np.tile(pool[index], 2), 0
        if len(shifts) > 1:
            others = replace(alone, fixed_chips=problem.fixed_chips + codes[:place].tobytes())
            starts = np.array(shifts, np.intp)[:, None]
            best = int(judge.evaluator(others, len(shifts)).scan(stream, starts).argmin())
        codes[place] = stream[shifts[best] :][:length]
        yield
    return codes


def _scan_of(judge: Judge, alone: Problem, work: float) -> tuple[Scan, float]:
    """The most thorough scan of one code that this work pays for, and its cost."""
    length, odd_weights = alone.length, alone.weights[AUTO, -1]
    every_shift = length * (1e-7 + 2e-10 * alone.farthest_lag)
    if alone.cyclic and is_correlation_alone(alone) and every_shift <= work and odd_weights.any():
        weighting = Weighting("weights", per_lag=odd_weights.tobytes())
        odd = replace(alone, correlation="odd", weighting=weighting)
        rows = RowCache(ChipState(judge.layout_of(odd)), Team(1))
        return lambda code: rows.scan_odd_shifts(code[None]), every_shift
    evaluator, tries = judge.evaluator(alone), min(int(work / costs.evaluation(alone)), length)

    def scan(code: Chips) -> NDArray[Any]:
        values, shifts = np.full(length, np.inf), judge.rng.choice(length, tries, replace=False)
        values[shifts] = evaluator.scan(np.tile(code, 2), shifts.astype(np.intp)[:, None])
        return values

    return scan, tries * costs.evaluation(alone)
