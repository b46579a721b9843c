"""A term of an objective: some values y(x), which the objective takes in like sidelobes."""

import math
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.terms.python_term import PythonFlips, PythonGradient
from .._kernels.terms.term import Flips, Gradient, Measure
from .checks import Chips
from .feature import Feature
from .objective import Figures

if TYPE_CHECKING:
    from .counting import Effort
    from .problem import Problem

# A term in numpy gets the neighbours of a set in batches of at most about so many chips.
CHIPS_PER_BATCH = 1 << 18


class Role(Enum):
    """What a term is to those that stand before it."""

    # Its values are added to theirs.
    ADDED = auto()
    # It takes the place of the correlation, in the objective and in the metrics.
    SIDELOBES = auto()
    # It takes their place in the objective alone.
    OBJECTIVE = auto()
    # It ranks a set that breaks its limits below all that meet them, and leaves the value alone.
    LIMIT = auto()


class Term(Feature):
    """A subclass gives `values` and `adjoint` in numpy, or for speed kernels of its own.

    As a sidelobe r(l) stands for r(-l) too, each value counts twice in the ISL and in a norm.
    """

    role: ClassVar[Role] = Role.ADDED
    # The objective is taken over weight·y.
    weight: float = 1.0

    def values(self, x: NDArray[np.float64]) -> NDArray[Any]:
        """For K sets of shape (K, count, length), their real or complex y as (K, values)."""
        raise NotImplementedError

    def adjoint(self, x: NDArray[np.float64], factors: NDArray[Any]) -> NDArray[np.float64]:
        """The gradient of the real part of Σ conj(factors)·y, at one set x."""
        raise NotImplementedError

    def relative_cost(self, problem: "Problem") -> float:
        """The time of one of its steps, over that of the correlation."""
        return problem.length

    def memory(self, problem: "Problem") -> float:
        """The bytes that its kernels need for one walker, beyond those of the correlation."""
        return 0

    def kernel_weight(self, problem: "Problem") -> float:
        """Kernels work in units of the largest weight of a sidelobe."""
        return self.weight / problem.largest_weight

    def figures(self, chips: Chips, problem: "Problem", effort: "Effort") -> Figures:
        """The exact figures of the weighted values."""
        sizes = self.weight * abs(self.values(chips[None].astype(float)))
        return Figures.of(sizes, 2, sizes.max(), problem.objective)

    def measure(self, problem: "Problem", layout: Layout, team: Team) -> Measure:
        return self.flips(problem, layout, team)

    def flips(self, problem: "Problem", layout: Layout, team: Team) -> Flips:
        return PythonFlips(layout, partial(self._totals, problem), self._costs)

    def gradient(self, problem: "Problem", layout: Layout, team: Team) -> Gradient:
        return PythonGradient(layout, self._gradient)

    def _totals(self, problem: "Problem", chips: Chips) -> tuple[float, float, float, float]:
        sizes, objective = abs(self.values(chips[None].astype(float))), problem.objective
        peak, peak_sum, energy, norm = Figures.of(sizes, 2, sizes.max(), objective)
        if objective.kind == "norm" and norm:
            return peak, energy, 1, objective.parameter * math.log2(norm)
        return peak, energy, peak_sum, 0

    def _costs(self, chips: Chips, i: int, places: Any, q: int, scale: float) -> NDArray[Any]:
        costs = []
        for part in np.array_split(places, math.ceil(len(places) * chips.size / CHIPS_PER_BATCH)):
            sets = np.tile(chips.astype(float), (len(part), 1, 1))
            sets[np.flatnonzero(part >= 0), i, part[part >= 0]] *= -1
            costs.append((abs(scale * self.values(sets)) ** q).sum(axis=1))
        return np.concatenate(costs)

    def _gradient(self, x: NDArray[np.float64], q: int) -> tuple[NDArray[Any], float, float]:
        [y] = self.values(x[None])
        peak = max(abs(y).max(), 1e-20)
        weights = abs(y / peak) ** (q - 2)
        return self.adjoint(x, weights * y), peak, weights.sum()
