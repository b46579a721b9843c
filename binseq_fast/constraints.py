"""Balance and the first periodic sidelobe: testing for them, and bringing them about."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._kernels.core.repair import repair
from ._problem.checks import Chips
from ._problem.problem import Problem


def feasible_rows(chips: Chips, problem: Problem) -> NDArray[np.bool_]:
    feasible = np.ones(len(chips), bool)
    if problem.balanced:
        feasible &= abs(chips.sum(axis=1, dtype=np.int64)) <= 1
    if problem.zero_first_sidelobe:
        # The periodic r(1) equals the length modulo 4, so within 2 of zero is as small as it gets.
        feasible &= abs((chips * np.roll(chips, 1, axis=1)).sum(axis=1, dtype=np.int64)) <= 2
    return feasible


def feasible_signs(x: NDArray[Any], problem: Problem, rng: np.random.Generator) -> Chips:
    """The signs of x, with as few flipped as the constraints need, from the smallest |x| up."""
    chips = np.where(x < 0, np.int8(-1), np.int8(1))
    if problem.constrained:
        for row in np.flatnonzero(~feasible_rows(chips, problem)):
            order = np.argsort(abs(x[row]) + 1e-3 * rng.random(problem.length))
            repair(chips[row], order, problem.balanced, problem.zero_first_sidelobe)
    return chips


def random_chips(problem: Problem, rng: np.random.Generator) -> Chips:
    bits = np.unpackbits(rng.bit_generator.random_raw(problem.chips // 64 + 1).view(np.uint8))
    chips = (2 * bits[: problem.chips].view(np.int8) - 1).reshape(problem.count, problem.length)
    return feasible_signs(chips, problem, rng) if problem.constrained else chips
