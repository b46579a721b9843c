"""Rows of Hadamard matrices, for lag 0 alone."""

import math
from collections.abc import Iterator

import numpy as np

from ...._problem.problem import Problem
from ....families.orthogonal import hadamard_rows, has_hadamard
from .pool import Pool


def fits(problem: Problem) -> bool:
    return problem.farthest_lag == 0 and problem.count <= problem.length + _most_added(problem)


def _most_added(problem: Problem) -> int:
    """A matrix that is wider or narrower than the length adds that much to the peak."""
    return 4 + math.isqrt(problem.length)


def pools(problem: Problem, wanted: int, work: float = math.inf) -> Iterator[Pool]:
    length, count, rng = problem.length, problem.count, np.random.default_rng(0)
    added = _most_added(problem)
    widths = sorted(range(length - added, length + added), key=lambda n: abs(n - length))
    # The first row is all ones, and is left out where there is another to take its place.
    for rows in (count + 1, count):
        if orders := next(filter(None, (_orders(width, rows) for width in widths)), None):
            blocks = {order: hadamard_rows(order, rows) for order in set(orders)}
            matrix = np.hstack([blocks[order] for order in orders])
            spare = rng.choice(np.array([1, -1], np.int8), (count, added))
            # Shuffling the columns keeps the rows orthogonal, and makes other lags look random.
            shuffled = rng.permutation((matrix * matrix[0])[-count:], axis=1)
            yield Pool("hadamard", np.hstack([shuffled, spare])[:, :length].copy())


def _orders(width: int, rows: int) -> list[int] | None:
    """Hadamard orders of at least `rows` that add up to the width."""
    if width < rows or width % (4 if rows > 2 else 2):
        return None
    if has_hadamard(width):
        return [width]
    halves = range(width // 4 * 2, rows - 1, -2)
    return next(
        ([n, width - n] for n in halves if has_hadamard(n) and has_hadamard(width - n)), None
    )
