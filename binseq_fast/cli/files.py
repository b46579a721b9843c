"""The flags for reading, writing and plotting that the subcommands share."""

import io
import os
import re
import sys
import warnings
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._measure.measurement import Measurement
from .._problem.checks import Chips
from .._problem.shape import WRAPS
from .._runtime.archive import naming
from .._runtime.atomic import check_writable, write_files
from ..io import codes
from ..io.codes import CodesTarget
from ..io.conventions import HARDWARE, ORIENTATIONS, READ_ONLY, READABLE, Conventions
from ..io.formats import in_memory, read_file, read_stream
from ..io.options import WriteOptions
from ..io.reading import FOR_SAMPLES, Reading
from ..io.strings import as_strings
from ..plot._overview import draw_overview
from ..plot._shared import require_matplotlib
from ..result import Result

PICTURES = ("png", "pdf", "svg", "jpg", "jpeg", "eps")
READING = ("zero", "length", "pad", "orientation", "variable", "format")
# The flags that describe both a file to read and a file to write.
CONVENTIONS = ("zero", "pad", "orientation")
LITERAL = re.compile(r"0[xX][0-9a-fA-F]+|(0[bB])?[01]{2,}|[+-]{2,}")
# The commands for codes end a refusal with this. Those for samples too have a flag instead.
COMMANDS_FOR_SAMPLES = "analyze, filter and report read samples, and in Python load_waveform does"
SOURCE_HELP = "a file of codes; - for standard input; or one code, such as 0x1ACFFC1D or +++--+-"


def add_sidelobes(parser: ArgumentParser, with_plot: bool = True) -> None:
    parser.add_argument(
        "--lags",
        help="the lags that count, such as 1-512,1024-1536, 0-1us, 0-150m or all (default: "
        "those that the file states, or all)",
    )
    parser.add_argument(
        "--correlation", choices=list(WRAPS), help="(default: as the file states, or aperiodic)"
    )
    if with_plot:
        parser.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .pdf or .svg")


def add_complementary(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--complementary",
        action=BooleanOptionalAction,
        help="add up the autocorrelations of the set",
    )


def add_weights(parser: ArgumentParser) -> None:
    for name, example in ("weight", '"auto=1.5" or "1-200=4"'), ("limit", '"auto even=282"'):
        parser.add_argument(
            f"--{name}",
            f"--{name}s",
            action="append",
            dest=f"{name}s",
            metavar="SELECTOR=VALUE",
            help=f"a {name} for some sidelobes, such as {example}; repeat it for others",
        )


def weights_and_limits(arguments: Namespace) -> dict[str, Any]:
    given: dict[str, dict[str, float]] = {}
    for name in ("weights", "limits"):
        for pair in (
            ";".join(getattr(arguments, name)).split(";") if getattr(arguments, name) else ()
        ):
            selector, equals, text = (part.strip() for part in pair.rpartition("="))
            try:
                value = float(text if equals else "")
            except ValueError:
                raise ValueError(
                    f"--{name[:-1]} takes SELECTOR=VALUE, such as 1-200=14, not {pair!r}"
                ) from None
            # As in the library, the later of two weights holds, and the tighter of two limits.
            earlier = given.setdefault(name, {}).pop(selector, value)
            given[name][selector] = min(earlier, value) if name == "limits" else value
    return given


def add_reading(
    parser: ArgumentParser, length: bool = True, format: bool = True, prefix: str = ""
) -> None:
    whose = f"file {prefix[0].upper()} alone" if prefix else "files"
    group = parser.add_argument_group(f"conventions of {whose}")
    if length:
        group.add_argument(f"--{prefix}length", type=int, help="chips in a code")
    if format:
        group.add_argument(
            f"--{prefix}format",
            choices=READABLE + HARDWARE + READ_ONLY,
            metavar="FORMAT",
            help="%(choices)s (default: by name and content)",
        )
    group.add_argument(
        f"--{prefix}variable",
        action="append",
        help="the array to take from a file that has several; repeat it to stack them",
    )
    add_conventions(group, prefix)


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
        f"--{prefix}format", choices=codes.FORMATS, help="(default: by its extension)"
    )
    group.add_argument("--width", type=int, help="bits a word of .coe, .mem or .h (default: 32)")
    group.add_argument("--name", help="the stem of the names in a .h file")
    group.add_argument("--comment", help="text for the top of a text file")
    return group


def conventions_of(arguments: Namespace, format: str | None) -> Conventions:
    given = arguments.zero, arguments.length, arguments.pad, arguments.orientation
    return Conventions(*given, format).choosing(arguments.variable)


@contextmanager
def reading(path: Path, conventions: Conventions) -> Iterator[Reading]:
    """A file, standard input or a literal code. Its notes and guesses are printed at the end."""
    name, stream = str(path).strip(), None
    if name == "-":
        name, stream = "standard input", sys.stdin.buffer
    elif LITERAL.fullmatch(name) and not os.path.exists(name):
        name, stream = "the code", io.BytesIO(f"{name}\n".encode())
    with naming(name):
        if stream:
            yield Reading(read_stream(in_memory(stream), Path(name), conventions), conventions)
        else:
            yield Reading(read_file(path, conventions), conventions)
    for note in conventions.notes:
        tell(f"note: {name}: {with_flags(note)}")
    for guess in conventions.guesses:
        warn(f"{name}: {with_flags(guess)}")


def read_codes(path: Path, arguments: Namespace, format: str | None) -> Chips:
    with reading(path, conventions_of(arguments, format)) as found:
        return found.chips()


def target(
    path: Path | None, arguments: Namespace, prefix: str = "", shared: Collection[str] = ()
) -> CodesTarget | None:
    """The file for the codes, or None if they are to be printed. Either way its flags are checked.

    `shared` names the flags that serve an input too. The output takes those only if it has a use
    for them.
    """
    format = getattr(arguments, f"{prefix}format")
    kind = codes.format_of(path, format) if path else format or "signs"
    given = {name: getattr(arguments, name) for name in ("width", "name", "comment")}
    for name in CONVENTIONS:
        if name not in shared or kind in codes.FORMATS_BY_OPTION[name]:
            given[name] = getattr(arguments, prefix + name)
    options = WriteOptions(**{name: value for name, value in given.items() if value is not None})
    if path:
        return CodesTarget(path, format, options)
    format_flag = f"--{prefix.replace('_', '-')}format"
    if kind not in ("signs", "bits"):
        raise ValueError(
            f"{format_flag} {kind} cannot be printed, as signs and bits can; name a file"
        )
    if format and arguments.json:
        raise ValueError(
            f"--json prints the chips as numbers; for {format_flag} {kind}, name a file"
        )
    if options.comment is not None:
        raise ValueError("--comment is for the top of a file; name one")
    codes.checked_options(options, kind)
    return None


def code_lines(chips: Chips, arguments: Namespace) -> list[str]:
    letters = "01"[:: arguments.zero or 1] if arguments.format == "bits" else "+-"
    return list(as_strings(chips, letters))


def print_codes(chips: Chips, arguments: Namespace) -> None:
    print(*code_lines(chips, arguments), sep="\n")


def check_picture(path: Path | None) -> None:
    if path is not None:
        if path.suffix.lower().lstrip(".") not in PICTURES:
            raise ValueError(f"cannot draw {path}: use one of .{', .'.join(PICTURES)}")
        check_writable(path)
        require_matplotlib()


def save_picture(path: Path, measurement: Measurement, result: Result | None = None) -> None:
    stream = io.BytesIO()
    figure = draw_overview(measurement, result)
    figure.savefig(stream, format=path.suffix.lower().lstrip("."), dpi=110)
    write_files({path: stream.getvalue()})


def with_flags(message: str) -> str:
    """The library names its arguments as keywords; in the command they are flags."""
    message = message.replace(FOR_SAMPLES, COMMANDS_FOR_SAMPLES)
    keyword = rf"\b({'|'.join(READING)}|dtype)=(?:['\"](\w+)['\"]|(-?\d+))?(?![\w+-])"
    return re.sub(
        keyword, lambda found: f"--{found[1]} {found[2] or found[3] or ''}".strip(), message
    )


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        yield


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def tell(message: str) -> None:
    print(f"binseq-fast: {message}", file=sys.stderr)
