"""say what the codes in a file will do in use, with cautions"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ..report.cautions import cautions_within
from ..report.entry import check_page, report, subject_of
from ..report.figures import Figures
from ..result import Result
from ..waveforms import Waveform
from . import files, samples, units
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast report pulse.npz
binseq-fast report pulse.csv --filter taps.npy --chip-rate 10MHz --lags 0-1500m -o pulse.html
binseq-fast report capture.cs16 --samples-per-chip 4 --json"""
# `design` spends at most this share of its run on cautions.
CAUTIONS_SHARE = 0.1


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help=files.SOURCE_HELP)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="PAGE", help="also write an .html page"
    )
    samples.add_measuring(parser, with_plot=False)


def run(arguments: Namespace) -> None:
    if arguments.output:
        check_page(arguments.output)
    refuse_overwrites(samples.inputs(arguments), [("--output", arguments.output)])
    x = samples.read(arguments)
    given: dict[str, Any] = files.weights_and_limits(arguments)
    if arguments.doppler is not None:
        given["doppler"] = units.doppler(arguments, samples.chips_in(x))
    result = None if isinstance(x, Waveform) else files.result_in(arguments.file, x)
    found = report(
        result or x,
        filter=samples.read_filter(arguments),
        chip_rate=units.chip_rate(arguments),
        lags=arguments.lags,
        correlation=arguments.correlation,
        spectrum=units.spectrum(arguments),
        complementary=arguments.complementary or None,
        progress=True,
        **given,
    )
    print(json.dumps(found.to_dict()) if arguments.json else found, flush=True)
    if arguments.output:
        found._context.source = arguments.file.name
        found.save(arguments.output)


def after_design(result: Result, arguments: Namespace, known: list[str]) -> None:
    """The page if it was asked for, and the cautions that are not `known` already."""
    if arguments.report:
        found = report(result, chip_rate=units.chip_rate(arguments), progress=arguments.progress)
        found.save(arguments.report)
        cautions = found.cautions
    else:
        cautions = dict(
            cautions_within(Figures(subject_of(result)), CAUTIONS_SHARE * result.elapsed)
        )
    for name, sentence in cautions.items():
        if name not in known:
            files.tell(f"caution: {sentence}")
