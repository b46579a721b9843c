"""The two constraints that hold a sum near zero. They can be met together at every length."""

from .._kernels.constraints.sums import ChipSum, FirstSidelobe
from .._problem.constraints import Switch
from .._problem.feature import SYMMETRIES
from .._problem.problem import Problem


class _SmallSum(Switch):
    symmetries = SYMMETRIES - {"alternate"}
    format_version, may_conflict = 1, False


class Balanced(_SmallSum):
    name = "balanced"

    def kernel(self, problem: Problem) -> ChipSum:
        return ChipSum(problem.length)


class ZeroFirstSidelobe(_SmallSum):
    name = "zero_first_sidelobe"

    def kernel(self, problem: Problem) -> FirstSidelobe:
        # With this priority, a repair takes a flip that mends r(1) at the cost of the balance.
        return FirstSidelobe(problem.length, priority=2)
