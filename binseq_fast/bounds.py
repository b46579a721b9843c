"""Proven lower bounds. docs/definitions.md derives them."""

import math
from collections import Counter

import numpy as np

from ._problem.caching import cached
from ._problem.lags import Lags
from ._problem.objective import energy
from ._problem.problem import Problem

__all__ = ["isl", "parity", "psl", "welch"]

# The smallest size of an integer with each residue modulo 4.
_SMALLEST = (0, 1, 2, 1)


def welch(length: int, count: int = 1, *, correlation: str = "aperiodic") -> float:
    """Welch's bound on the PSL over all lags: N·√((M−1) / (M·K−1)), for K lags a pair.

    K is 2N−1 for aperiodic correlation, and N for the others.

    >>> round(welch(1023, 63, correlation="periodic"), 2)
    31.73
    """
    return _welch(Problem.checked(length, count, None, correlation))


def parity(
    length: int, count: int = 1, *, lags: Lags = None, correlation: str = "aperiodic"
) -> int:
    """The bound on the PSL from what each sidelobe must be modulo 2 or 4.

    >>> [parity(n, correlation="periodic") for n in (1020, 1021, 1022, 1023)]
    [4, 3, 2, 1]
    """
    return _parity(Problem.checked(length, count, lags, correlation))


def psl(length: int, count: int = 1, *, lags: Lags = None, correlation: str = "aperiodic") -> int:
    """The better of `welch` and `parity`, as a value that a PSL can take.

    >>> psl(1023, 63, correlation="periodic")
    33
    """
    return int(of_problem(Problem.checked(length, count, lags, correlation, "psl")))


def isl(length: int, count: int = 1, *, lags: Lags = None, correlation: str = "aperiodic") -> int:
    """The bound on the ISL: N²·M·(M−1) over all lags, or the sum of the squared parities.

    >>> isl(13), isl(64, 4)
    (12, 49152)
    """
    return int(of_problem(Problem.checked(length, count, lags, correlation, "isl")))


@cached
def of_problem(problem: Problem) -> float:
    """A bound on the problem's objective. It leaves out fixed codes, which can only add to it."""
    name, kind, parameter = problem.objective
    peak = _parity(problem)
    if problem.all_lags and problem.count > 1:
        peak = max(peak, math.ceil(_welch(problem) - 1e-9))
        peak += problem.cyclic and (peak - problem.length) % 2
    if kind in ("psl", "psl_sum"):
        return peak
    sizes = _forced_sizes(problem)
    mainlobes = len(problem.wraps) * problem.length**2 * problem.count * (problem.count - 1)
    least = max(energy(sizes), peak**2, mainlobes * problem.all_lags)
    if kind == "blend":
        return least if name == "isl" else parameter * peak**2 + (1 - parameter) * least
    # Of all sidelobes with that energy, equal ones have the lowest q-norm for q >= 2.
    most = 2 * problem.length * problem.count**2
    spread = math.sqrt(least) * most ** min(0, 1 / parameter - 0.5)
    return max(problem.objective.value(sizes, 0), peak, spread)


def _welch(problem: Problem) -> float:
    lags = problem.length if problem.cyclic else 2 * problem.length - 1
    return problem.length * math.sqrt((problem.count - 1) / (problem.count * lags - 1))


def _forced_sizes(problem: Problem) -> dict[int, int]:
    """How many sidelobes are at least 1, and at least 2, by their residues alone."""
    n, counted = problem.length, problem.counted
    sides = 1 if problem.cyclic else 2
    sizes: Counter[int] = Counter()
    for wrap in problem.wraps:
        for lag in (0, 1, 2):
            # Lag 0 alone, and then the odd and the even lags.
            lags = sides * int(np.count_nonzero(counted[lag::2])) if lag else int(counted[0])
            cross = (n if wrap else n - lag) % 2
            sizes[cross] += lags * problem.count * (problem.count - 1)
            if lag:
                auto = _SMALLEST[(n - (1 - wrap) * lag) % 4] if wrap else cross
                sizes[auto] += lags * problem.count
    return {size: count for size, count in sizes.items() if size and count}


def _parity(problem: Problem) -> int:
    n, peak = problem.length, max(_forced_sizes(problem), default=0)
    if 1 in problem.wraps and problem.all_lags and n % 4 < 2:
        # If every periodic sidelobe were n mod 4, all the values would add up to (Σx)².
        square = n + (n - 1) * (n % 4)
        if math.isqrt(square) ** 2 != square or problem.balanced:
            return 4 - n % 4
    return peak
