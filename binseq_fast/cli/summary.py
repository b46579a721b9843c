"""The table of metrics beside their bounds."""

import math
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import bounds
from .._features.doppler import doppler_of
from .._measure.measurement import Measurement
from .._measure.spectrum import checked_bands
from .._model.settings import Settings
from .._problem.checks import Chips
from .._problem.objective import Objective
from .._problem.problem import Problem
from .._problem.tolerance import at_most
from .._problem.traits import sidelobes_alone
from .._published import published_psl
from ..metrics import Metrics


def title(problem: Problem) -> str:
    lags = problem.lags or "all"
    lags = lags if len(lags) < 40 else lags[:36] + " ..."
    captions = filter(None, (feature.caption() for feature in problem.features))
    parts = f"{problem.count} x {problem.length}", problem.correlation, f"lags {lags}", *captions
    return ", ".join(parts)


def sidelobes_in_words(settings: Settings) -> str:
    """The settings that decide the figures, for the title of a table."""
    parts = [settings.correlation, textwrap.shorten(f"lags {settings.lags or 'all'}", 45)]
    if settings.doppler:
        parts.append(f"Doppler up to {settings.doppler:g}")
    if settings.complementary:
        parts.append("complementary")
    if settings.mainlobe != 1:
        parts.append(f"mainlobe {settings.mainlobe}")
    if settings.envelope:
        parts.append("envelope")
    return ", ".join(map(str, parts))


def bounds_of(problem: Problem) -> dict[str, float]:
    problems = {
        name: replace(sidelobes_alone(problem.unweighted), objective=Objective.parse(name))
        for name in ("psl", "isl")
    }
    return {name: bounds.of_problem(part) for name, part in problems.items()}


def metrics_table(
    problem: Problem, columns: Mapping[str, Metrics], extra: Sequence[Sequence[Any]] = ()
) -> list[str]:
    names = ["psl", "psl_auto", "psl_cross", "psl_sum", "psl_complementary"]
    names = names if min(problem.count, problem.separate_codes) > 1 else ["psl"]
    if any(metrics.psl_outside is not None for metrics in columns.values()):
        names.append("psl_outside")
    names += ["psl_db", "isl", "merit_factor", "imbalance", "longest_run"]
    least = bounds_of(problem)
    rows = [
        [name, *(getattr(metrics, name) for metrics in columns.values()), least.get(name)]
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


def limits_met(settings: Settings, peaks: Mapping[str, float | None] | None) -> dict[str, Any]:
    """For each selector: its peak, its limit, and whether that is met."""
    if not (settings.limits and peaks):
        return {}
    return {
        selector: {
            "peak": peaks[selector],
            "limit": limit,
            "met": at_most(peaks[selector] or 0, limit),
        }
        for selector, limit in settings.limits.items()
    }


def bands_met(settings: Settings, metrics: Metrics) -> dict[str, Any]:
    """The same for each band of the spectrum, in dB. A peak of no power at all is None."""
    peaks = metrics.spectrum_peaks or {}
    return {
        band.name: {
            "peak": peaks[band.name] if peaks[band.name] > -math.inf else None,
            "limit": band.limit_db,
            "met": not band.violation(peaks[band.name]),
        }
        for band in checked_bands(settings.spectrum)
    }


def limits_table(limits: Mapping[str, Any], bands: Mapping[str, Any]) -> list[str]:
    lines = []
    for heading, entries in ("sidelobes", limits), ("band, in dB", bands):
        rows = [
            [
                name or "all",
                entry["peak"],
                f"{entry['limit']:g}",
                "met" if entry["met"] else "BROKEN",
            ]
            for name, entry in entries.items()
        ]
        lines += aligned([[heading, "peak", "limit", ""], *rows]) if rows else []
    return lines


def ghost_warning(chips: Chips, problem: Problem, metrics: Metrics) -> str | None:
    """A warning if the lags that nothing controls hold over twice the peak of a random set."""
    peak = metrics.psl_outside
    if problem.weighting and problem.lags is None:
        weighed = replace(problem.unweighted, requested_lags=problem.active_ranges, fixed_chips=b"")
        outside = Measurement.of_problem(chips, weighed).outside
        peak = outside.sums.pair_psl.max().item() if outside else None
    # About the largest of so many normal values; aperiodic ones have half the variance on average.
    values = problem.length * len(chips) ** 2 * len(problem.wraps) * (1 + doppler_of(problem)) / 2
    random = math.sqrt(problem.length * math.log(values + 1) * (1.7 if problem.cyclic else 1.2))
    mainlobe = problem.sidelobes.mainlobe(problem)
    random *= math.sqrt(mainlobe / problem.length)
    if peak is None or peak <= 2 * random:
        return None
    level = 20 * math.log10(peak / mainlobe)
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
