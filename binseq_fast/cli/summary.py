"""The table of metrics beside their bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import bounds
from .._problem.objective import Objective
from .._problem.problem import Problem
from ..metrics import Metrics


def title(problem: Problem) -> str:
    lags = problem.lags or "all"
    lags = lags if len(lags) < 40 else lags[:36] + " ..."
    return f"{problem.count} x {problem.length}, {problem.correlation}, lags {lags}"


def bounds_of(problem: Problem) -> dict[str, float]:
    problems = {name: replace(problem, objective=Objective.parse(name)) for name in ("psl", "isl")}
    return {name: bounds.of_problem(each) for name, each in problems.items()}


def metrics_table(
    problem: Problem, columns: Mapping[str, Metrics], extra: Sequence[Sequence[Any]] = ()
) -> list[str]:
    names = ["psl", "psl_auto", "psl_cross", "psl_sum"] if problem.count > 1 else ["psl"]
    names += ["psl_db", "isl", "merit_factor", "imbalance"]
    limits = bounds_of(problem)
    rows = [
        [name, *(getattr(each, name) for each in columns.values()), limits.get(name)]
        for name in names
    ]
    return aligned([["", *columns, "bound"], *extra, *rows])


def aligned(rows: Sequence[Sequence[Any]]) -> list[str]:
    cells = [[_cell(value) for value in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    return [
        "  ".join([name.ljust(first), *map(str.rjust, values, widths)]).rstrip()
        for name, *values in cells
    ]


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
    return "" if value is None else str(value)
