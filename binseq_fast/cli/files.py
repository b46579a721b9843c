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

from numpy.typing import NDArray

from .._measure.measurement import Measurement
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.alphabet import BINARY, Alphabet
from .._problem.checks import Chips
from .._problem.shape import WRAPS
from .._problem.units import LEVELS, UNIT_ARGUMENTS, Quantity, number_in
from .._runtime.archive import naming
from .._runtime.archive_json import IMAGINARY_IN_OUTPUT, in_parts
from .._runtime.atomic import check_writable, write_files
from ..io import codes, polyphase
from ..io.codes import CodesTarget
from ..io.conventions import GENERAL_FORMATS, HARDWARE, ORIENTATIONS, READ_ONLY, Conventions
from ..io.formats import in_memory, read_file, read_stream
from ..io.options import WriteOptions
from ..io.polyphase import PolyphaseTarget, alphabet_stated_by
from ..io.reading import FOR_SAMPLES, Reading
from ..io.strings import as_strings
from ..io.waveforms import WITHOUT_SETTINGS
from ..plot._overview import draw_overview
from ..plot._shared import require_matplotlib
from ..result import Result

# A file of codes to write.
Target = CodesTarget | PolyphaseTarget

PICTURES = ("png", "pdf", "svg", "jpg", "jpeg", "eps")
PICTURE_DPI = 110
# The flags that describe a file to read.
READING_FLAGS = ("zero", "length", "pad", "orientation", "variable", "format")
# The flags that describe both a file to read and a file to write.
CONVENTION_FLAGS = ("zero", "pad", "orientation")
# A code that is given in the place of a file's name.
LITERAL_CODE = re.compile(
    r"""
      0[xX][0-9a-fA-F]+     # hex
    | (0[bB])?[01]{2,}      # bits
    | [+-]{2,}              # signs
    """,
    re.VERBOSE,
)
# A keyword in a message of the library, such as length=, pad="left" or zero=-1.
KEYWORD_IN_MESSAGE = rf"""(?x)
    \b(?P<name>{"|".join(READING_FLAGS)}|dtype|phases|sample_rate|{"|".join(UNIT_ARGUMENTS)})=
    (?: ['"](?P<word>[\w.]+)['"] | (?P<number>-?\d+) )?
    (?![\w+-])      # with any other kind of value, it is left as it is
"""
# When a command that takes only codes refuses a file of samples, this ends its message in the place
# of the library's FOR_SAMPLES.
COMMANDS_FOR_SAMPLES = "analyze, filter and report read samples, and in Python load_waveform does"
SOURCE_HELP = "a file of codes; - for standard input; or one code, such as 0x1ACFFC1D or +++--+-"


def add_sidelobes(parser: ArgumentParser, with_plot: bool = True, from_file: bool = True) -> None:
    default = "default: as the file states, or" if from_file else "default:"
    parser.add_argument(
        "--lags",
        help=f"the lags that matter, such as 1-512,1024-1536, 0-1us or 0-150m ({default} all)",
    )
    parser.add_argument(
        "--correlation",
        choices=list(WRAPS),
        help="aperiodic for a pulse, periodic for a code that repeats, odd if a data bit flips its "
        f"sign ({default} aperiodic)",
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
    for name, example in (
        ("weight", '"auto=1.5" or "1-200=4"'),
        ("limit", '"auto even=282" or "21-=-30dB"'),
    ):
        parser.add_argument(
            f"--{name}",
            f"--{name}s",
            action="append",
            dest=f"{name}s",
            metavar="SELECTOR=VALUE",
            help=f"a {name} for the sidelobes that SELECTOR names by lags, auto, cross, even or "
            f"odd, such as {example}; repeat it for others",
        )


def entries_of(flags: list[str] | None, separator: str) -> list[str]:
    """Return the entries of a flag that may be repeated, and may hold several each time."""
    if not flags:
        return []
    return [entry for flag in flags for entry in flag.split(separator)]


def weights_and_masks(arguments: Namespace) -> dict[str, Any]:
    """Return the keywords `weights`, `limits` and `spectrum`, each only if its flag is given."""
    given = {}
    if arguments.weights:
        given["weights"] = _by_name(
            "--weight", arguments.weights, "SELECTOR=VALUE, such as 1-200=4"
        )
    if arguments.limits:
        given["limits"] = _by_name("--limit", arguments.limits, "SELECTOR=VALUE, such as 1-200=14")
    if arguments.spectrum:
        given["spectrum"] = _by_name(
            "--spectrum", arguments.spectrum, "BAND=DB, such as 0.2-0.21=-20"
        )
    return given


def _by_name(flag: str, texts: list[str], form: str) -> dict[str, Any]:
    """Parse the NAME=VALUE pairs of --weight, --limit or --spectrum.

    As in the library, the later of two weights holds, and the tighter of two limits.
    """
    values: dict[str, Any] = {}
    for pair in entries_of(texts, ";"):
        name, equals, text = (part.strip() for part in pair.rpartition("="))
        quantity = Quantity.parse(text, LEVELS)
        if not (equals and quantity) or (flag == "--weight" and quantity.kind):
            raise ValueError(f"{flag} takes {form}, not {pair!r}")
        # A band's limit is always in dB. That of a selector is so only if it says so.
        value = text if quantity.kind and flag == "--limit" else quantity.number
        # A repeated selector moves to the end, since the order of the weights matters.
        earlier = values.pop(name, value)
        if type(earlier) is not type(value):
            raise ValueError(
                f"{flag} {name} is given both in dB and as a plain number; keep one of them"
            )
        tighter = min(earlier, value, key=lambda limit: number_in(flag, limit, LEVELS))
        values[name] = value if flag == "--weight" else tighter
    return values


def add_phases(parser: Any, help: str) -> None:
    parser.add_argument("--phases", type=number_or_text, metavar="L", help=help)


def number_or_text(text: str) -> int | float | str:
    """Return a plain number as such. Any other text is left for the library to read."""
    try:
        return int(text) if text.strip().lstrip("+-").isdecimal() else float(text)
    except ValueError:
        return text


def add_reading(
    parser: ArgumentParser,
    length: bool = True,
    format: bool = True,
    phases: bool = True,
    prefix: str = "",
) -> None:
    """Add the flags that describe a file to read.

    `length`, `format` and `phases` say whether the flags of those names are among them. A `prefix`
    such as "a-" makes them the flags for one of two files.
    """
    whose = f"file {prefix[0].upper()} alone" if prefix else "files"
    group = parser.add_argument_group(f"conventions of {whose}")
    if length:
        group.add_argument(f"--{prefix}length", type=int, help="chips in a code")
    if format:
        group.add_argument(
            f"--{prefix}format",
            choices=GENERAL_FORMATS + HARDWARE + READ_ONLY,
            metavar="FORMAT",
            help="%(choices)s (default: by name and content)",
        )
    group.add_argument(
        f"--{prefix}variable",
        action="append",
        help="the array to take from a file that has several; repeat it to stack them",
    )
    add_conventions(group, prefix)
    if phases:
        add_phases(group, "the codes have so many phases, or free; whole numbers are their symbols")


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
    """Add the flags that describe a file to write, and return their group."""
    group = parser.add_argument_group("the file to write")
    group.add_argument(
        f"--{prefix}format", choices=codes.FORMATS, help="(default: by its extension)"
    )
    group.add_argument(
        "--width",
        type=int,
        help="bits a word of .coe, .mem or .h (default: 32, or those of a symbol)",
    )
    group.add_argument("--name", help="the stem of the names in a .h file")
    group.add_argument("--comment", help="text for the top of a text file")
    return group


def conventions_of(arguments: Namespace, format: str | None) -> Conventions:
    conventions = Conventions(
        zero=arguments.zero,
        length=arguments.length,
        pad=arguments.pad,
        orientation=arguments.orientation,
        format=format,
    )
    return conventions.choosing(arguments.variable).in_phases(vars(arguments).get("phases"))


@contextmanager
def reading(path: Path, conventions: Conventions) -> Iterator[Reading]:
    """Read a file, standard input or a literal code, and at the end print any notes and guesses."""
    name = str(path).strip()
    stream = None
    if name == "-":
        stream = sys.stdin.buffer
        name = "standard input"
    elif LITERAL_CODE.fullmatch(name) and not os.path.exists(name):
        stream = io.BytesIO(f"{name}\n".encode())
        name = "the code"
    with naming(name):
        if stream:
            yield Reading(read_stream(in_memory(stream), Path(name), conventions), conventions)
        else:
            yield Reading(read_file(path, conventions), conventions)
    for note in conventions.notes:
        tell(f"note: {name}: {with_flags(note)}")
    for guess in conventions.guesses:
        warn(f"{name}: {with_flags(guess)}")


def target(
    path: Path | None,
    arguments: Namespace,
    prefix: str = "",
    shared: Collection[str] = (),
    alphabet: Alphabet = BINARY,
) -> Target | None:
    """Check the flags of the output, and return its file, or None if the codes are to be printed.

    `prefix` is as in the attributes of `arguments`: "to_" for --to-format. `shared` names the flags
    that serve an input too. The output takes those only if it has a use for them.
    """
    format = getattr(arguments, f"{prefix}format")
    format_flag = f"--{prefix.replace('_', '-')}format"
    if alphabet.is_binary:
        kind = codes.format_of(path, format) if path else format or "signs"
        formats_by_option = codes.FORMATS_BY_OPTION
    else:
        kind = polyphase.format_of(path, format, alphabet) if path else None
        formats_by_option = polyphase.formats_by_option(alphabet)
    given = {name: getattr(arguments, name) for name in ("width", "name", "comment")}
    for name in CONVENTION_FLAGS:
        if name not in shared or kind in formats_by_option.get(name, ()):
            given[name] = getattr(arguments, prefix + name)
    options = WriteOptions(**{name: value for name, value in given.items() if value is not None})
    if path and alphabet.is_binary:
        return CodesTarget(path, format, options)
    if path:
        return PolyphaseTarget(path, format, options, alphabet)
    if kind:
        clashes_with_json = bool(format and arguments.json)
        _check_printing(kind, options, format_flag, clashes_with_json)
    elif format or options != WriteOptions():
        flags = [f"--{name}" for name, value in given.items() if value is not None]
        raise ValueError(
            f"{format_flag if format else flags[0]} has no effect on printed codes in "
            f"{alphabet.caption()}; leave it out, or name a file"
        )
    return None


def tell_lost_phases(target: Target | None) -> None:
    """Say how to read polyphase codes back from a file of bare samples."""
    if isinstance(target, PolyphaseTarget) and target.kind in WITHOUT_SETTINGS:
        # Samples of 8 bits lie too far from most alphabets to be read as their chips.
        is_coarse = target.kind in ("cs8", "cu8")
        flags = "--mainlobe 1" if is_coarse else f"--phases {target.alphabet.argument}"
        tell(
            f"note: a .{target.kind} file keeps no settings; read it with {flags}, or its chips "
            "may be taken for oversampled samples"
        )


def _check_printing(
    kind: str, options: WriteOptions, format_flag: str, clashes_with_json: bool
) -> None:
    """Refuse a format or an option that needs a file, for codes that are to be printed."""
    if kind not in ("signs", "bits"):
        raise ValueError(
            f"{format_flag} {kind} cannot be printed, as signs and bits can; name a file"
        )
    if clashes_with_json:
        raise ValueError(
            f"--json prints the chips as numbers; for {format_flag} {kind}, name a file"
        )
    if options.comment is not None:
        raise ValueError("--comment is for the top of a file; name one")
    codes.checked_options(options, kind)


def code_lines(
    x: Chips | Waveform | Result, format: str | None = None, zero: int | None = None
) -> list[str]:
    """Return lines that can be read back: strings of signs or of bits, or polyphase codes."""
    if isinstance(x, Result | Waveform) and (alphabet := alphabet_stated_by(x)):
        return polyphase.as_lines(x, alphabet)
    chips = checks.sequence_set("x", x)
    # The letters for the chips +1 and -1.
    if format != "bits":
        letters = "+-"
    elif zero == -1:
        letters = "10"
    else:
        letters = "01"
    return list(as_strings(chips, letters))


def as_json(name: str, array: NDArray[Any]) -> dict[str, Any]:
    """Return the entry of an array for --json. A complex one has its imaginary part in a second."""
    return in_parts(name, array, ending=IMAGINARY_IN_OUTPUT)


def check_picture(path: Path | None) -> None:
    """Refuse a --plot that cannot be written, before any work is done."""
    if path is None:
        return
    if path.suffix.lower().lstrip(".") not in PICTURES:
        raise ValueError(f"cannot draw {path}: use one of .{', .'.join(PICTURES)}")
    check_writable(path)
    require_matplotlib()


def save_picture(path: Path, measurement: Measurement, result: Result | None = None) -> None:
    stream = io.BytesIO()
    figure = draw_overview(measurement, result)
    figure.savefig(stream, format=path.suffix.lower().lstrip("."), dpi=PICTURE_DPI)
    write_files({path: stream.getvalue()})


def with_flags(message: str) -> str:
    """Reword a message of the library for the command, where its keywords are flags."""
    message = message.replace(FOR_SAMPLES, COMMANDS_FOR_SAMPLES)
    return re.sub(KEYWORD_IN_MESSAGE, _as_flag, message)


def _as_flag(keyword: re.Match[str]) -> str:
    flag = "--" + keyword["name"].replace("_", "-")
    value = keyword["word"] or keyword["number"]
    return f"{flag} {value}" if value else flag


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Print each warning of the library as one line, without its place in the source."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", RuntimeWarning)
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        yield


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def tell(message: str) -> None:
    print(f"binseq-fast: {message}", file=sys.stderr)
