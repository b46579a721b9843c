"""The changes to a set that leave its sidelobes as they are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._problem.checks import Chips
from ..._problem.problem import Problem


def alternated(chips: NDArray[Any]) -> NDArray[Any]:
    """With every other sign turned, from the second on."""
    return chips * np.resize(np.array([1, -1], np.int8), chips.shape[-1])


def shuffled(chips: Chips, problem: Problem, rng: np.random.Generator) -> Chips:
    """A random one of the sets with the same sidelobes, so that each seed has its own result."""
    reverse, alternate, *negate = rng.random(2 + problem.count) < 0.5
    chips = np.where(np.array(negate)[:, None], -chips, chips)
    if problem.fixed_chips:
        return chips
    if alternate and not (problem.cyclic or problem.constrained):
        chips[:, ::2] *= -1
    if problem.correlation == "periodic":
        chips = np.roll(chips, rng.integers(problem.length), axis=1)
    return chips[:, ::-1].copy() if reverse else chips
