"""Sets whose autocorrelations cancel, which is all that the ISL over all lags asks for."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...._problem.problem import Problem, is_full_set_isl
from ....families.complementary import complementary_count, complementary_set
from . import singles
from .pool import Pool


def fits(problem: Problem) -> bool:
    return is_full_set_isl(problem)


def pools(problem: Problem, wanted: int, work: float = math.inf) -> Iterator[Pool]:
    """The codes that no complementary set covers are single sequences with low sidelobes."""
    length, count = problem.length, problem.count
    covered = complementary_count(length, count)
    block = complementary_set(length, covered) if covered else np.empty((0, length), np.int8)
    if covered == count:
        yield Pool("golay", block)
        return
    units = [k for k in range(1, min(length, 8 * count)) if math.gcd(k, 2 * length) == 1]
    for pool in singles.pools(replace(problem, count=1), 1, work):
        # Taking every k-th chip only permutes the sidelobes of a cyclic correlation.
        stream = np.concatenate([pool.codes[0], problem.wraps[0] * pool.codes[0]])
        steps = np.resize(units, count - covered)[:, None]
        if problem.correlation in ("periodic", "odd") or count - covered == 1:
            rest = stream[steps * np.arange(length, dtype=np.int64) % (2 * length)]
            yield Pool(f"golay + {pool.name}" if covered else pool.name, np.vstack([block, rest]))
