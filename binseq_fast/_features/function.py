"""An objective that is the user's own function of the chips."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.phases.cost import Cost
from .._kernels.phases.python_cost import PythonCost
from .._kernels.terms.function_flips import FunctionFlips, checked_values
from .._kernels.terms.python_term import PythonGradient
from .._kernels.terms.term import Flips, Gradient
from .._model.samples import widened
from .._problem.checks import Chips
from .._problem.feature import Costs
from .._problem.objective import Objective
from .._problem.problem import Problem
from .._problem.term import CHIPS_PER_BATCH, Arrays, ComputeOptions, Exact, OwnObjective
from .._problem.traits import traits
from .function_of_phases import FunctionOfPhases

# The name of such an objective is this and the function's own name.
PREFIX = "function:"
# A guess at the time of a function of a few transforms in numpy.
SECONDS_PER_CALL = 2e-5
SECONDS_PER_CHIP = 2e-8


@dataclass(frozen=True)
class Function(OwnObjective):
    """The user's function as the objective.

    A file stores only the function's name, so two of these are equal if their labels are.
    """

    name = "function"
    is_users_code = True
    takes_any_phases = True
    reason_alone = "has no meaning when the objective is a function; let the function count it"
    label: str
    # None if the problem was read from a file.
    function: Callable[..., Any] | None = field(default=None, compare=False)
    # The user's gradient of the function, if the options gave one.
    user_gradient: Callable[..., Any] | None = field(default=None, compare=False)

    @classmethod
    def keywords(cls) -> tuple[str, ...]:
        return ()

    @classmethod
    def rewrite(cls, given: dict[str, Any]) -> None:
        """Make the feature from an `objective` that is a function, or the stored name of one."""
        objective = given["objective"]
        if callable(objective):
            name = getattr(objective, "__name__", type(objective).__name__)
            given[cls.name] = cls(PREFIX + name, objective)
        elif isinstance(objective, str) and objective.startswith(PREFIX):
            given[cls.name] = cls(objective)
        if cls.name in given:
            # The kernels take the value of a function as they would a peak.
            given["objective"] = Objective(given[cls.name].label, kind="psl")

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self:
        return value

    def conflicts(self, problem: Problem) -> list[str]:
        unused = traits(problem) & {"fixed", problem.sidelobes.name}
        return super().conflicts(problem) + sorted(unused)

    def for_design(self, problem: Problem, options: dict[str, Any]) -> Self:
        if not self.function:
            raise ValueError(f"objective {self.label!r} is only a name; pass the function itself")
        gradient = options.pop("gradient", None)
        if gradient is not None and not callable(gradient):
            raise TypeError(f"gradient must be a function of one real array, not {gradient!r}")
        return replace(self, user_gradient=gradient)

    def in_fewer_phases(self, rebuilt: Self, simpler: Problem) -> Self:
        """Keep the user's function and gradient, and give them even ±1 as complex numbers."""
        if not simpler.alphabet.is_binary:
            return self

        def function(sets: Chips) -> NDArray[np.float64]:
            return self(sets.astype(np.complex128))

        def gradient(x: NDArray[np.float64]) -> NDArray[np.float64]:
            return self._checked_slope(x.astype(np.complex128)).real

        return type(self)(self.label, function, gradient if self.user_gradient else None)

    def has_gradient(self) -> bool:
        return self.user_gradient is not None

    def arguments(self) -> dict[str, Any]:
        return {}

    def batch_size(self, problem: Problem) -> int:
        """Return the most candidates that the function gets in one call."""
        return min(max(1, CHIPS_PER_BATCH // problem.chip_count), problem.length)

    def costs(self, problem: Problem, correlation: Costs) -> Costs:
        per_candidate = SECONDS_PER_CHIP * problem.chip_count
        evaluation = SECONDS_PER_CALL + per_candidate
        step = SECONDS_PER_CALL + self.batch_size(problem) * per_candidate
        if problem.alphabet.is_binary:
            return Costs(evaluation, gradient=3 * evaluation, step=step)
        if self.user_gradient:
            # A step calls the function for each of a dozen trials.
            return Costs(2 * evaluation, gradient=6 * evaluation, step=30 * evaluation)
        differences = 2 * problem.chip_count * per_candidate
        return Costs(2 * evaluation, 6 * evaluation + differences, step=4 * step + 10 * evaluation)

    def memory(self, problem: Problem) -> float:
        # Each chip takes up to a complex128 in every candidate of a batch, and 30 bytes besides.
        return (16 * self.batch_size(problem) + 30) * problem.chip_count

    def __call__(self, sets: NDArray[Any]) -> NDArray[np.float64]:
        """Call the function on K sets of shape (K, count, length), and check its K values."""
        if not self.function:
            raise ValueError(f"the value needs {self.label!r}, and a file holds only its name")
        return checked_values(self.function(widened(sets)), len(sets))

    def exact(
        self, chips: Chips, problem: Problem, compute_options: ComputeOptions, stored: Arrays
    ) -> Exact:
        """Call the function on the set. A file has no function, so its stored value is taken."""
        value = stored["value"].item() if "value" in stored else self(chips[None]).item()
        return Exact(value, rank=(value, 0))

    def restored_arrays(self, arrays: Arrays, problem: Problem) -> Arrays:
        return {"value": arrays.get("value", np.array(math.inf))}

    def exact_values(self, sets: Chips, problem: Problem) -> NDArray[np.float64]:
        return self(sets)

    def flips(self, problem: Problem, layout: Layout, team: Team) -> Flips:
        # The gradient serves to pick the flips to try, which is not needed if a batch has them all.
        batch_size = self.batch_size(problem)
        tries_every_flip = batch_size == problem.length
        gradient = self._checked_slope if self.user_gradient and not tries_every_flip else None
        return FunctionFlips(layout, self.function, batch_size, gradient)

    def gradient(self, problem: Problem, layout: Layout, team: Team) -> Gradient:
        """Make the kernel that calls the user's gradient.

        An anneal watches the peak of the sidelobes for a runaway, and caps its step by their
        curvature. A function has no sidelobes, so both are given as 0, which turns those off.
        """

        def direction(x: NDArray[np.float64], _q: int) -> tuple[NDArray[Any], float, float]:
            """Return the scaled gradient, with a peak of 0 and a sum of weights of 1."""
            slope = self._checked_slope(x)
            # An anneal needs no more than the direction, which fits into single precision.
            largest = abs(slope).max()
            scale = largest if largest > 0 else 1
            return slope / scale, 0, 1

        return PythonGradient(layout, direction, curvature=0)

    def phase_cost(self, problem: Problem, layout: Layout, team: Team) -> Cost:
        gradient = self._checked_slope if self.user_gradient else None
        batch_size = max(1, CHIPS_PER_BATCH // problem.chip_count)
        return PythonCost(layout, FunctionOfPhases(self, gradient, problem.alphabet, batch_size))

    def _checked_slope(self, x: NDArray[Any]) -> NDArray[Any]:
        """Call the user's gradient at one real or complex set, and check what it returns."""
        assert self.user_gradient
        slope = np.asarray(self.user_gradient(x))
        kinds, wanted = ("c", "complex") if np.iscomplexobj(x) else ("iuf", "real")
        if slope.shape != x.shape or slope.dtype.kind not in kinds:
            raise ValueError(
                f"the gradient returned {slope.dtype} values of shape {slope.shape}; it must "
                f"return {wanted} ones of shape {x.shape}, which is (count, length)"
            )
        if not math.isfinite(abs(slope).max()):
            raise ValueError("the gradient returned NaN or an infinite value")
        return slope.astype(x.dtype, copy=False)
