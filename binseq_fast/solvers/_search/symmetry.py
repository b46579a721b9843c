"""The changes to a set that leave its sidelobes as they are."""

import numpy as np

from ..._problem.checks import Chips
from ..._problem.problem import Problem


def shuffled(chips: Chips, problem: Problem, rng: np.random.Generator) -> Chips:
    """Negate, reverse, alternate and shift at random, so that each seed has its own result."""
    reverse, alternate, *negate = (coin < 0.5 for coin in rng.random(2 + problem.count).tolist())
    chips = chips * np.array([[-1 if each else 1] for each in negate], np.int8)
    if problem.fixed_chips:
        return chips
    if alternate and not (problem.cyclic or problem.constrained):
        chips[:, ::2] *= -1
    if problem.correlation == "periodic":
        chips = np.roll(chips, rng.integers(problem.length), axis=1)
    return chips[:, ::-1].copy() if reverse else chips
