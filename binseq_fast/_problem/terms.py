"""The table of terms, the correlation as the first of them, and the kernels of a problem's sum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from .._kernels.core.evaluator import Evaluator
from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.search.chip_state import ChipState
from .._kernels.search.row_cache import RowCache
from .._kernels.terms.correlation_flips import CorrelationFlips
from .._kernels.terms.correlation_gradient import CorrelationGradient, SingleGradient
from .._kernels.terms.summed_gradient import SummedGradient
from .._kernels.terms.sums import FlipsSum, GradientSum, MeasureSum
from .._kernels.terms.term import Flips, Gradient, Measure
from .checks import Chips
from .counting import Effort, weighted_figures
from .feature import SYMMETRIES
from .objective import Figures
from .term import Term

if TYPE_CHECKING:
    from .problem import Problem

Kernel = TypeVar("Kernel")


@dataclass(frozen=True)
class Correlation(Term):
    """The weighted sidelobes. reference/sidelobes.py has their twin in numpy."""

    name = "correlation"
    symmetries = SYMMETRIES

    def arguments(self) -> dict[str, Any]:
        return {}

    def relative_cost(self, problem: "Problem") -> float:
        return 1

    def kernel_weight(self, problem: "Problem") -> float:
        return 1

    def figures(self, chips: Chips, problem: "Problem", effort: Effort) -> Figures:
        return weighted_figures(chips, problem, effort)

    def measure(self, problem: "Problem", layout: Layout, team: Team) -> Measure:
        return Evaluator(layout, team)

    def flips(self, problem: "Problem", layout: Layout, team: Team) -> Flips:
        return CorrelationFlips(RowCache(ChipState(layout), team))

    def gradient(self, problem: "Problem", layout: Layout, team: Team) -> Gradient:
        if layout.summed:
            return SummedGradient(layout, team)
        return gradient_over_pairs(layout, team, by_pair=problem.objective.kind == "psl_sum")


def gradient_over_pairs(layout: Layout, team: Team, by_pair: bool) -> Gradient:
    kind = SingleGradient if layout.total == 1 else CorrelationGradient
    return kind(layout, team, by_pair=by_pair)


CORRELATION = Correlation()
TERMS: list[type[Term]] = []


def measure_of(problem: "Problem", layout: Layout, team: Team) -> Measure:
    return _sum(problem, [t.measure(problem, layout, team) for t in problem.terms], MeasureSum)


def flips_of(problem: "Problem", layout: Layout, team: Team) -> Flips:
    return _sum(problem, [t.flips(problem, layout, team) for t in problem.terms], FlipsSum)


def gradient_of(problem: "Problem", layout: Layout, team: Team) -> Gradient:
    return _sum(problem, [t.gradient(problem, layout, team) for t in problem.terms], GradientSum)


def _sum(problem: "Problem", kernels: Sequence[Kernel], add: Callable[..., Kernel]) -> Kernel:
    weights = [term.kernel_weight(problem) for term in problem.terms]
    return kernels[0] if weights == [1] else add(kernels, weights)
