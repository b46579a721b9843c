"""The changes to a set that leave its sidelobes as they are."""

import numpy as np

from ..._kernels.core.draws import Draws
from ..._problem.checks import Chips
from ..._problem.problem import Problem


def shuffled(chips: Chips, problem: Problem, draws: Draws) -> Chips:
    """Negate, reverse, alternate and shift at random, so that each seed has its own result."""
    chips, allowed = np.ascontiguousarray(chips, np.int8), problem.symmetries
    if "negate" not in allowed:
        return chips
    return draws.shuffled(chips, "reverse" in allowed, "alternate" in allowed, "shift" in allowed)
