"""The table of terms, and the kernels of a problem's weighted sum of them."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.terms.sums import FlipsSum, GradientSum, MeasureSum
from .._kernels.terms.term import Flips, Gradient, Measure
from . import spectrum_kernels
from .complementary import Complementary
from .doppler import Doppler
from .filter_term import Filtered
from .spectrum import Spectrum
from .term import Term

if TYPE_CHECKING:
    from .problem import Problem

Kernel = TypeVar("Kernel")
TERMS: list[type[Term]] = [Doppler, Complementary, Filtered, Spectrum]


def measure_of(problem: "Problem", layout: Layout, team: Team) -> Measure:
    kernels = [term.measure(problem, layout, team) for term in problem.objective_terms]
    measure = _sum(problem, kernels, MeasureSum)
    return spectrum_kernels.measure(problem, measure) if problem.spectrum else measure


def flips_of(problem: "Problem", layout: Layout, team: Team) -> Flips:
    kernels = [term.flips(problem, layout, team) for term in problem.objective_terms]
    flips = _sum(problem, kernels, FlipsSum)
    return spectrum_kernels.flips(problem, flips) if problem.spectrum else flips


def gradient_of(problem: "Problem", layout: Layout, team: Team) -> Gradient:
    return _sum(
        problem, [t.gradient(problem, layout, team) for t in problem.objective_terms], GradientSum
    )


def _sum(problem: "Problem", kernels: Sequence[Kernel], add: Callable[..., Kernel]) -> Kernel:
    weights = [term.kernel_weight(problem) for term in problem.objective_terms]
    return kernels[0] if weights == [1] else add(kernels, weights)
