"""The classical families that fit a problem."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import families
from ..._kernels.core.evaluator import Evaluator
from ..._kernels.core.team import Team
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.problem import SMALL, Problem
from ..._runtime.run import Best, Run, Steps
from ...constraints import feasible_rows
from ...families.fields import is_odd_prime
from .. import costs
from . import composites
from .symmetry import alternated, shuffled

# Under constraints, this many members of a set are looked at for each that is needed.
SPARES = 8
# Seconds of modelled work for the rotations of one sequence: all of them up to about 2000 chips.
ROTATION_WORK = 0.015


def offer_constructions(run: Run) -> Steps:
    problem = run.problem
    if problem.total * problem.length <= SMALL:
        for best in _best_candidate(problem):
            run.accept(shuffled(best.chips, problem, run.rng), best.found_by, best.score)
        yield
        return
    for name, chips in candidates(problem):
        run.accept(shuffled(chips, problem, run.rng), name)
        yield


@cached
def _best_candidate(problem: Problem) -> list[Best]:
    evaluator = Evaluator(problem.layout(), Team(1))
    scored = [Best(chips, evaluator.score(chips), name) for name, chips in candidates(problem)]
    return sorted(scored, key=lambda best: best.score)[:1]


def candidates(problem: Problem) -> Iterator[tuple[str, Chips]]:
    """Each family says for itself, by a ValueError, that it has no member of this size."""
    if problem.count == 1:
        for name, period in _periods(problem):
            chips = _best_rotation(_adapted(period, problem), problem)
            if feasible_rows(chips, problem).all():
                yield name, chips
    if problem.total > 1:
        n = problem.length
        for name, family, size in (
            ("kasami", families.kasami, math.isqrt(n + 1)),
            ("gold", families.gold, n + 2),
            ("weil", families.weil, n // 2),
        ):
            with suppress(ValueError):
                if len(chips := _members(family, size, problem)) == problem.count:
                    yield name, chips


def _periods(problem: Problem) -> Iterator[tuple[str, NDArray[Any]]]:
    length = problem.length
    yield from composites.singles(length)
    if problem.correlation == "odd" and length % 2 == 0:
        yield from composites.odd(length)
    elif problem.cyclic:
        yield from composites.periodic(length)
    elif not is_odd_prime(length):
        prime = next(n for n in range(max(length, 3), 2, -1) if is_odd_prime(n))
        yield "legendre", families.legendre(prime)


def _adapted(chips: NDArray[Any], problem: Problem) -> Chips:
    """At an odd length, turning every other sign makes the periodic sidelobes the odd ones."""
    chips = chips.astype(np.int8)
    return alternated(chips) if problem.correlation == "odd" and problem.length % 2 else chips


def _best_rotation(period: Chips, problem: Problem) -> Chips:
    size = len(period)
    stream = np.resize(period, size + problem.length)
    if problem.correlation == "odd":
        stream[size:] *= -1
    tries = min(size, int(ROTATION_WORK / costs.evaluation(problem)))
    if problem.correlation in ("periodic", "odd") and problem.total == 1:
        tries = 1
    # The quarter turn, which is the best for a long Legendre sequence, is always among them.
    offsets = (size // 4 + np.arange(max(tries, 1)) * size // max(tries, 1)) % size
    best = 0
    if len(offsets) > 1:
        best = int(
            Evaluator(problem.layout(), Team(1))
            .scan(stream, offsets[:, None].astype(np.intp))
            .argmin()
        )
    return stream[None, offsets[best] : offsets[best] + problem.length].copy()


def _members(family: Callable[[int, int], NDArray[Any]], size: int, problem: Problem) -> Chips:
    """The first members that meet the constraints, and are not among the fixed codes."""
    looked_at = problem.total * (SPARES if problem.constrained else 1)
    chips = _adapted(family(problem.length, min(size, looked_at)), problem)
    taken = {(row * row[0]).tobytes() for row in problem.fixed}
    fresh = np.array([(row * row[0]).tobytes() not in taken for row in chips])
    return chips[fresh & feasible_rows(chips, problem)][: problem.count]
