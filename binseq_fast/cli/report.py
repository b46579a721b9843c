"""say what the codes in a file will do in use, with cautions"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._in_use import in_use
from .._measure.filter import Filter
from .._measure.measurement import Measurement
from ..report.cautions import cautions_within
from ..report.entry import check_page, report, report_on
from ..report.figures import Figures
from ..result import Result
from . import files, samples
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast report pulse.npz
binseq-fast report pulse.csv --filter taps.npy --chip-rate 10MHz --lags 0-1500m -o pulse.html
binseq-fast report chirp.npy --filter taps.coe --echo cold.cs16 --echo hot.cs16 -o review.html
binseq-fast report capture.cs16 --samples-per-chip 4 --json"""
# `design` spends at most this share of its run on cautions.
CAUTIONS_SHARE = 0.1


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help=files.SOURCE_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="PAGE", help="also write an .html page"
    )
    samples.add_measuring(parser, with_plot=False)


def run(arguments: Namespace) -> int:
    """Print the report, and return the exit status: 1 if a limit is missed, or 0."""
    if arguments.output:
        check_page(arguments.output)
    refuse_overwrites(samples.input_files(arguments), [("--output", arguments.output)])
    source = samples.read(arguments)
    filter = samples.read_filter(arguments) or source.filter_for(arguments.correlation)
    inputs = samples.inputs_of(source.x, filter, samples.read_echoes(arguments), arguments)
    given = samples.given_settings(inputs, source.x, arguments)
    measurement = Measurement.checked(inputs, given)
    result = source.x if isinstance(source.x, Result) else None
    found = report_on(measurement, result, progress=True)
    print(json.dumps(found.to_dict()) if arguments.json else found, flush=True)
    if arguments.output:
        found._context.source = arguments.file.name
        found.save(arguments.output)
    return 0 if found.meets_limits else 1


def after_design(
    result: Result, delivered: Filter | None, arguments: Namespace, already_given: list[str]
) -> None:
    """Write the page if --report asks for it, and print each caution not `already_given`.

    Both are through the `delivered` filter, which in a file of fixed point is the rounded one.
    """
    if arguments.report:
        found = report(result, filter=delivered, progress=arguments.progress)
        found.save(arguments.report)
        cautions = found.cautions
    else:
        figures = Figures(in_use(result, delivered))
        cautions = dict(cautions_within(figures, result, seconds=CAUTIONS_SHARE * result.elapsed))
    for name, sentence in cautions.items():
        if name not in already_given:
            files.tell(f"caution: {sentence}")
