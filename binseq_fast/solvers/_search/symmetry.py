"""The changes to a set that leave its sidelobes as they are."""

import numpy as np

from ..._kernels.core.draws import Draws
from ..._problem.checks import Chips
from ..._problem.problem import Problem


def shuffled(chips: Chips, problem: Problem, draws: Draws) -> Chips:
    """Negate, reverse, alternate and shift at random, so that each seed has its own result."""
    free = not problem.fixed_chips
    return draws.shuffled(
        np.ascontiguousarray(chips, np.int8),
        free,
        free and not (problem.cyclic or problem.constrained),
        free and problem.correlation == "periodic",
    )
