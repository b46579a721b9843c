"""What a design returns, or leaves behind when it is cut short."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._problem.caching import cached_attribute
from ._problem.checks import Chips
from ._problem.histogram import Histogram, count_sidelobes
from ._problem.problem import Problem
from .metrics import Metrics


@dataclass(eq=False)
class Result:
    """The designed sequences, and how they came about.

    `metrics`, `value` and `initial_metrics` are counted exactly from the chips on first use.
    `metrics` describes `sequences` alone; `value` also counts their correlation with `fixed`.
    `status` is "running" in what a callback or a checkpoint gets.
    """

    problem: Problem
    _chips: Chips
    _initial: Chips
    status: str
    method: str
    iterations: int
    elapsed: float
    seed: int
    history: dict[str, NDArray[Any]] = field(default_factory=dict)
    relaxed: NDArray[Any] | None = None
    _threads: int | None = None
    # The kernels' own value and tie-break, by which restarts are ranked.
    _score: tuple[float, float] = (0, 0)

    @cached_attribute
    def sequences(self) -> NDArray[np.int64]:
        return self._chips.astype(np.int64)

    @cached_attribute
    def initial_sequences(self) -> NDArray[np.int64]:
        """`x0`, or the random start."""
        return self._initial.astype(np.int64)

    @cached_attribute
    def metrics(self) -> Metrics:
        return Metrics.of(self._chips, self.problem, self._histogram)

    @cached_attribute
    def initial_metrics(self) -> Metrics:
        histogram = count_sidelobes(self._initial, self._alone, self._threads)
        return Metrics.of(self._initial, self.problem, histogram)

    @cached_attribute
    def value(self) -> float:
        if self.problem.fixed_chips:
            return count_sidelobes(self._chips, self.problem, self._threads).value(self.problem)
        return self._histogram.value(self.problem)

    @cached_attribute
    def _histogram(self) -> Histogram:
        return count_sidelobes(self._chips, self._alone, self._threads)

    @property
    def _alone(self) -> Problem:
        return replace(self.problem, fixed_chips=b"") if self.problem.fixed_chips else self.problem

    def __repr__(self) -> str:
        problem = self.problem
        return (
            f"Result({problem.count} × {problem.length}, {problem.objective.name}={self.value}, "
            f"status={self.status!r}, method={self.method!r}, seed={self.seed})"
        )


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. `result` is the best so far.

    From `design_many`, `results` has each job's, or None for one that had not begun.
    """

    def __init__(self, result: Result | None, results: list[Result | None] | None = None) -> None:
        super().__init__("the design was interrupted; .result holds the best so far")
        self.result = result
        self.results = [result] if results is None else results

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result, self.results)


class JobsFailed(RuntimeError):
    """Some jobs failed. `results` has None in their places; `errors` maps those to the causes."""

    def __init__(self, results: list[Result | None], errors: dict[int, BaseException]) -> None:
        index, error = min(errors.items())
        super().__init__(
            f"{len(errors)} of {len(results)} jobs failed, and .results holds the others; "
            f"job {index}: {type(error).__name__}: {error}"
        )
        self.results, self.errors = results, errors

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.results, self.errors)
