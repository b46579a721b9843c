"""judge the codes in a file"""

import json
import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .._features.doppler import doppler_of
from .._features.filter import Filtered
from .._problem import checks
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.shifts import frequencies
from .._problem.spectra import wrapped
from .._problem.term import Arrays
from .._problem.terms import exact_of
from .._problem.tolerance import at_most
from .._problem.traits import has_mask
from ..correlation import ambiguity, correlate
from ..filters import Filter
from ..io._load import load_design
from ..matching import duplicates
from ..metrics import Metrics, analyze
from ..waveforms import Waveform
from . import files, samples, summary, taps, units
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast analyze codes.csv
binseq-fast analyze e1b.hex --correlation even+odd --plot e1b.png
binseq-fast analyze pulse.csv --limit 1-200=14 --limit 201-1023=40
binseq-fast analyze barker.hex --length 13 --pad left --json"""
MOST_WARNINGS = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help=files.SOURCE_HELP)
    samples.add_measuring(parser)


def run(arguments: Namespace) -> int:
    files.check_picture(arguments.plot)
    refuse_overwrites(samples.inputs(arguments), [("--plot", arguments.plot)])
    x = samples.read(arguments)
    if isinstance(x, Waveform) or arguments.filter:
        return _of_samples(x, arguments)
    chips = checks.sequence_set("codes", x)
    lags, kind = arguments.lags, arguments.correlation
    weighting = files.weights_and_limits(arguments)
    doppler, spectrum = units.doppler(arguments, chips.shape[1]), units.spectrum(arguments)
    summed = arguments.complementary
    if summed and len(chips) == 1:
        files.warn(
            "--complementary sums a set, and this is one code; repeat --variable to stack tables"
        )
    stored, arrays = _stored_design(arguments.file)
    if stored and lags is None and kind is None:
        # A design's result brings its own lags, correlation, Doppler, weights and limits.
        lags, kind, designed = stored.lags, stored.correlation, stored.arguments()
        doppler = designed.get("doppler", 0) if arguments.doppler is None else doppler
        summed = summed or designed.get("complementary", False)
        spectrum = spectrum or designed.get("spectrum")
        if stored.weighting and not weighting and not stored.fixed_chips:
            weighting = stored.weighting.as_argument()
    given = {"doppler": doppler, "spectrum": spectrum, "complementary": summed, **weighting}
    problem = Problem.checked(chips.shape[1], len(chips), lags, kind or "aperiodic", **given)
    sidelobes = {"lags": problem.lags, "correlation": problem.correlation, **given}
    metrics = analyze(chips, **sidelobes, progress=True)
    limits, bands = summary.limits_met(problem, metrics.peaks), summary.bands_met(problem, metrics)
    worst, repeats = _worst(chips, problem.unweighted, metrics), duplicates(chips)
    found = _filter(chips, stored, arrays, problem, arguments.lags) if stored else None
    if arguments.json:
        record = {
            key: problem.arguments()[key] for key in ("count", "length", "lags", "correlation")
        }
        record |= problem.sidelobes.arguments()
        record |= {
            "metrics": metrics.to_dict(),
            "bounds": summary.bounds_of(problem),
            **summary.published(problem),
            "worst": worst,
        } | ({"limits": limits} if limits else {})
        record |= {"spectrum": bands} if bands else {}
        record |= {"filter": found.to_dict()} if found else {}
        print(json.dumps(record | {"duplicates": [match._asdict() for match in repeats]}))
    else:
        label = "peak / limit" if has_mask(problem) else "weighted psl"
        extra = [[label, metrics.weighted_psl, None]] if weighting else []
        lines = [summary.title(problem), *summary.metrics_table(problem, {"value": metrics}, extra)]
        whose = "the sum" if problem.sidelobes.summed else "codes {i} and {j} (from 0)"
        line = f"worst: {whose}, " + "{value:.8g} at lag {lag}"
        line += " and Doppler {doppler:g}" if doppler else ""
        lines.append(line.format(**worst))
        lines += summary.limits_table(limits, bands)
        lines += taps.table({"matched": found.matched(), "filter": found}) if found else []
        print(*lines, sep="\n")
    if warning := summary.ghost_warning(chips, problem, metrics):
        files.warn(warning)
    for match in repeats[:MOST_WARNINGS]:
        files.warn(f"code {match.j} is a duplicate of code {match.i} ({match.describe()})")
    if len(repeats) > MOST_WARNINGS:
        files.warn(f"there are {len(repeats)} duplicates in all")
    sidelobes.pop("weights", None)
    files.save_picture(
        arguments.plot, chips, **sidelobes, filter=found, chip_rate=units.chip_rate(arguments)
    )
    return int(not all(entry["met"] for entry in (*limits.values(), *bands.values())))


def _of_samples(x: Chips | Waveform, arguments: Namespace) -> int:
    given: dict[str, Any] = files.weights_and_limits(arguments) | {
        "lags": arguments.lags,
        "correlation": arguments.correlation or "aperiodic",
        "doppler": units.doppler(arguments, samples.chips_in(x)),
        "spectrum": units.spectrum(arguments),
        "complementary": arguments.complementary,
        "filter": samples.read_filter(arguments),
    }
    metrics = analyze(x, **given)
    count, length = np.atleast_2d(x).shape
    limits, bands = (
        {
            name: {"peak": peak, "limit": given[key][name], "met": at_most(peak, given[key][name])}
            for name, peak in (metrics.to_dict().get(field) or {}).items()
            if peak is not None
        }
        for key, field in (("limits", "peaks"), ("spectrum", "spectrum_peaks"))
    )
    if arguments.json:
        record = {"count": count, "length": length, "correlation": given["correlation"]}
        print(
            json.dumps(record | {"metrics": metrics.to_dict(), "limits": limits, "spectrum": bands})
        )
    else:
        names = "psl", "psl_outside", "weighted_psl", "psl_db", "islr_db", "merit_factor", "loss_db"
        rows = [[name, value] for name in names if (value := getattr(metrics, name)) is not None]
        title = (
            f"{count} x {length} samples, {given['correlation']}, lags {arguments.lags or 'all'}"
        )
        print(title, *summary.aligned(rows), *summary.limits_table(limits, bands), sep="\n")
    given.pop("weights", None)
    files.save_picture(arguments.plot, x, **given, chip_rate=units.chip_rate(arguments))
    return int(not all(entry["met"] for entry in (*limits.values(), *bands.values())))


def _stored_design(path: Path) -> tuple[Problem | None, Arrays]:
    try:
        return (load_design(path) if os.path.isfile(path) else None) or (None, {})
    except ValueError as error:
        files.warn(f"the design's own settings are not used, since they cannot be read: {error}")
        return None, {}


def _filter(
    chips: Chips, stored: Problem, arrays: Arrays, problem: Problem, lags: str | None
) -> Filter | None:
    """The design's filter, with its figures over the sidelobes that are now asked for."""
    if not Filtered.of(stored):
        return None
    same_shape = chips.shape == (stored.count, stored.length)
    if not same_shape or problem.correlation != stored.correlation:
        files.warn("the design's filter is for other codes or another correlation, and is left out")
        return None
    found = exact_of(chips, stored, stored=arrays).design
    lags = lags or found.lags
    return Filter.of(found.taps, chips, lags, found.correlation, doppler_of(problem), found.fixed)


def _worst(chips: Chips, problem: Problem, metrics: Metrics) -> dict[str, Any]:
    peaks = metrics.pair_psl - np.eye(problem.separate_codes) * (problem.last_lag == 0)
    i, j = divmod(int(peaks.argmax()), len(peaks))
    found = [_worst_of_pair(chips, problem, i, j, problem.lag_mask)]
    if problem.sidelobes.samples > 1 and problem.cyclic:
        found.append(_worst_of_pair(chips, problem, j, i, problem.mirrored_lag_mask))
    return max(found, key=lambda worst: abs(worst["value"]))


def _worst_of_pair(chips: Chips, problem: Problem, i: int, j: int, lags: Any) -> dict[str, Any]:
    a, b, n, doppler = chips[i], chips[j], problem.length, doppler_of(problem)
    if doppler:
        chi = ambiguity(a, b, doppler=doppler, correlation=problem.correlation)
        rows = abs(chi[..., -n:]).reshape(len(problem.wraps), -1, n)
    else:
        aperiodic = sum(map(correlate, chips)) if problem.sidelobes.summed else correlate(a, b)
        rows = np.array([[wrapped(np.asarray(aperiodic), wrap)] for wrap in problem.wraps])
    sizes = np.where(lags, abs(rows), -1)
    if i == j:
        sizes[..., 0] = -1
    view, shift, lag = np.unravel_index(sizes.argmax(), sizes.shape)
    worst = {"i": i, "j": j, "lag": int(lag), "value": rows[view, shift, lag].item()}
    return worst | ({"doppler": frequencies(doppler)[shift]} if doppler else {})
