"""A set that may be the result of a design, with its exact figures."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ._kernels.core.score import UNSCORED, Score
from ._measure.measurement import Measurement
from ._problem.caching import cached_attribute
from ._problem.checks import Chips
from ._problem.counting import QUIET, Count, count_sidelobes, value_needs_no_count
from ._problem.problem import Problem
from ._problem.term import Arrays, ComputeOptions, Exact, OwnObjective
from ._problem.terms import exact_of, own_metrics, violation_of
from ._problem.traits import sidelobes_alone
from .metrics import Metrics


class Trace(NamedTuple):
    """The course of one run. All the finalists of that run share it."""

    initial: Chips
    iterations: int
    history: dict[str, NDArray[Any]]
    relaxed: NDArray[Any] | None
    # For a range of lengths, the x0 of the call. It may have another length than `initial`.
    x0: Chips | None = None


@dataclass(eq=False)
class Finalist:
    """A set of chips that a run has found. Each figure is counted from the chips on first use."""

    problem: Problem
    chips: Chips
    method: str
    trace: Trace
    compute_options: ComputeOptions = QUIET
    # The score that the kernels of the run gave the chips, if there was time for that.
    score: Score = UNSCORED
    # What a run or a file has kept of the exact value, such as the taps of a filter.
    stored: Arrays | None = None

    @cached_attribute
    def metrics(self) -> Metrics:
        count = self._count if self.problem.alphabet.is_binary else None
        measurement = Measurement.of_problem(
            self.chips, self._metrics_problem, self.compute_options, count
        )
        metrics = Metrics.of(measurement)
        # The features fill in their own fields, such as `spectrum_peaks`, of the frozen Metrics.
        vars(metrics).update(self._own_metrics)
        return metrics

    @cached_attribute
    def initial_metrics(self) -> Metrics:
        return Metrics.of(
            Measurement.of_problem(self.trace.initial, self._metrics_problem, self.compute_options)
        )

    @cached_attribute
    def value(self) -> float:
        """The exact objective. Where it can, it shares the count that the metrics need."""
        problem = self.problem
        same_sidelobes = self._metrics_problem.terms == problem.terms and not problem.fixed_chips
        follows_from_count = same_sidelobes and not problem.weighting
        if not follows_from_count or value_needs_no_count(problem):
            return self.exact.value
        if problem.alphabet.is_binary or problem.objective.kind == "norm":
            return self._count.value(problem)
        # A second count of complex sidelobes could differ from the metrics in its last digits.
        return Count(self.metrics.pair_psl, self.metrics.isl, norm=0).value(problem)

    @cached_attribute
    def exact(self) -> Exact:
        return exact_of(self.chips, self.problem, self.compute_options, self.stored)

    @property
    def violation(self) -> float:
        return violation_of(self._own_metrics, self.problem)

    @property
    def rank(self) -> Score:
        """The exact counterpart of `score`. Only an `OwnObjective` has a tie-break here."""
        value, tie = self.exact.rank if OwnObjective.of(self.problem) else (self.value, 0)
        return Score(self.violation, value, tie)

    @cached_attribute
    def _own_metrics(self) -> dict[str, Any]:
        """The figures that the problem's features add to the metrics, by name."""
        return own_metrics(self.chips, self.problem)

    @cached_attribute
    def _count(self) -> Count:
        return count_sidelobes(self.chips, self._metrics_problem, self.compute_options)

    @cached_attribute
    def _metrics_problem(self) -> Problem:
        """The problem that the metrics count: the sidelobes alone, without any fixed codes."""
        problem = sidelobes_alone(self.problem)
        return replace(problem, fixed_chips=b"") if problem.fixed_chips else problem
