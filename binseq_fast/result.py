"""What a design returns, or leaves behind when it is cut short."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._call import Call, flat, is_default
from ._finalist import Finalist, Trace
from ._kernels.core.score import UNSCORED, Score
from ._measure.filter import Filter
from ._measure.sums import decibels
from ._model.samples import widened
from ._model.settings import Settings, settings_of
from ._problem.caching import cached_attribute
from ._problem.checks import Chips
from ._problem.counting import seconds_to_count
from ._problem.problem import Problem
from ._problem.term import OwnObjective
from ._problem.terms import value_name
from ._problem.tolerance import at_most
from ._problem.traits import has_mask
from .metrics import Metrics


@dataclass(eq=False)
class Result:
    """The designed sequences, and how they came about.

    `sequences` has the chips, and `metrics` their figures. `value` is the objective, and
    `meets_limits` says whether any masks are met. `symbols` and `filter` are for designs that have
    `phases` or `taps`. The figures are computed exactly from the chips on first use.

    Attributes
    ----------
    status : str
        Why the run ended: "converged", "target", "optimal", "max_iter", "time_limit",
        "interrupted" or "callback". A callback or a checkpoint sees "running".
    elapsed : float
        The seconds that the run took.
    seed : int
        `rng=result.seed` repeats a run that had no `time_limit`.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.design(13, rng=0)
    Result(1 × 13, psl=1, status='optimal', method='auto: barker', seed=0)
    """

    problem: Problem
    status: str
    elapsed: float
    seed: int
    # There are several if a run ended before it had scored them all. They are then compared on
    # first use, so that neither a deadline nor Ctrl-C has to wait for that count.
    _finalists: list[Finalist]
    # The arguments that the problem does not state. Files of earlier releases have none.
    _call: Call = field(default_factory=dict)
    # For a range of lengths, what orders this result among those of the other restarts.
    _standing: Any = None

    @cached_attribute
    def sequences(self) -> NDArray[Any]:
        """The chips, of shape (count, length): ±1 as int64, or for more phases complex128."""
        return widened(self._chips)

    @cached_attribute
    def symbols(self) -> NDArray[np.int64] | None:
        """The k of each chip exp(2πi·k / phases), from 0 to phases − 1; None for free phases."""
        alphabet = self.problem.alphabet
        return None if alphabet.is_free else alphabet.symbols_of(self._chips)

    @property
    def phases(self) -> int | str:
        """The number of phases that the codes were designed in, or "free"."""
        return self.problem.alphabet.argument

    @cached_attribute
    def initial_sequences(self) -> NDArray[Any]:
        """The chips that the run began with: `x0`, or the random start."""
        return widened(self._trace.initial)

    @property
    def metrics(self) -> Metrics:
        """The figures of `sequences` without any `fixed` codes, as `analyze` gives them."""
        return self._winner.metrics

    @property
    def initial_metrics(self) -> Metrics:
        """The figures of `initial_sequences` without any `fixed` codes."""
        return self._winner.initial_metrics

    @property
    def value(self) -> float:
        """The objective, with any weights or limits, and with the correlation with `fixed`.

        With a filter, it is that filter's `psl_db` or `isl_db`.
        """
        return self._winner.value

    @property
    def filter(self) -> Filter | None:
        """The mismatched filters of the codes, if `taps` or `max_loss_db` was given."""
        # Only the objective of a filter is estimated during a run, and it is then the only term.
        has_filter = self.problem.main_term.is_estimated
        return self._winner.exact.design if has_filter else None

    @property
    def meets_limits(self) -> bool:
        """Whether the sequences keep to `limits` and to `spectrum`; True without either."""
        if self._winner.violation:
            return False
        return not has_mask(self.problem) or at_most(self.value, 1)

    @property
    def chip_rate(self) -> float | None:
        """The chip rate in hertz, if `design` was given one."""
        return self.problem.units.chip_rate

    @property
    def method(self) -> str:
        """The method that ran. "auto" also names what found the result, as in "auto: kerdock"."""
        methods = {finalist.method for finalist in self._finalists}
        return methods.pop() if len(methods) == 1 else self._winner.method

    @property
    def iterations(self) -> int:
        """The steps that were taken."""
        return self._trace.iterations

    @property
    def history(self) -> dict[str, NDArray[Any]]:
        """At most 1000 rows of "iteration", "elapsed" and "value"; ADMM adds residuals and ρ."""
        return self._trace.history

    @property
    def relaxed(self) -> NDArray[Any] | None:
        """The last continuous iterate, where the method has one."""
        return self._trace.relaxed

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments of the call, with its units: ``design(**result.arguments)`` repeats it.

        Those at their defaults are left out. A function of your own must be given again.
        """
        problem = self.problem
        trace = self._trace
        arguments = {
            name: value for name, value in self._stated.items() if not is_default(name, value)
        }
        if "x0" in arguments:
            arguments["x0"] = widened(trace.initial if trace.x0 is None else trace.x0)
        if problem.fixed_chips:
            arguments["fixed"] = widened(problem.fixed)
        return arguments | {"rng": self.seed}

    @property
    def _stated(self) -> dict[str, Any]:
        """The arguments of the problem, and over them those of the call as they were given."""
        call = copy.deepcopy(self._call)
        method, _, _ = self._finalists[0].method.partition(": ")
        problem = self.problem
        return {**problem.arguments(), **problem.units.arguments(), "method": method, **call}

    def to_dict(self) -> dict[str, Any]:
        """Return one flat row, with the arguments, the figures, the status and the time.

        ``pandas.DataFrame`` takes a list of such rows. The entries of a dict have keys such as
        "limits.1-20" and "filter.psl_db". Arrays are left out.

        Returns
        -------
        dict
            Numbers, flags, text and None. "length" is that of the result, and "lengths" any range
            that it was chosen from. "found_by" is `Result.method`.

        Examples
        --------
        >>> import binseq_fast as bf
        >>> row = bf.design(13, rng=0).to_dict()
        >>> row["length"], row["psl"], row["status"], row["found_by"]
        (13, 1, 'optimal', 'auto: barker')
        """
        stated = self._stated
        row: dict[str, Any] = {"length": self.problem.length}
        if isinstance(lengths := stated.pop("length"), str):
            row["lengths"] = lengths
        stated.pop("x0", None)
        # A problem does not state these defaults.
        defaults = {"phases": 2, "doppler": 0, "complementary": False}
        row |= stated | defaults | stated
        row |= {"seed": self.seed, "value": self.value, **self.metrics._figures()}
        if peaks := self.metrics.peaks:
            mainlobe = self.problem.sidelobes.mainlobe(self.problem)
            row["peaks_db"] = {
                selector: None if peak is None else decibels((peak / mainlobe) ** 2)
                for selector, peak in peaks.items()
            }
        if self.filter:
            row["filter"] = self.filter.to_dict()
        row |= {"meets_limits": self.meets_limits, "status": self.status, "found_by": self.method}
        return flat(row | {"iterations": self.iterations, "elapsed": self.elapsed})

    @property
    def _settings(self) -> Settings:
        return settings_of(self.problem)

    @property
    def _winner(self) -> Finalist:
        """The best of the finalists. Once they have been compared, the others are dropped."""
        finalists = self._finalists
        if len(finalists) == 1:
            return finalists[0]
        winner = min(finalists, key=lambda finalist: finalist.rank)
        self._finalists = [winner]
        return winner

    @property
    def _chips(self) -> Chips:
        return self._winner.chips

    @property
    def _trace(self) -> Trace:
        """The winner's trace. The finalists are compared only if they are from different runs."""
        trace = self._finalists[0].trace
        is_shared = all(finalist.trace is trace for finalist in self._finalists)
        return trace if is_shared else self._winner.trace

    @property
    def _score(self) -> Score:
        """The score that the run gave its result; UNSCORED while there are several finalists."""
        return self._finalists[0].score if len(self._finalists) == 1 else UNSCORED

    @property
    def _seconds_to_count(self) -> float:
        """About how long it takes to count the value and the metrics."""
        own_objective = OwnObjective.of(self.problem)
        for_value = own_objective.exact_seconds(self.problem) if own_objective else 0
        return for_value + seconds_to_count(self.problem)

    def _likeliest_first(self) -> "Result":
        """A copy in which random starts are the last finalists, since they are seldom the best."""
        finalists = sorted(self._finalists, key=lambda finalist: finalist.method == "auto: random")
        return replace(self, _finalists=finalists)

    def _provisional_winner(self) -> "Result":
        """The result of the likeliest finalist, for when there is no time to compare them."""
        return replace(self, _finalists=self._likeliest_first()._finalists[:1])

    def __repr__(self) -> str:
        problem = self.problem
        return (
            f"Result({problem.count} × {problem.length}, {value_name(problem)}={self.value}, "
            f"status={self.status!r}, method={self.method!r}, seed={self.seed})"
        )


def best_of(results: Sequence[Result]) -> Result:
    """The best of several results for one problem. Of equals, the first wins.

    No sidelobes are counted. The results that have no score are kept, as further finalists.
    """
    scored = [result for result in results if result._score != UNSCORED]
    contenders = [min(scored, key=lambda result: result._score)] if scored else []
    contenders += [result for result in results if result._score == UNSCORED]
    finalists = [finalist for result in contenders for finalist in result._finalists]
    return replace(contenders[0], _finalists=finalists)


class Interrupted(KeyboardInterrupt):
    """The KeyboardInterrupt that a design raises on Ctrl-C.

    Attributes
    ----------
    result : Result
        The best sequences so far. From `mismatched_filter`, it is the best `Filter` so far.
    results : list of Result or None
        From `design_many`, the result of each job, with None for a job that had not begun.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> try:
    ...     result = bf.design(64, time_limit=0.01)
    ... except bf.Interrupted as stop:
    ...     result = stop.result
    """

    def __init__(self, result: Any, results: list[Any] | None = None) -> None:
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
        The result of each job, with None for those that failed.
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
        self.results = results
        self.errors = errors

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.results, self.errors)
