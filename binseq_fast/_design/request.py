"""The checked arguments of one call of `design`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .. import bounds
from .._machine.threads import MOST_THREADS
from .._problem import checks
from .._problem.checks import Chips
from .._problem.function import Function
from .._problem.problem import Problem, feature_names
from ..constraints import example
from ..result import Result
from ..solvers.method import Method
from .job import Job

PROBLEM_ARGUMENTS = ("lags", "correlation", "objective", "fixed", "weights", "limits")


class Request(NamedTuple):
    job: Job
    restarts: int
    threads: int | None
    callback: Callable[[Result], Any] | None
    progress: bool

    @classmethod
    def checked(
        cls, given: Mapping[str, Any], methods: Mapping[str, Method], compiled: bool = True
    ) -> "Request":
        length, count, x0 = _shape(given["length"], given["count"], given["x0"])
        if function := Function.of(given["objective"]):
            given = _with_gradient(function, given)
        names = [name for name in (*PROBLEM_ARGUMENTS, *feature_names()) if name in given]
        problem = Problem.checked(length, count, **{name: given[name] for name in names})
        bounds.check_limits(problem)
        if problem.spectrum:
            problem.spectrum.refuse_impossible(length)
        if not compiled:
            problem = replace(problem, compiled=False)
        callback = given["callback"]
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of one Result, not {callback!r}")
        job = Job.checked(problem, methods, {**given, "x0": x0})
        # Each constraint can be met by itself, and so can the two on sums together.
        if len(problem.constraints) > 1 and problem.features & {"pinned", "max_run"}:
            example(problem)
        return cls(
            job,
            checks.whole("restarts", given["restarts"], 1, 1 << 20),
            thread_count(given["threads"]),
            callback,
            checks.flag("progress", given["progress"]),
        )


def _with_gradient(function: Function, given: Mapping[str, Any]) -> Mapping[str, Any]:
    """The gradient is given as an option, but belongs to the objective."""
    if not function.function:
        raise ValueError(f"objective {function.label!r} is only a name; pass the function itself")
    if not isinstance(given["options"], Mapping):
        return given
    options = dict(given["options"])
    if (gradient := options.pop("gradient", None)) is not None and not callable(gradient):
        raise TypeError(f"gradient must be a function of one real array, not {gradient!r}")
    return {**given, "objective": replace(function, slope=gradient), "options": options}


def thread_count(threads: Any) -> int | None:
    return None if threads is None else checks.whole("threads", threads, 1, MOST_THREADS)


def _shape(length: Any, count: Any, x0: Any) -> tuple[Any, Any, Chips | None]:
    if x0 is None:
        if length is None:
            raise TypeError("design needs a length, or an x0 to take it from")
        return length, 1 if count is None else count, None
    chips = checks.sequence_set("x0", x0)
    rows, columns = chips.shape
    if length is None and count is None and rows > columns:
        raise ValueError(
            f"x0 has shape {chips.shape}, which looks transposed: sets are (count, length), so "
            f"pass x0.T; or, if it is right, pass length={columns} as well"
        )
    wanted = (
        rows if count is None else checks.whole("count", count),
        columns if length is None else checks.whole("length", length),
    )
    if wanted != chips.shape:
        transposed = count in (None, columns) and length in (None, rows)
        hint = "; it is transposed, so pass x0.T" if transposed else ""
        raise ValueError(f"x0 has shape {chips.shape}, but (count, length) is {wanted}{hint}")
    return columns, rows, chips
