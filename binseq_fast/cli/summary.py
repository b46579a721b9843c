"""The table of metrics beside their bounds."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import bounds
from .._problem import counting
from .._problem.checks import Chips
from .._problem.objective import Objective
from .._problem.problem import Problem
from .._problem.published import published_psl
from .._problem.tolerance import at_most
from ..metrics import Metrics


def title(problem: Problem) -> str:
    lags = problem.lags or "all"
    lags = lags if len(lags) < 40 else lags[:36] + " ..."
    doppler = f", Doppler up to {problem.doppler:g}" if problem.doppler else ""
    taps = f", {problem.filter.taps} taps" if problem.filter else ""
    kind = problem.correlation + ", complementary" * problem.complementary
    return f"{problem.count} x {problem.length}, {kind}, lags {lags}{doppler}{taps}"


def bounds_of(problem: Problem) -> dict[str, float]:
    problems = {
        name: replace(problem.unweighted, objective=Objective.parse(name), terms=problem.terms[:1])
        for name in ("psl", "isl")
    }
    return {name: bounds.of_problem(each) for name, each in problems.items()}


def metrics_table(
    problem: Problem, columns: Mapping[str, Metrics], extra: Sequence[Sequence[Any]] = ()
) -> list[str]:
    names = ["psl", "psl_auto", "psl_cross", "psl_sum", "psl_complementary"]
    names = names if problem.count > 1 and not problem.complementary else ["psl"]
    names += ["psl_outside"] * any(each.psl_outside is not None for each in columns.values())
    names += ["psl_db", "isl", "merit_factor", "imbalance", "longest_run"]
    limits = bounds_of(problem)
    rows = [
        [name, *(getattr(each, name) for each in columns.values()), limits.get(name)]
        for name in names
    ]
    lines = aligned([["", *columns, "bound"], *extra, *rows])
    if known := published_psl(problem.unweighted):
        kind = "proven optimal" if known.proven else "best published"
        lines.append(f"{kind} psl at this length: {known.psl} ({known.source})")
    return lines


def published(problem: Problem) -> dict[str, Any]:
    """For the JSON output."""
    known = published_psl(problem.unweighted)
    return {"published": known._asdict()} if known else {}


def limits_met(problem: Problem, peaks: Mapping[str, float | None] | None) -> dict[str, Any]:
    """For each selector: its peak, its limit, and whether that is met."""
    if not (problem.weighting and peaks):
        return {}
    return {
        selector: {
            "peak": peaks[selector],
            "limit": limit,
            "met": at_most(peaks[selector] or 0, limit),
        }
        for selector, limit in problem.weighting.entries
    }


def bands_met(problem: Problem, metrics: Metrics) -> dict[str, Any]:
    """The same for each band of the spectrum, in dB. A peak of no power at all is None."""
    peaks = metrics.spectrum_peaks or {}
    return {
        band.name: {
            "peak": peaks[band.name] if peaks[band.name] > -math.inf else None,
            "limit": band.limit_db,
            "met": not band.violation(peaks[band.name]),
        }
        for band in (problem.spectrum.bands if problem.spectrum else ())
    }


def limits_table(limits: Mapping[str, Any], bands: Mapping[str, Any]) -> list[str]:
    lines = []
    for heading, entries in ("sidelobes", limits), ("band, in dB", bands):
        rows = [
            [name or "all", each["peak"], f"{each['limit']:g}", "met" if each["met"] else "BROKEN"]
            for name, each in entries.items()
        ]
        lines += aligned([[heading, "peak", "limit", ""], *rows]) if rows else []
    return lines


def ghost_warning(chips: Chips, problem: Problem, metrics: Metrics) -> str | None:
    """A warning if the lags that nothing controls hold over twice the peak of a random set."""
    peak = metrics.psl_outside
    if problem.weighting and problem.lags is None:
        peak = counting.peak_outside(
            chips, replace(problem, requested_lags=problem.active_ranges, fixed_chips=b"")
        )
    # About the largest of so many normal values; aperiodic ones have half the variance on average.
    values = problem.length * len(chips) ** 2 * len(problem.wraps) * (1 + problem.doppler) / 2
    random = math.sqrt(problem.length * math.log(values + 1) * (1.7 if problem.cyclic else 1.2))
    summed = len(chips) if problem.complementary else 1
    random *= math.sqrt(summed)
    if peak is None or peak <= 2 * random:
        return None
    level = 20 * math.log10(peak / summed / problem.length)
    return (
        f"outside the chosen lags there is a sidelobe of {_cell(peak)} "
        f"({level:.1f} dB), where random codes have about "
        f"{random:.0f}; to keep it down, design under --limit, with a limit for those lags too"
    )


def above_data(lines: Sequence[str]) -> list[str]:
    """As comments if the output goes to a file, so that the file can be loaded."""
    return [line if sys.stdout.isatty() else f"# {line}" for line in lines]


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
