"""A fixed number of chips of -1 in each code, which is the weight of an on-off code."""

from dataclasses import dataclass
from typing import Any, Self

from .._kernels.constraints.sums import ChipSum
from .._problem import checks
from .._problem.constraints import Constraint
from .._problem.problem import Problem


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
