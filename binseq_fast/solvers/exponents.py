"""The exponent q whose sum of |r|^q stands in for an objective."""

from ..problem import Problem
from . import costs


def chases_peak(problem: Problem) -> bool:
    """Whether the peak matters more than the energy. A good peak² is about 4 mean squares."""
    _, kind, theta = problem.objective
    if kind != "blend":
        return kind != "norm"
    return 4 * theta > (1 - theta) * problem.count * costs.slots(problem)[1]


def exponent(problem: Problem, for_peak: float) -> float:
    if chases_peak(problem):
        return for_peak
    return problem.objective.parameter if problem.objective.kind == "norm" else 2
