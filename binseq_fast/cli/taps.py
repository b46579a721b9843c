"""The flags, the file and the table of a mismatched filter, which several subcommands share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..filters import Filter
from ..io.codes import RESULT_FORMATS
from ..io.header import ORDERS
from ..io.options import WriteOptions
from ..io.taps import FIXED_POINT, TapsTarget, path_beside
from . import files, summary

FORMATS_HELP = ".npy, .mat, .csv, .coe or .h"
DEFAULT_BITS = 16
WIDTH_HELP = f"bits per tap in .coe and .h (default: {DEFAULT_BITS})"


def add_filter(parser: ArgumentParser, taps_help: str) -> None:
    add = parser.add_argument
    add("--taps", type=int, help=taps_help)
    add(
        "--max-loss-db",
        type=float,
        metavar="DB",
        help="the largest loss against a matched filter "
        "(default: 4, or 3 for oversampled samples; inf lifts the cap)",
    )


def add_order(group: Any) -> None:
    group.add_argument(
        "--order",
        choices=ORDERS,
        help="convolution reverses and conjugates the taps, as a FIR core needs them "
        "(default: convolution for .coe, otherwise correlation)",
    )


def add_file_beside_codes(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the taps of a filter that belongs to the codes")
    group.add_argument(
        "--taps-output",
        type=Path,
        metavar="FILE",
        help=f"{FORMATS_HELP} (default: in an .npz or .json file of the codes, or else beside it)",
    )
    group.add_argument("--taps-width", type=int, metavar="BITS", help=WIDTH_HELP)
    add_order(group)


def target_beside_codes(
    codes: files.Target | None, has_filter: bool, arguments: Namespace
) -> TapsTarget | None:
    """Return the file for the taps, or None if there are none or they go wherever the codes go."""
    given = {
        "--taps-output": arguments.taps_output,
        "--taps-width": arguments.taps_width,
        "--order": arguments.order,
    }
    flags = [flag for flag, value in given.items() if value is not None]
    if flags and not has_filter:
        raise ValueError(f"{flags[0]} needs a filter; design with --taps or --max-loss-db")
    path = arguments.taps_output or _default_path(codes, has_filter)
    if path is None:
        if flags:
            raise ValueError(f"{flags[0]} is for a file of taps; pass --taps-output")
        return None
    kind = path.suffix.lower().removeprefix(".")
    if arguments.taps_width is not None and kind not in FIXED_POINT:
        raise ValueError(f"--taps-width has no effect on {path}; give --taps-output a .coe or .h")
    name = arguments.name if kind == "h" else None
    options = WriteOptions(width=arguments.taps_width, name=name, order=arguments.order)
    return TapsTarget(path, format=None, options=options, default_width=DEFAULT_BITS)


def _default_path(codes: files.Target | None, has_filter: bool) -> Path | None:
    """Return the file beside the codes, for taps that the user has named no file for.

    That file may exist already. If the new codes have no filter, a warning says that it is stale.
    If there are no earlier codes beside it, it belongs to something else, and is not written over.
    """
    if codes is None or codes.kind in RESULT_FORMATS:
        return None
    path = path_beside(codes.path, codes.kind)
    if path.exists() and not has_filter:
        files.warn(f"{path} is not the filter of the codes that {codes.path} gets now")
    elif path.exists() and not codes.path.exists():
        raise ValueError(
            f"the taps would write over {path}, which is not from {codes.path}; name their file "
            "with --taps-output"
        )
    return path if has_filter else None


def columns(designed: Filter, target: TapsTarget | None) -> dict[str, Filter]:
    """Return the columns for `table`: the filter, and its rounded form if its file has that."""
    written = target.as_written(designed) if target else designed
    if written is designed:
        return {"filter": designed}
    return {"filter": designed, "rounded": written}


def table(columns: Mapping[str, Filter]) -> list[str]:
    """Return a table of the figures in dB, with a column for each filter."""
    rows = [
        [name, *(f"{getattr(column, name):.3f}" for column in columns.values())]
        for name in ("psl_db", "isl_db", "loss_db")
    ]
    others = [column._other_receiver for column in columns.values() if column._other_receiver]
    if not others:
        return summary.aligned([["", *columns], *rows])
    # The columns differ only in their taps, so all have the same other receiver, and the same note.
    rows.append([others[0].name, *(f"{other.psl_db:.3f}" for other in others)])
    notes = [f"{others[0].name} is {others[0].note}"] if others[0].note else []
    return summary.aligned([["", *columns], *rows]) + notes


def where_they_are(path: Path) -> str:
    return f"the codes need their filter, whose taps are in {path}"


def as_lines(taps: NDArray[Any]) -> list[str]:
    """Return a line of numbers with commas for each filter."""
    if np.iscomplexobj(taps):
        return [",".join(f"{tap.real:.9g}{tap.imag:+.9g}j" for tap in row) for row in taps.tolist()]
    return [",".join(f"{tap:.9g}" for tap in row) for row in taps.tolist()]


def as_comments(designed: Filter) -> list[str]:
    """Return the taps as lines to print beside the codes, which can then still be loaded."""
    return [f"# taps of code {index}: {line}" for index, line in enumerate(as_lines(designed.taps))]
