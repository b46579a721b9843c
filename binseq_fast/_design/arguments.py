"""From the arguments of `design` to the job for one length."""

import operator
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .._problem import checks
from .._problem.alphabet import Alphabet
from .._problem.checks import Chips
from .._problem.feature import feature_keywords
from .._problem.problem import Problem
from .._problem.units import UNIT_ARGUMENTS
from ..constraints import example
from ..solvers.method import Method
from .job import Job

# The arguments that state a problem, beside its shape and the keywords of the features.
PROBLEM_ARGUMENTS = ("lags", "objective", "fixed", "weights", "limits", "phases", *UNIT_ARGUMENTS)


def checked_job(given: Mapping[str, Any], methods: Mapping[str, Method], compiled: bool) -> Job:
    """Check the problem and how to solve it. With `compiled` False, it calls no kernel."""
    x0 = checked_start(given)
    length, count = _shape(given["length"], given["count"], x0)
    names = [name for name in (*PROBLEM_ARGUMENTS, *feature_keywords()) if name in given]
    problem = Problem.checked(length, count, **{name: given[name] for name in names})
    if not isinstance(given["options"], Mapping | None):
        raise TypeError(f"options must be a dict, not {given['options']!r}")
    options = dict(given["options"] or {})
    problem = _for_design(problem, options, compiled)
    job = Job.checked(problem, methods, {**given, "x0": x0, "options": options})
    _refuse_conflicting_constraints(problem)
    return job


def checked_start(given: Mapping[str, Any]) -> Chips | None:
    """Check the argument `x0`."""
    alphabet = Alphabet.checked(given["phases"])
    return None if given["x0"] is None else alphabet.checked_set("x0", given["x0"])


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
    if isinstance(length, list | tuple):
        raise TypeError(
            f"length must be an integer, not {length!r}; for the best of several lengths, give a "
            'range, or text such as "4000-4096"; for a design of each, give a job for each, '
            "as a [job.sweep] does"
        )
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
