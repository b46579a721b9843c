"""One figure of many results, against one of their arguments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._problem import checks
from .._problem.units import KINDS, Quantity
from ..result import Result
from ._shared import axes_or_new, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Row = Mapping[str, Any]


def tradeoff(
    results: Iterable[Result | Row],
    argument: str,
    figure: str | None = None,
    *,
    by: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one figure of many results against one of their arguments.

    Each result is a dot. A line joins the medians of the results that share a value.

    Parameters
    ----------
    results : iterable of Result or dict
        The results, or their rows from `Result.to_dict`. A row that lacks the argument or the
        figure is left out, and so is a level of minus infinity.
    argument : str
        The key of a row for the horizontal axis, such as "length", "doppler" or "limits.1-20".
        Values with a unit, such as "5kHz", lie on a scale in its base unit, such as hertz.
    figure : str, optional
        The key of a row for the vertical axis. By default it is "psl_db", or "filter.psl_db" for
        codes that were designed with their filters.
    by : str, optional
        A further key, each of whose values gets a line of its own.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> results = bf.design_many([{"length": n, "max_iter": 100} for n in (32, 64, 128)], rng=0)
    >>> tradeoff(results, "length").get_ylabel()
    'psl_db'
    """
    rows = _rows_of(results)
    keys = dict.fromkeys(key for row in rows for key in row)
    if figure is None:
        figure = "filter.psl_db" if "filter.psl_db" in keys else "psl_db"
    checks.choice("argument", argument, keys)
    checks.choice("figure", figure, keys)
    if by is not None:
        checks.choice("by", by, keys)
    rows = [row for row in rows if row.get(argument) is not None and _has_figure(row, figure)]
    if not rows:
        raise ValueError(f"no result has both {argument} and a finite {figure}")

    ax = axes_or_new(ax)
    places = _places(ax, [row[argument] for row in rows], argument)
    levels = np.array([row[figure] for row in rows], float)
    groups = np.array([str(row.get(by)) if by else "" for row in rows])
    for group in dict.fromkeys(groups.tolist()):
        _draw_line(ax, places[groups == group], levels[groups == group], f"{by} {group}")
    ax.set_ylabel(_as_text(figure))
    if by:
        legend_below(ax)
    return ax


def _rows_of(results: Any) -> list[Row]:
    mistake = "results must be a list of Results, or of their rows from Result.to_dict"
    if not isinstance(results, Iterable):
        raise TypeError(f"{mistake}, not {type(results).__name__}")
    rows = [result.to_dict() if isinstance(result, Result) else result for result in results]
    if not all(isinstance(row, Mapping) for row in rows):
        raise TypeError(f'{mistake}; for a DataFrame, pass table.to_dict("records")')
    if not rows:
        raise ValueError("results is empty")
    # pandas has NaN in an empty cell, and only NaN differs from itself.
    return [{key: value for key, value in row.items() if value == value} for row in rows]


def _has_figure(row: Row, figure: str) -> bool:
    value = row.get(figure)
    if isinstance(value, str):
        raise ValueError(f"the figure must be a number, and {figure} is {value!r}")
    return value is not None and math.isfinite(value)


def _places(ax: Axes, values: list[Any], argument: str) -> np.ndarray:
    """Label the horizontal axis, and return the place of each value on it.

    Numbers, and quantities of one kind, lie on a scale. Any other values are evenly spaced.
    """
    # Our table has an apostrophe before text that a spreadsheet would take for something else.
    texts = [str(value).removeprefix("'") for value in values]
    quantities = [Quantity.parse(text, *KINDS) for text in texts]
    numbers = [quantity.number for quantity in quantities if quantity]
    # Zero is the same in every unit.
    units = {next(iter(q.kind or [""])) for q in quantities if q and (q.kind or q.number)}
    if len(numbers) == len(values) and len(units) <= 1:
        unit = units.pop() if units else ""
        ax.set_xlabel(_as_text(f"{argument} ({unit})" if unit else argument))
        return np.array(numbers)
    ticks = {text: place for place, text in enumerate(dict.fromkeys(texts))}
    ax.set_xticks(range(len(ticks)), [_as_text(text) for text in ticks])
    ax.set_xlabel(_as_text(argument))
    return np.array([ticks[text] for text in texts])


def _draw_line(ax: Axes, places: np.ndarray, levels: np.ndarray, label: str) -> None:
    distinct = np.unique(places)
    medians = [np.median(levels[places == place]) for place in distinct]
    [line] = ax.plot(distinct, medians, label=_as_text(label))
    ax.scatter(places, levels, s=12, color=line.get_color())


def _as_text(label: str) -> str:
    """Keep matplotlib from reading what lies between two dollar signs as a formula."""
    return label.replace("$", r"\$")
