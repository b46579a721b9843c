"""An objective that is the user's own function of the chips."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.terms.function_flips import FunctionFlips, checked_values
from .._kernels.terms.python_term import PythonGradient
from .._kernels.terms.term import Flips, Gradient
from .term import CHIPS_PER_BATCH, Role, Term

if TYPE_CHECKING:
    from .problem import Problem

PREFIX = "function:"


@dataclass(frozen=True)
class Function(Term):
    """A file stores only its name, so two of them are equal if their names are."""

    name, role = "function", Role.OBJECTIVE
    label: str
    function: Callable[..., Any] | None = field(default=None, compare=False)
    slope: Callable[..., Any] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, objective: Any) -> Self | None:
        if isinstance(objective, cls):
            return objective
        if isinstance(objective, str) and objective.startswith(PREFIX):
            return cls(objective)
        name = getattr(objective, "__name__", type(objective).__name__)
        return cls(PREFIX + name, objective) if callable(objective) else None

    def refuse_others(self, problem: "Problem") -> None:
        others = [problem.weighting.argument] if problem.weighting else []
        others += sorted(problem.features & {"fixed", "doppler", "complementary", "taps"})
        if others:
            raise ValueError(
                f"{others[0]} has no meaning when the objective is a function; let the function "
                "take it into account"
            )

    def arguments(self) -> dict[str, Any]:
        return {}

    def batch(self, problem: "Problem") -> int:
        """The most candidates that it gets at a time."""
        return min(max(1, CHIPS_PER_BATCH // problem.chip_count), problem.length)

    def seconds(self, problem: "Problem", candidates: int) -> float:
        """A guess, for a function of a few transforms in numpy."""
        return 2e-5 + 2e-8 * candidates * problem.chip_count

    def memory(self, problem: "Problem") -> float:
        return 8 * self.batch(problem) * problem.chip_count + 30 * problem.chip_count

    def __call__(self, sets: NDArray[Any]) -> NDArray[np.float64]:
        if not self.function:
            raise ValueError(f"the value needs {self.label!r}, and a file holds only its name")
        return checked_values(self.function(sets.astype(np.int64)), len(sets))

    def flips(self, problem: "Problem", layout: Layout, team: Team) -> Flips:
        whole = self.batch(problem) == problem.length
        slope = self._slope if self.slope and not whole else None
        return FunctionFlips(layout, self.function, self.batch(problem), slope)

    def gradient(self, problem: "Problem", layout: Layout, team: Team) -> Gradient:
        def direction(x: NDArray[np.float64], _: int) -> tuple[NDArray[Any], float, float]:
            """An anneal needs no more than the direction, which fits into single precision."""
            slope = self._slope(x)
            return slope / (abs(slope).max() or 1), 0, 1

        return PythonGradient(layout, direction, curvature=0)

    def _slope(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        assert self.slope
        slope = np.asarray(self.slope(x))
        if slope.shape != x.shape or slope.dtype.kind not in "iuf":
            raise ValueError(
                f"the gradient returned {slope.dtype} values of shape {slope.shape}; it must "
                f"return real ones of shape {x.shape}, which is (count, length)"
            )
        if not math.isfinite(abs(slope).max()):
            raise ValueError("the gradient returned NaN or an infinite value")
        return slope.astype(float, copy=False)
