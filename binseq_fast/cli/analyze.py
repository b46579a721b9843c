"""judge the codes in a file"""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._in_use import alphabet_of, size_in_words
from .._limits import LimitChecks
from .._measure.filter import Filter
from .._measure.measurement import Measurement
from .._model.settings import Settings
from .._problem.alphabet import BINARY
from .._problem.lags import format_lags
from .._problem.term import ComputeOptions
from ..matching import Match, duplicates
from ..metrics import Metrics
from . import files, samples, summary, taps
from .overwrites import refuse_overwrites
from .worst import worst_in_words, worst_sidelobe

EXAMPLES = """\
binseq-fast analyze codes.csv
binseq-fast analyze e1b.hex --correlation even+odd --plot e1b.png
binseq-fast analyze pulse.csv --limit 1-200=14 --limit 201-1023=40
binseq-fast analyze barker.hex --length 13 --pad left --json"""
MOST_DUPLICATE_WARNINGS = 10
# The rows of the table for samples. A metric that is None is left out.
METRICS_OF_SAMPLES = (
    "psl",
    "psl_outside",
    "weighted_psl",
    "psl_db",
    "islr_db",
    "merit_factor",
    "loss_db",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help=files.SOURCE_HELP)
    samples.add_measuring(parser)


def run(arguments: Namespace) -> int:
    """Print the figures of the codes, and return the exit status: 1 if a limit is missed, or 0.

    The figures and limits are those through the filter that the command names, or else through the
    matched one. In that case, a filter that was designed with the codes gets a table of its own,
    and is the one in the picture.
    """
    files.check_picture(arguments.plot)
    refuse_overwrites(samples.input_files(arguments), [("--plot", arguments.plot)])
    source = samples.read(arguments)
    given_filter = samples.read_filter(arguments)
    echoes = samples.read_echoes(arguments)
    inputs = samples.inputs_of(source.x, given_filter, echoes, arguments)
    given = samples.given_settings(inputs, source.x, arguments)
    if given.complementary and len(inputs.samples) == 1:
        files.warn(
            "--complementary sums a set, and this is one code; repeat --variable to stack tables"
        )
    measurement = Measurement.checked(inputs, given, ComputeOptions(progress=True))
    metrics = Metrics.of(measurement)
    limits = LimitChecks.of(
        measurement.settings, measurement.shape.weighting, metrics.peaks, metrics.spectrum_peaks
    )
    own_filter = None if given_filter else source.filter_for(given.correlation)
    if own_filter:
        own_filter = _recounted(own_filter, measurement, given)

    # Only ±1 through their matched filters can have a problem, from which the bounds follow. Those
    # do not hold for a polyphase code that happens to be all ±1.
    if measurement.problem and alphabet_of(measurement) == BINARY:
        record, lines = _describe_chips(measurement, metrics)
        record |= limits.to_dict()
    else:
        record, lines = _describe_samples(measurement, metrics)
        record |= limits.to_dict(keep_empty=True)
    record |= summary.other_receiver_record(measurement)
    lines += summary.other_receiver_lines(measurement)
    lines += summary.limits_table(limits)
    if own_filter:
        record["filter"] = own_filter.to_dict()
        lines += taps.table({"matched": own_filter.matched(), "filter": own_filter})
    print(json.dumps(record) if arguments.json else "\n".join(lines))

    if arguments.plot:
        if own_filter:
            inputs = samples.inputs_of(source.x, own_filter, echoes, arguments)
            measurement = Measurement.checked(inputs, given)
        files.save_picture(arguments.plot, measurement)
    return 0 if limits.all_met else 1


def _describe_chips(measurement: Measurement, metrics: Metrics) -> tuple[dict[str, Any], list[str]]:
    """Return the JSON record and the lines of text for ±1 chips, and print any warnings."""
    chips = measurement.chips
    problem = measurement.problem
    assert problem and chips is not None
    worst = worst_sidelobe(chips, problem, metrics)
    repeats = duplicates(chips)
    record = {key: problem.arguments()[key] for key in ("count", "length", "lags", "correlation")}
    record |= problem.sidelobes.arguments()
    record |= {
        "metrics": metrics.to_dict(),
        "bounds": summary.bounds_of(problem),
        **summary.published(problem),
        "worst": worst.to_dict(),
        "duplicates": [match._asdict() for match in repeats],
    }

    extra_rows = []
    if metrics.weighted_psl is not None:
        label = "peak / limit" if measurement.settings.limits else "weighted psl"
        extra_rows.append([label, metrics.weighted_psl, None])
    lines = [
        summary.title(problem),
        *summary.metrics_table(problem, {"value": metrics}, extra_rows),
        worst_in_words(worst, problem),
    ]

    # The measurement's problem has no weights, and the warning must know which lags weigh nothing.
    weighted = replace(problem, weighting=measurement.shape.weighting)
    if warning := summary.outside_lags_warning(chips, weighted, metrics):
        files.warn(warning)
    _warn_of_duplicates(repeats)
    return record, lines


def _warn_of_duplicates(repeats: Sequence[Match]) -> None:
    for match in repeats[:MOST_DUPLICATE_WARNINGS]:
        files.warn(f"code {match.j} is a duplicate of code {match.i} ({match.describe()})")
    if len(repeats) > MOST_DUPLICATE_WARNINGS:
        files.warn(f"there are {len(repeats)} duplicates in all")


def _describe_samples(
    measurement: Measurement, metrics: Metrics
) -> tuple[dict[str, Any], list[str]]:
    """Return the JSON record and the lines of text where the measurement has no problem.

    That is so for a waveform, polyphase codes, a given filter or further echoes, and for chips with
    a wider mainlobe, an envelope, a block receiver, or a complementary sum under Doppler.
    """
    count, length = measurement.samples.shape
    settings = measurement.settings
    record = {
        "count": count,
        "length": length,
        "lags": None if measurement.has_all_lags else format_lags(measurement.ranges),
        "correlation": settings.correlation,
        "doppler": settings.doppler,
        "mainlobe": settings.mainlobe,
        "envelope": settings.envelope,
        "metrics": metrics.to_dict(),
    }
    alphabet = alphabet_of(measurement)
    names = list(METRICS_OF_SAMPLES)
    if alphabet and not alphabet.is_binary:
        record["phases"] = alphabet.argument
        if measurement.code_count > 1:
            names[1:1] = ["psl_auto", "psl_cross"]
    values = {name: getattr(metrics, name) for name in names}
    rows = [[name, value] for name, value in values.items() if value is not None]
    title = f"{size_in_words(measurement)}, {summary.sidelobes_in_words(settings)}"
    title += summary.echoes_in_words(measurement.inputs.echoes)
    return record, [title, *summary.aligned(rows)]


def _recounted(designed: Filter, measurement: Measurement, given: Settings) -> Filter:
    """Return the design's filter, with its figures over the sidelobes that are now asked for."""
    # A filter is measured code by code, even if the matched figures are those of a sum.
    settings = given._replace(complementary=None).with_defaults(designed._settings)
    echoes = measurement.inputs.echoes
    return Filter.of(designed.taps, measurement.samples, settings, designed.fixed, echoes)
