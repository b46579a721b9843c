"""Constraints on the chips of each code, which every result meets."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints import constraint as kernels
from .._kernels.constraints.sums import ChipSum, FirstSidelobe
from . import checks
from .feature import SYMMETRIES, Feature

if TYPE_CHECKING:
    from .problem import Problem


class Constraint(Feature):
    """A subclass gives `flips_needed` in numpy, or for speed a `kernel` of its own.

    The kernel checks a code, and says what any flip would do to it. From that the searches know
    which moves are allowed, and `feasible_signs` how to repair a code.
    """

    def flips_needed(self, code: NDArray[np.int64]) -> int:
        """At least how many flips lie between this code and the constraint; 0 if it is met."""
        raise NotImplementedError

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        return kernels.PythonConstraint(problem.length, self.flips_needed)


@dataclass(frozen=True)
class _Switch(Constraint):
    """A constraint whose argument is True or False."""

    symmetries = SYMMETRIES - {"alternate"}

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        return cls() if checks.flag(cls.name, value) else None

    def arguments(self) -> dict[str, Any]:
        return {self.name: True}


class Balanced(_Switch):
    name = "balanced"

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        return ChipSum(problem.length)


class ZeroFirstSidelobe(_Switch):
    name = "zero_first_sidelobe"

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        # With this priority, a repair takes a flip that mends r(1) at the cost of the balance.
        return FirstSidelobe(problem.length, priority=2)


CONSTRAINTS: list[type[Constraint]] = [Balanced, ZeroFirstSidelobe]
