"""The checked arguments of one call of `design`."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .. import bounds
from .._machine.threads import MOST_THREADS
from .._problem import checks
from .._problem.alphabet import Alphabet
from .._problem.checks import Chips
from .._problem.feature import feature_keywords
from .._problem.problem import Problem
from ..constraints import example
from ..result import Result
from ..solvers.method import Method
from .job import Job

# The arguments that state a problem, beside its shape and the keywords of the features.
PROBLEM_ARGUMENTS = ("lags", "objective", "fixed", "weights", "limits", "chip_rate", "phases")
MOST_RESTARTS = 1 << 20


class Request(NamedTuple):
    """A job, with the arguments that say how to run it and how to watch it."""

    job: Job
    restarts: int
    threads: int | None
    callback: Callable[[Result], Any] | None
    progress: bool

    @classmethod
    def checked(
        cls, given: Mapping[str, Any], methods: Mapping[str, Method], compiled: bool = True
    ) -> "Request":
        """Check all arguments of `design`. With `compiled` False, the problem calls no kernel."""
        alphabet = Alphabet.checked(given["phases"])
        x0 = None if given["x0"] is None else alphabet.checked_set("x0", given["x0"])
        length, count = _shape(given["length"], given["count"], x0)
        names = [name for name in (*PROBLEM_ARGUMENTS, *feature_keywords()) if name in given]
        problem = Problem.checked(length, count, **{name: given[name] for name in names})
        bounds.check_limits(problem)
        if not isinstance(given["options"], Mapping | None):
            raise TypeError(f"options must be a dict, not {given['options']!r}")
        options = dict(given["options"] or {})
        problem = _for_design(problem, options, compiled)
        callback = given["callback"]
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of one Result, not {callback!r}")
        job = Job.checked(problem, methods, {**given, "x0": x0, "options": options})
        _refuse_conflicting_constraints(problem)
        return cls(
            job,
            restarts=checks.whole("restarts", given["restarts"], 1, MOST_RESTARTS),
            threads=thread_count(given["threads"]),
            callback=callback,
            progress=checks.flag("progress", given["progress"]),
        )


def thread_count(threads: Any) -> int | None:
    """Check the `threads` argument."""
    return None if threads is None else checks.whole("threads", threads, 1, MOST_THREADS)


def _for_design(problem: Problem, options: dict[str, Any], compiled: bool) -> Problem:
    """Return the problem with its features ready for a design. They remove their own options."""
    features = tuple(feature.for_design(problem, options) for feature in problem.features)
    features_are_unchanged = all(map(operator.is_, features, problem.features))
    if compiled and features_are_unchanged:
        # A copy would lose the values that the problem has cached.
        return problem
    return replace(problem, features=features, compiled=compiled)


def _refuse_conflicting_constraints(problem: Problem) -> None:
    """Raise ValueError if no code is found that meets all the constraints together."""
    constraints = problem.constraints
    if len(constraints) > 1 and any(constraint.may_conflict for constraint in constraints):
        # The search for an example raises if it finds none.
        example(problem)


def _shape(length: Any, count: Any, x0: Chips | None) -> tuple[Any, Any]:
    """Return the length and the count. x0 supplies whichever is left out."""
    if x0 is None:
        if length is None:
            raise TypeError("design needs a length, or an x0 to take it from")
        if count is None:
            count = 1
        return length, count
    rows, columns = x0.shape
    if length is None and count is None and rows > columns:
        raise ValueError(
            f"x0 has shape {x0.shape}, which looks transposed: sets are (count, length), so "
            f"pass x0.T; or, if it is right, pass length={columns} as well"
        )
    wanted_count = rows if count is None else checks.whole("count", count)
    wanted_length = columns if length is None else checks.whole("length", length)
    wanted = (wanted_count, wanted_length)
    if wanted != x0.shape:
        transposed = count in (None, columns) and length in (None, rows)
        hint = "; it is transposed, so pass x0.T" if transposed else ""
        raise ValueError(f"x0 has shape {x0.shape}, but (count, length) is {wanted}{hint}")
    return wanted_length, wanted_count
