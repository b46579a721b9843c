"""The flags and the table of a mismatched filter, which two subcommands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path

from ..filters import Filter
from ..io.taps import ORDERS, TapsTarget
from . import files, summary

FORMATS = ".npy, .mat, .csv, .coe or .h"


def add_filter(parser: ArgumentParser, taps_help: str) -> None:
    add = parser.add_argument
    add("--taps", type=int, help=taps_help)
    add("--max-loss-db", type=float, metavar="DB", help="the largest loss against a matched filter")
    add("--order", choices=ORDERS, help="convolution reverses the taps, as a FIR core needs them")


def target(
    path: Path | None, width: int, name: str | None, arguments: Namespace
) -> TapsTarget | None:
    return TapsTarget(path, None, width, name, arguments.order) if path else None


def write(found: Filter, target: TapsTarget | None) -> dict[str, Filter]:
    """The filter, and if it was written in fixed point also what is left of it."""
    columns = {"filter": found}
    if target and (written := target.write(found)) is not found:
        columns["rounded"] = written
    if target and target.warning:
        files.warn(files.with_flags(target.warning))
    return columns


def table(columns: Mapping[str, Filter]) -> list[str]:
    rows = [
        [name, *(f"{getattr(found, name):.3f}" for found in columns.values())]
        for name in ("psl_db", "isl_db", "loss_db")
    ]
    return summary.aligned([["", *columns], *rows])
