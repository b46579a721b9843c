"""Rows of Butson matrices, for lag 0 alone."""

import math
from collections.abc import Iterator

import numpy as np

from ...._problem.problem import Problem
from ....families.butson import butson_row, largest_order
from .offer import Offer


def offers(problem: Problem) -> Iterator[Offer]:
    """Yield the rows of a matrix, repeated to the width that is nearest to the length.

    Each chip by which the two differ adds 1 to the peak.
    """
    if problem.farthest_lag > 0:
        return
    length = problem.length
    mismatch = math.isqrt(length) // 2
    widths = sorted(range(length - mismatch, length + mismatch + 1), key=lambda n: abs(n - length))
    for width in widths:
        order = largest_order(width, problem.alphabet)
        if order >= problem.count_with_fixed:
            break
    else:
        return
    # The row of all ones comes last.
    yield Offer(
        "butson",
        abs(width - length),
        order,
        lambda index: np.resize(butson_row(order, (index + 1) % order), length),
    )
