"""design a mismatched filter for the codes in a file"""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..filters import mismatched_filter
from . import files, summary, taps, units

EXAMPLES = """\
binseq-fast filter pulse.npz -o taps.npy
binseq-fast filter +++++--++-+-+ --taps 39 --objective psl -o taps.coe --order convolution
binseq-fast filter pulse.csv --lags 1-200 --max-loss-db 0.5 -o taps.mat --plot filtered.png"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help=files.SOURCE_HELP)
    taps.add_filter(parser, "(default: three times the length; the length if cyclic)")
    add("--objective", choices=("isl", "psl"), default="isl", help="least squares or minimax")
    files.add_sidelobes(parser)
    units.add_doppler(parser)
    add("-o", "--output", type=Path, metavar="FILE", help=taps.FORMATS)
    add("--width", type=int, default=16, help="bits per tap in .coe and .h (default: 16)")
    add("--name", help="the stem of the names in a .h file")
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    target = taps.target(arguments.output, arguments.width, arguments.name, arguments)
    files.check_picture(arguments.plot)
    chips = files.read_codes(arguments.file, arguments, arguments.format)
    found = mismatched_filter(
        chips,
        arguments.taps,
        objective=arguments.objective,
        lags=arguments.lags,
        correlation=arguments.correlation or "aperiodic",
        max_loss_db=arguments.max_loss_db,
        doppler=units.doppler(arguments, chips.shape[-1]),
    )
    columns = taps.write(found, target)
    values = found.taps[:, ::-1] if arguments.order == "convolution" else found.taps
    count, size = values.shape
    if arguments.json:
        figures = {key: column.to_dict() for key, column in columns.items()}
        record: dict[str, Any] = {"count": count, "length": chips.shape[1], "tap_count": size}
        record |= figures.pop("filter") | figures | ({} if target else {"taps": values.tolist()})
        print(json.dumps(record))
    else:
        title = f"{count} x {chips.shape[1]}, {found.correlation}, {size} taps"
        lines = [title, *taps.table(columns)]
        print(*(lines if target else summary.above_data(lines)), sep="\n")
        if not target:
            np.savetxt(sys.stdout, values, "%.9g", ",")
    files.save_picture(
        arguments.plot, chips, lags=None, correlation=found.correlation, filter=found
    )
