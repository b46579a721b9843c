"""The flags for reading, writing and plotting that the subcommands share."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .. import plot
from .._problem.checks import Chips
from .._problem.problem import WRAPS
from .._runtime.atomic import check_writable, replacing
from ..io._load import read
from ..io._save import Target
from ..io.conventions import HARDWARE, ORIENTATIONS, READABLE, Conventions
from ..io.strings import as_strings

PICTURES = ("png", "pdf", "svg", "jpg", "jpeg", "eps")


def add_sidelobes(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--lags", help="the lags that count, such as 1-512,1024-1536 (default: all)"
    )
    parser.add_argument("--correlation", choices=list(WRAPS), help="(default: aperiodic)")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .pdf or .svg")


def add_reading(parser: ArgumentParser, length: bool = True, format: bool = True) -> None:
    group = parser.add_argument_group("conventions of files")
    if length:
        group.add_argument("--length", type=int, help="chips in a code, for hex with spare bits")
    if format:
        group.add_argument("--format", choices=READABLE, help="(default: by name and content)")
    group.add_argument("--variable", help="the array to take from a .mat, .npz or .json file")
    add_conventions(group)


def add_conventions(group: Any, prefix: str = "") -> None:
    group.add_argument(
        f"--{prefix}zero", type=int, choices=(1, -1), help="the chip for a 0 bit (default: +1)"
    )
    group.add_argument(
        f"--{prefix}pad", choices=("left", "right"), help="the side of the spare bits of hex"
    )
    group.add_argument(
        f"--{prefix}orientation", choices=ORIENTATIONS, help="what the codes of a table are"
    )


def add_writing(parser: ArgumentParser, prefix: str = "") -> Any:
    group = parser.add_argument_group("the file to write")
    group.add_argument(
        f"--{prefix}format", choices=(*READABLE, *HARDWARE), help="(default: by its extension)"
    )
    group.add_argument("--width", type=int, help="bits a word of .coe, .mem or .h (default: 32)")
    group.add_argument("--name", help="the stem of the names in a .h file")
    group.add_argument("--comment", help="text for the top of a text file")
    return group


def read_codes(path: Path, arguments: Namespace, format: str | None) -> Chips:
    given = arguments.zero, arguments.length, arguments.pad, arguments.orientation
    conventions = Conventions(*given, arguments.variable, format)
    chips = read(path, conventions)
    for note in conventions.notes:
        warn(f"note: {path}: {note}")
    return chips


def target(path: Path | None, arguments: Namespace, prefix: str = "") -> Target | None:
    if path is None:
        return None
    given = {name: getattr(arguments, name) for name in ("width", "name", "comment")}
    given |= {
        name: getattr(arguments, prefix + name) for name in ("format", "zero", "pad", "orientation")
    }
    return Target(path, **{name: value for name, value in given.items() if value is not None})


def print_codes(chips: Chips) -> None:
    print(*as_strings(chips), sep="\n")


def check_picture(path: Path | None) -> None:
    if path is not None:
        if path.suffix.lower().lstrip(".") not in PICTURES:
            raise ValueError(f"cannot draw {path}: use one of .{', .'.join(PICTURES)}")
        check_writable(path)
        plot.require_matplotlib()


def save_picture(path: Path | None, subject: Any, **sidelobes: Any) -> None:
    if path is not None:
        figure = plot.overview(subject, **sidelobes)
        with replacing(path) as stream:
            figure.savefig(stream, format=path.suffix.lower().lstrip("."), dpi=110)


def warn(message: str) -> None:
    print(f"binseq-fast: {message}", file=sys.stderr)
