"""A fixed number of chips of -1 in each code, which is the weight of an on-off code."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints.sums import ChipSum
from .._problem import checks
from .._problem.checks import Chips
from .._problem.constraints import Constraint
from .._problem.problem import Problem
from .max_run import MaxRun
from .pinned import pins_of

# The size of a random tie-break between equal magnitudes, which spreads the flips over the code.
JITTER = 1e-3


@dataclass(frozen=True)
class Ones(Constraint):
    name, symmetries = "ones", frozenset({"reverse", "shift"})
    weight: int

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        return None if value is None else cls(checks.whole(cls.name, value, 1, problem.length - 1))

    def kernel(self, problem: Problem) -> ChipSum:
        kernel = ChipSum(problem.length)
        kernel.aim = problem.length - 2 * self.weight
        return kernel

    def nearest(self, x: NDArray[Any], problem: Problem, rng: np.random.Generator) -> NDArray[Any]:
        """Under a run limit, which x already meets, single flips may never reach the weight."""
        limit = MaxRun.of(problem)
        if not limit:
            return x
        x = x.copy()
        for row in np.flatnonzero((x < 0).sum(axis=1) != self.weight).tolist():
            sizes = np.minimum(abs(x[row]), 1) + JITTER * rng.random(problem.length)
            code, pins = np.copysign(sizes, x[row]), pins_of(problem, row)
            # A code with too few chips of -1 is negated, and then has too few of +1.
            if (code < 0).sum() > self.weight:
                sign, wanted = 1, problem.length - self.weight
            else:
                sign, wanted = -1, self.weight
            chips = _with_more_plus(sign * code, sign * pins, wanted, limit, problem.cyclic, rng)
            if chips is None:
                raise ValueError(
                    f"no code of {problem.length} chips meets pinned, max_run={limit.longest} "
                    f"and ones={self.weight} together"
                )
            x[row] = abs(x[row]) * sign * chips
        return x


def _with_more_plus(
    x: NDArray[np.float64],
    pins: Chips,
    wanted: int,
    limit: MaxRun,
    cyclic: bool,
    rng: np.random.Generator,
) -> Chips | None:
    """A code near x that has `wanted` chips of +1, the pins and the run limit, if there is one."""
    too_few = np.where(x < 0, -1, 1).astype(np.int8)
    for code in _leaning_to_plus(x, pins, wanted, limit, cyclic):
        if (code > 0).sum() >= wanted:
            return _between(too_few, code, wanted, rng)
        too_few = code
    return None


def _leaning_to_plus(
    x: NDArray[np.float64], pins: Chips, wanted: int, limit: MaxRun, cyclic: bool
) -> Iterator[Chips]:
    """The codes within the run limit that are nearest to x plus an ever larger offset.

    The first offset would give `wanted` chips of +1 if there were no limit. Among the last codes
    is one with the most chips of +1 that there can be.
    """
    # An offset above the size of a chip of -1 would flip it.
    sizes = np.sort(-x[(x < 0) & (pins == 0)])
    flips = wanted - int((x > 0).sum())
    while flips < len(sizes):
        yield next(limit.nearest_codes(x + sizes[flips], pins, cyclic))
        flips *= 2
    yield from limit.nearest_codes(x + 4 * len(x), pins, cyclic)


def _between(fewer: Chips, more: Chips, wanted: int, rng: np.random.Generator) -> Chips:
    """A code with `wanted` chips of +1, from one with fewer of them and one with no fewer.

    Its running count of +1 is a weighted mean of theirs, rounded down. In any stretch of chips,
    also across the wrap, its count then lies between their two counts. So it keeps every run
    limit and every pin that both of them keep.
    """
    low, high = (np.cumsum(code > 0, dtype=np.int64) for code in (fewer, more))
    gap, needed = high[-1] - low[-1], wanted - low[-1]
    running = low + ((high - low) * needed + rng.integers(gap)) // gap
    return np.where(np.diff(running, prepend=0) > 0, 1, -1).astype(np.int8)
