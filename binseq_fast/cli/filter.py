"""design a mismatched filter for the codes in a file"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from .._in_use import in_use
from .._runtime.atomic import write_files
from ..filters import Filter, mismatched_filter
from ..io.options import WriteOptions
from ..io.taps import TapsTarget, in_order
from . import files, samples, summary, taps, units
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast filter pulse.npz -o taps.npy
binseq-fast filter +++++--++-+-+ --taps 39 --objective psl -o taps.coe
binseq-fast filter pulse.csv --lags 1-200 --max-loss-db 0.5 -o taps.mat --plot filtered.png"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help=files.SOURCE_HELP)
    taps.add_filter(parser, "(default: three times the length; the length if cyclic)")
    add("--objective", choices=("isl", "psl"), default="isl", help="least squares or minimax")
    files.add_sidelobes(parser)
    files.add_complementary(parser)
    units.add_doppler(parser)
    add("-o", "--output", type=Path, metavar="FILE", help=taps.FORMATS_HELP)
    add("--width", type=int, help=taps.WIDTH_HELP)
    add("--name", help="the stem of the names in a .h file")
    taps.add_order(parser)
    samples.add_samples(parser, with_filter=False)
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    target = _target(arguments)
    files.check_picture(arguments.plot)
    refuse_overwrites(
        [("the input", arguments.file)],
        [("--output", arguments.output), ("--plot", arguments.plot)],
    )
    x = samples.read(arguments).x
    inputs = samples.inputs_of(x, None, arguments)
    found = mismatched_filter(
        x,
        arguments.taps,
        objective=arguments.objective,
        max_loss_db=arguments.max_loss_db,
        complementary=arguments.complementary,
        **samples.given_sidelobes(inputs, x, arguments),
    )
    if target:
        try:
            write_files(target.files(found))
        except OSError:
            # The taps may have taken minutes, so they go to the screen instead.
            _print(found, None, target.order, arguments.json)
            raise
    _print(found, target, arguments.order, arguments.json)
    if arguments.plot:
        files.save_picture(
            arguments.plot, in_use(x, found, units.chip_rate(arguments), complementary=False)
        )


def _target(arguments: Namespace) -> TapsTarget | None:
    if arguments.output:
        options = WriteOptions(width=arguments.width, name=arguments.name, order=arguments.order)
        return TapsTarget(arguments.output, None, options, taps.DEFAULT_BITS)
    if arguments.width is not None or arguments.name is not None:
        raise ValueError("--width and --name are for a .coe or .h file; name one with -o")
    return None


def _print(found: Filter, saved_in: TapsTarget | None, order: str | None, as_json: bool) -> None:
    """The figures, and the taps too unless they are in a file."""
    columns, values = taps.columns(found, saved_in), in_order(found.taps, order)
    count, size = values.shape
    assert found.sequences is not None
    length = found.sequences.shape[1]
    if as_json:
        figures = {key: column.to_dict() for key, column in columns.items()}
        record: dict[str, Any] = {"count": count, "length": length, "tap_count": size}
        record |= figures.pop("filter") | figures
        if not saved_in:
            record["taps"] = values.real.tolist()
            record |= {"taps_imag": values.imag.tolist()} if np.iscomplexobj(values) else {}
        print(json.dumps(record))
        return
    title = f"{count} x {length}, {summary.sidelobes_in_words(found._settings)}, {size} taps"
    lines = [title, *taps.table(columns)]
    if not saved_in:
        lines = summary.above_data(lines) + taps.as_lines(values)
    print(*lines, sep="\n")
