"""design a mismatched filter for the codes in a file"""

import json
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..filters import mismatched_filter
from ..io.taps import ORDERS, TapsTarget
from . import files, summary, units

EXAMPLES = """\
binseq-fast filter pulse.npz -o taps.npy
binseq-fast filter +++++--++-+-+ --taps 39 --objective psl -o taps.coe --order convolution
binseq-fast filter pulse.csv --lags 1-200 --max-loss-db 0.5 -o taps.mat --plot filtered.png"""
FIGURES = ("psl_db", "isl_db", "loss_db")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help=files.SOURCE_HELP)
    add("--taps", type=int, help="(default: three times the length; the length if cyclic)")
    add("--objective", choices=("isl", "psl"), default="isl", help="least squares or minimax")
    add("--max-loss-db", type=float, metavar="DB", help="the largest loss against a matched filter")
    files.add_sidelobes(parser)
    units.add_doppler(parser)
    add("-o", "--output", type=Path, metavar="FILE", help=".npy, .mat, .csv, .coe or .h")
    add("--width", type=int, default=16, help="bits per tap in .coe and .h (default: 16)")
    add("--name", help="the stem of the names in a .h file")
    add("--order", choices=ORDERS, help="convolution reverses the taps, as a FIR core needs them")
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    target = arguments.output and TapsTarget(
        arguments.output, None, arguments.width, arguments.name, arguments.order
    )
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
    columns = {"filter": found}
    if target and (written := target.write(found)) is not found:
        columns["rounded"] = written
    if target and target.warning:
        files.warn(files.with_flags(target.warning))
    taps = found.taps[:, ::-1] if arguments.order == "convolution" else found.taps
    figures = {
        key: {name: getattr(each, name) for name in FIGURES} for key, each in columns.items()
    }
    if arguments.json:
        finite = {
            key: {name: value if np.isfinite(value) else None for name, value in values.items()}
            for key, values in figures.items()
        }
        record: dict[str, Any] = {
            "count": len(chips),
            "length": chips.shape[1],
            "tap_count": found.taps.shape[1],
        }
        record |= finite.pop("filter") | finite | ({} if target else {"taps": taps.tolist()})
        print(json.dumps(record))
    else:
        rows = [[name, *(f"{each[name]:.3f}" for each in figures.values())] for name in FIGURES]
        title = f"{len(chips)} x {chips.shape[1]}, {found.correlation}, {found.taps.shape[1]} taps"
        summary.print_lines(
            [title, *summary.aligned([["", *figures], *rows])], before_data=not target
        )
        if not target:
            np.savetxt(sys.stdout, taps, "%.9g", ",")
    files.save_picture(
        arguments.plot, chips, lags=None, correlation=found.correlation, filter=found
    )
