"""The printed summary of a set: its metrics beside their bounds, and peaks beside their limits."""

import math
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .. import bounds
from .._features.doppler import doppler_of
from .._limits import LimitChecks
from .._measure.inputs import Inputs
from .._measure.measurement import Measurement
from .._model.settings import UNSTATED, Settings
from .._problem.checks import Chips
from .._problem.objective import Objective
from .._problem.problem import Problem
from .._problem.traits import sidelobes_alone
from .._published import published_psl
from ..metrics import Metrics
from ..report.ways_out import lowering_outside
from ..result import Result

# In the title of a problem, a list of lags with more characters is cut short, and ends in dots.
LONGEST_LAGS = 39
LAGS_BEFORE_DOTS = 36
# The most characters for the lags, with that word, among the settings of a measurement.
LONGEST_LAGS_SETTING = 45


def title(problem: Problem) -> str:
    """Return the problem in one line: its size, phases, correlation, lags and features."""
    lags = problem.lags or "all"
    if len(lags) > LONGEST_LAGS:
        lags = lags[:LAGS_BEFORE_DOTS] + " ..."
    size = f"{problem.count} x {problem.length}"
    parts = [size, problem.alphabet.caption(), problem.correlation, f"lags {lags}"]
    parts += [feature.caption() for feature in problem.features]
    return ", ".join(filter(None, parts))


def sidelobes_in_words(settings: Settings) -> str:
    """Return the settings that decide the figures, for the title of a table."""
    lags = textwrap.shorten(f"lags {settings.lags or 'all'}", LONGEST_LAGS_SETTING)
    parts = [settings.correlation, lags]
    if settings.doppler:
        parts.append(f"Doppler up to {settings.doppler:g} cycles")
    if settings.complementary:
        parts.append("complementary")
    if settings.mainlobe != 1:
        parts.append(f"mainlobe {settings.mainlobe}")
    if settings.envelope:
        parts.append("envelope")
    if settings.receiver == "block":
        parts.append("block receiver")
    return ", ".join(map(str, parts))


def echoes_in_words(echoes: Sequence[Any]) -> str:
    """Return the end of a title for figures that cover these further echoes too."""
    return f", worst of {1 + len(echoes)} echoes" if echoes else ""


def bounds_of(problem: Problem) -> dict[str, float]:
    """Return the lower bounds on the unweighted psl and isl."""
    plain = sidelobes_alone(problem.unweighted)
    return {
        name: bounds.of_problem(replace(plain, objective=Objective.parse(name)))
        for name in ("psl", "isl")
    }


def metrics_table(
    problem: Problem, columns: Mapping[str, Metrics], extra_rows: Sequence[Sequence[Any]] = ()
) -> list[str]:
    """Return a table with `extra_rows`, a row for each metric, and a last column of bounds."""
    names = ["psl"]
    if problem.count > 1 and problem.separate_codes > 1:
        names += ["psl_auto", "psl_cross", "psl_sum", "psl_complementary"]
    if any(metrics.psl_outside is not None for metrics in columns.values()):
        names.append("psl_outside")
    names += ["psl_db", "isl", "merit_factor"]
    if problem.alphabet.is_binary:
        names += ["imbalance", "longest_run"]
    lower_bounds = bounds_of(problem)
    rows = [
        [name, *(getattr(metrics, name) for metrics in columns.values()), lower_bounds.get(name)]
        for name in names
    ]
    lines = aligned([["", *columns, "bound"], *extra_rows, *rows])
    if known := published_psl(problem.unweighted):
        kind = "proven optimal" if known.proven else "best published"
        lines.append(f"{kind} psl at this length: {known.psl} ({known.source})")
    return lines


def published(problem: Problem) -> dict[str, Any]:
    """Return the JSON entry for the best published peak, or nothing if none is known."""
    known = published_psl(problem.unweighted)
    return {"published": known._asdict()} if known else {}


def limits_table(limits: LimitChecks) -> list[str]:
    """Return a table for the limits on the sidelobes, and one for those on the spectrum."""
    lines = []
    sizes = {name: check for name, check in limits.sidelobes.items() if check.limit_db is None}
    levels = {name: check.in_db() for name, check in limits.sidelobes.items() if name not in sizes}
    tables = {"sidelobes": sizes, "sidelobes, in dB": levels, "band, in dB": limits.bands}
    for heading, checks in tables.items():
        rows = [
            [name or "all", check.peak, f"{check.limit:g}", "met" if check.met else "BROKEN"]
            for name, check in checks.items()
        ]
        if rows:
            lines += aligned([[heading, "peak", "limit", ""], *rows])
    return lines


def matched_measurement(result: Result) -> Measurement:
    """Return the measurement of a design's chips, as its metrics count them."""
    return Measurement.checked(Inputs.of(result), UNSTATED)


def other_receiver_lines(measurement: Measurement) -> list[str]:
    """Return the line with the peak in the other kind of receiver, if that can differ."""
    other = measurement.other_receiver
    return [other.in_words()] if other else []


def other_receiver_record(measurement: Measurement) -> dict[str, Any]:
    """Return what `other_receiver_lines` says, as entries of the JSON output."""
    other = measurement.other_receiver
    return other.to_dict() if other else {}


def outside_lags_warning(chips: Chips, problem: Problem, metrics: Metrics) -> str | None:
    """Return a warning if the lags that nothing controls hold over twice a random set's peak."""
    peak = metrics.psl_outside
    if problem.weighting and problem.lags is None:
        # All lags were asked for, so the uncontrolled ones are those that have no weight.
        controlled = replace(
            problem.unweighted, requested_lags=problem.active_ranges, fixed_chips=b""
        )
        outside = Measurement.of_problem(chips, controlled).outside
        peak = outside.sums.pair_psl.max().item() if outside else None
    mainlobe_height = problem.sidelobes.mainlobe(problem)
    random_peak = _peak_of_random_codes(problem, len(chips), mainlobe_height)
    if peak is None or peak <= 2 * random_peak:
        return None
    peak_db = 20 * math.log10(peak / mainlobe_height)
    return (
        f"outside the chosen lags there is a sidelobe of {_cell(peak)} "
        f"({peak_db:.1f} dB), where random codes have about "
        f"{random_peak:.0f}; to keep it down, {lowering_outside(problem, '--limit')}"
    )


def _peak_of_random_codes(problem: Problem, count: int, mainlobe_height: float) -> float:
    """Estimate the peak sidelobe of `count` random codes.

    A sidelobe is a sum of up to N random signs, and so is about normal with a variance of up to N.
    A normal value exceeds t with a chance of about exp(-t² / 2N), so the largest of K is near
    sqrt(2 N ln K). The factors here are below that 2, and lower for aperiodic sidelobes, which
    have half the variance on average. With more phases, the variance is split between I and Q, and
    the chance is exp(-t² / N).
    """
    length = problem.length
    # Half of the lags of all pairs are mirror images. Each cycle of Doppler adds about as many
    # independent values as there are at rest.
    sidelobe_count = length * count**2 * len(problem.wraps) * (1 + doppler_of(problem)) / 2
    if problem.alphabet.is_binary:
        factor = 1.7 if problem.cyclic else 1.2
    else:
        factor = 1.0 if problem.cyclic else 0.9
    peak = math.sqrt(length * math.log(sidelobe_count + 1) * factor)
    # A complementary sum of M codes has M times the variance, and a mainlobe of height M·N.
    return peak * math.sqrt(mainlobe_height / length)


def above_data(lines: Sequence[str]) -> list[str]:
    """Make comments of the lines unless they go to a terminal, so that the output can be loaded."""
    if sys.stdout.isatty():
        return list(lines)
    return [f"# {line}" for line in lines]


def aligned(rows: Sequence[Sequence[Any]]) -> list[str]:
    """Return the lines of a table, with its first column flush left and the others flush right."""
    cells = [[_cell(value) for value in row] for row in rows]
    name_width, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = []
    for name, *values in cells:
        padded = [value.rjust(width) for value, width in zip(values, widths, strict=True)]
        lines.append("  ".join([name.ljust(name_width), *padded]).rstrip())
    return lines


def _cell(value: Any) -> str:
    """Format one value of a table. A small number keeps two significant digits."""
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
    return "" if value is None else str(value)
