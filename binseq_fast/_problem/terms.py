"""The kernels and the exact value of a problem's objective, put together from its features."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.phases.cost import Cost
from .._kernels.terms.sums import FlipsSum, GradientSum, MeasureSum
from .._kernels.terms.term import Flips, Gradient, Measure
from .checks import Chips
from .counting import QUIET, exact_value, seconds_to_count
from .problem import Problem
from .term import Arrays, ComputeOptions, Exact, OwnObjective
from .traits import has_mask

Kernel = TypeVar("Kernel")


def measure_of(problem: Problem, layout: Layout, team: Team) -> Measure:
    """Make the kernel that scores a whole set by all terms and requirements."""
    kernels = [term.measure(problem, layout, team) for term in problem.terms]
    measure = _weighted_sum(problem, kernels, MeasureSum)
    for feature in problem.features:
        measure = feature.around_measure(problem, measure)
    return measure


def flips_of(problem: Problem, layout: Layout, team: Team) -> Flips:
    """Make the kernel that tells a search what each flip does to all terms and requirements."""
    kernels = [term.flips(problem, layout, team) for term in problem.terms]
    flips = _weighted_sum(problem, kernels, FlipsSum)
    for feature in problem.features:
        flips = feature.around_flips(problem, flips)
    return flips


def gradient_of(problem: Problem, layout: Layout, team: Team) -> Gradient:
    """Make the kernel that gives the gradient of all terms at a real-valued set."""
    kernels = [term.gradient(problem, layout, team) for term in problem.terms]
    return _weighted_sum(problem, kernels, GradientSum)


def phase_cost_of(problem: Problem, layout: Layout, team: Team) -> Cost:
    """Make the kernel that gives the cost of complex chips, with all requirements."""
    cost = problem.main_term.phase_cost(problem, layout, team)
    for feature in problem.features:
        cost = feature.around_phase_cost(problem, cost)
    return cost


def has_gradient(problem: Problem) -> bool:
    return all(term.has_gradient() for term in problem.terms)


def _weighted_sum(
    problem: Problem, kernels: Sequence[Kernel], sum_type: Callable[..., Kernel]
) -> Kernel:
    """Join the kernels of the problem's terms. One term of weight 1 needs no sum around it."""
    weights = [term.kernel_weight(problem) for term in problem.terms]
    if weights == [1]:
        return kernels[0]
    return sum_type(kernels, weights)


def exact_of(
    chips: Chips,
    problem: Problem,
    compute_options: ComputeOptions = QUIET,
    stored: Arrays | None = None,
) -> Exact:
    """Work out the exact value of a set, whatever the objective.

    `stored` has the `Exact.arrays` of an earlier call for the same chips, if they were kept.
    """
    if own_objective := OwnObjective.of(problem):
        return own_objective.exact(chips, problem, compute_options, stored or {})
    value = exact_value(chips, problem, compute_options)
    return Exact(value, rank=(value, 0))


def exact_seconds(problem: Problem) -> float:
    """Estimate the time that `exact_of` takes."""
    own_objective = OwnObjective.of(problem)
    return own_objective.exact_seconds(problem) if own_objective else seconds_to_count(problem)


def needs_exact_values(problem: Problem) -> bool:
    """Whether the kernels only estimate the value, so that exact values must decide between sets.

    Single precision gives the whole sidelobes of ±1 exactly, and no others.
    """
    return problem.main_term.is_estimated or not problem.alphabet.is_binary


def is_peak_after_filter(problem: Problem) -> bool:
    """Whether the kernels follow another figure than the objective: a filter's ISL for its peak."""
    return problem.main_term.is_estimated and not problem.objective.is_energy


def own_metrics(chips: Chips, problem: Problem) -> dict[str, Any]:
    """Measure the fields that the features add to `Metrics`."""
    fields: dict[str, Any] = {}
    for feature in problem.features:
        fields |= feature.metrics(chips)
    return fields


def violation_of(metrics: Mapping[str, Any], problem: Problem) -> float:
    """Return the largest share by which a set with these metrics violates a requirement."""
    return max(feature.violation(metrics) for feature in problem.features)


def value_name(problem: Problem) -> str:
    """Return what the problem's value is called, such as "psl", or "psl_db" after a filter."""
    if own_objective := OwnObjective.of(problem):
        return own_objective.value_name(problem)
    return "peak/limit" if has_mask(problem) else problem.objective.name
