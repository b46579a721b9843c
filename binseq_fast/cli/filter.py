"""design a mismatched filter for the codes in a file"""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..filters import mismatched_filter
from . import files, samples, summary, taps, units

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
    samples.add_samples(parser, with_filter=False)
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    target = taps.target(arguments.output, arguments.width, arguments.name, arguments)
    files.check_picture(arguments.plot)
    x = samples.read(arguments)
    found = mismatched_filter(
        x,
        arguments.taps,
        objective=arguments.objective,
        lags=arguments.lags,
        correlation=arguments.correlation or "aperiodic",
        max_loss_db=arguments.max_loss_db,
        doppler=units.doppler(arguments, samples.chips_in(x)),
    )
    columns = taps.write(found, target)
    values = found.taps[:, ::-1] if arguments.order == "convolution" else found.taps
    (count, size), length = values.shape, found.sequences.shape[1]
    is_complex = np.iscomplexobj(values)
    if arguments.json:
        figures = {key: column.to_dict() for key, column in columns.items()}
        record: dict[str, Any] = {"count": count, "length": length, "tap_count": size}
        record |= figures.pop("filter") | figures
        if not target:
            record["taps"] = values.real.tolist()
            record |= {"taps_imag": values.imag.tolist()} if is_complex else {}
        print(json.dumps(record))
    else:
        title = f"{count} x {length}, {found.correlation}, {size} taps"
        lines = [title, *taps.table(columns)]
        print(*(lines if target else summary.above_data(lines)), sep="\n")
        if not target:
            np.savetxt(
                sys.stdout, values, ",".join(["%.9g%+.9gj" if is_complex else "%.9g"] * size)
            )
    files.save_picture(
        arguments.plot,
        x,
        correlation=found.correlation,
        filter=found,
        chip_rate=units.chip_rate(arguments),
    )
