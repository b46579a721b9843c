"""What a design returns, or leaves behind when it is cut short."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._filters.filter import Filter
from ._kernels.core.score import UNSCORED, Score
from ._problem.caching import cached_attribute, delegated
from ._problem.checks import Chips
from ._problem.counting import (
    QUIET,
    Count,
    count_sidelobes,
    seconds_to_count,
    value_needs_no_count,
)
from ._problem.problem import Problem
from ._problem.term import Arrays, Effort, Exact, OwnObjective
from ._problem.terms import exact_of, exact_seconds, own_metrics, value_name, violation_of
from ._problem.tolerance import at_most
from ._problem.traits import has_mask, sidelobes_alone
from .metrics import Metrics


@dataclass(eq=False)
class Result:
    """The designed sequences, and how they came about.

    `metrics`, `value` and `initial_metrics` are counted exactly from the chips on first use.

    Attributes
    ----------
    status : str
        Why the run ended: "converged", "target", "optimal", "max_iter", "time_limit",
        "interrupted" or "callback". A callback or a checkpoint sees "running".
    method : str
        What ran. For "auto" it also names what found the result, as in "auto: kerdock".
    iterations : int
        The steps that were taken.
    elapsed : float
        The seconds that they took.
    seed : int
        `rng=result.seed` repeats the run.
    history : dict of numpy.ndarray
        At most 1000 rows of "iteration", "elapsed" and "value"; for ADMM also its residuals and ρ.
    relaxed : numpy.ndarray or None
        The last continuous iterate, where the method has one.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.design(13, rng=0)
    Result(1 × 13, psl=1, status='optimal', method='auto: barker', seed=0)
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
    _effort: Effort = QUIET
    _score: Score = UNSCORED
    # What a run or a file has kept of the exact value, such as the taps of a filter.
    _stored: Arrays | None = None
    # The method and the budget of the call, as pairs of a name and a value. No file holds them.
    _settings: tuple[tuple[str, Any], ...] = ()

    @cached_attribute
    def sequences(self) -> NDArray[np.int64]:
        """The chips, of shape (count, length)."""
        return self._chips.astype(np.int64)

    @cached_attribute
    def initial_sequences(self) -> NDArray[np.int64]:
        """`x0`, or the random start."""
        return self._initial.astype(np.int64)

    @cached_attribute
    def metrics(self) -> Metrics:
        """The unweighted figures of `sequences` alone."""
        metrics = Metrics.of(self._chips, self._alone, self._count, self._effort)
        vars(metrics).update(self._own_metrics)
        return metrics

    @cached_attribute
    def initial_metrics(self) -> Metrics:
        """The same for `initial_sequences`."""
        count = count_sidelobes(self._initial, self._alone, self._effort)
        return Metrics.of(self._initial, self._alone, count, self._effort)

    @cached_attribute
    def value(self) -> float:
        """The objective, with any weights or limits, and with the correlation with `fixed`.

        With a filter, it is that filter's `psl_db` or `isl_db`.
        """
        same_sidelobes = self._alone.terms == self.problem.terms and not (
            self.problem.weighting or self.problem.fixed_chips
        )
        if same_sidelobes and not value_needs_no_count(self.problem):
            return self._count.value(self.problem)
        return self._exact.value

    @cached_attribute
    def filter(self) -> Filter | None:
        """The mismatched filters of the codes, if `taps` or `max_loss_db` was given."""
        return self._exact.design if self.problem.terms[0].is_estimated else None

    @cached_attribute
    def meets_limits(self) -> bool:
        """Whether the sequences keep to `limits` and to `spectrum`; True without either."""
        return not self._violation and (not has_mask(self.problem) or at_most(self.value, 1))

    @cached_attribute
    def _exact(self) -> Exact:
        return exact_of(self._chips, self.problem, self._effort, self._stored)

    @cached_attribute
    def _own_metrics(self) -> dict[str, Any]:
        return own_metrics(self._chips, self.problem)

    @property
    def _violation(self) -> float:
        return violation_of(self._own_metrics, self.problem)

    @property
    def _rank(self) -> Score:
        rank = self._exact.rank if OwnObjective.of(self.problem) else (self.value, 0)
        return Score(self._violation, *rank)

    @cached_attribute
    def _count(self) -> Count:
        return count_sidelobes(self._chips, self._alone, self._effort)

    @cached_attribute
    def _alone(self) -> Problem:
        """That of the metrics."""
        problem = sidelobes_alone(self.problem.unweighted)
        return replace(problem, fixed_chips=b"") if problem.fixed_chips else problem

    @property
    def _seconds_to_count(self) -> float:
        """About how long its figures take."""
        return exact_seconds(self.problem) + seconds_to_count(self.problem)

    def _uncounted(self) -> list["Result"]:
        """The results that this may turn out to be, the likeliest first, without any count."""
        return [self]

    def __repr__(self) -> str:
        problem = self.problem
        return (
            f"Result({problem.count} × {problem.length}, {value_name(problem)}={self.value}, "
            f"status={self.status!r}, method={self.method!r}, seed={self.seed})"
        )


def best_of(results: Sequence[Result]) -> Result:
    """The best of several results for one problem. Of equals, the first wins."""
    scored = [result for result in results if result._score != UNSCORED]
    candidates = [min(scored, key=lambda result: result._score)] if scored else []
    candidates += [result for result in results if result._score == UNSCORED]
    return candidates[0] if len(candidates) == 1 else _Unranked(candidates)


class _Unranked(Result):
    """The best of some results that a run had no time to score.

    They are counted and compared on first use, as the metrics of any result are. So neither a
    deadline nor Ctrl-C has to wait for that count, or to drop a candidate for lack of it.
    """

    def __init__(self, candidates: list[Result]) -> None:
        self._candidates, self.problem = candidates, candidates[0].problem
        for name in (item.name for item in fields(Result)):
            if all(getattr(other, name) is getattr(candidates[0], name) for other in candidates):
                setattr(self, name, getattr(candidates[0], name))
        self._score = UNSCORED

    @cached_attribute
    def _winner(self) -> Result:
        return min(self._candidates, key=lambda result: result._rank)

    def _uncounted(self) -> list[Result]:
        known = vars(self)
        shared = {name: known[name] for name in ("status", "elapsed", "seed") if name in known}
        left = [known["_winner"]] if "_winner" in known else self._candidates
        results = [replace(one, **shared) for result in left for one in result._uncounted()]
        # Any step is likely to beat a random start.
        return sorted(results, key=lambda result: result.method == "auto: random")


for _name in (*(item.name for item in fields(Result)), "value", "_exact", "_count"):
    setattr(_Unranked, _name, delegated("_winner", _name))


class Interrupted(KeyboardInterrupt):
    """The KeyboardInterrupt that a design raises on Ctrl-C.

    Attributes
    ----------
    result : Result
        The best sequences so far.
    results : list of Result or None
        From `design_many`, that of each job, with None for a job that had not begun.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> try:
    ...     result = bf.design(64, time_limit=0.01)
    ... except bf.Interrupted as stop:
    ...     result = stop.result
    """

    def __init__(self, result: Result | None, results: list[Result | None] | None = None) -> None:
        super().__init__("the design was interrupted; .result holds the best so far")
        self.result = result
        self.results = [result] if results is None else results

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result, self.results)


class JobsFailed(RuntimeError):
    """Some jobs of `design_many` failed, after the others had run.

    Attributes
    ----------
    results : list of Result or None
        That of each job, with None for those that failed.
    errors : dict
        The exception of each failed job, by its index.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> try:
    ...     bf.design_many([{"length": 13}, {"length": 64, "callback": lambda _: 1 / 0}])
    ... except bf.JobsFailed as failure:
    ...     print(failure.results[0].value, list(failure.errors))
    1 [1]
    """

    def __init__(self, results: list[Result | None], errors: dict[int, BaseException]) -> None:
        index, error = min(errors.items())
        super().__init__(
            f"{len(errors)} of {len(results)} jobs failed, and .results holds the others; "
            f"job {index}: {type(error).__name__}: {error}"
        )
        self.results, self.errors = results, errors

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.results, self.errors)
