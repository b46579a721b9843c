"""Writing a set of ±1 codes, or the Result that holds it."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem import checks
from .._problem.checks import Chips
from .._runtime import archive
from .._runtime.archive import check_size, naming, version_for, write_archive
from .._runtime.archive_json import write_json
from .._runtime.atomic import Files, check_writable
from ..bits import polarity
from ..result import Result
from .conventions import GENERAL_FORMATS, HARDWARE, ORIENTATIONS
from .hardware import COMMENT_MARKS, check_width, write_image
from .header import Header
from .hexadecimal import write_hex
from .matlab import write_mat
from .options import FormatsByOption, WriteOptions
from .runs import write_runs
from .strings import as_strings
from .table import write_chips

FORMATS = (*GENERAL_FORMATS, *HARDWARE)
# These hold the whole of a Result, with the taps of its filter.
RESULT_FORMATS = ("npz", "json")
SEPARATORS = {"csv": ",", "tsv": "\t", "txt": " "}
FORMATS_BY_OPTION: FormatsByOption = {
    "zero": ("hex", "bits", *HARDWARE),
    "pad": ("hex",),
    "orientation": tuple(SEPARATORS),
    "width": HARDWARE,
    "name": ("h",),
    "comment": (*SEPARATORS, "hex", "runs", "signs", "bits", *HARDWARE),
}
DEFAULT_WORD_BITS = 32
# Room for what a binary file has beside its chips.
OVERHEAD_BYTES = 4096
# A character that starts a formula in a spreadsheet, at the start of a cell.
START_OF_FORMULA = re.compile(r"""([,;][\s"]*)(?=[=+\-@])""")


def format_of(path: Path, format: str | None) -> str:
    """Return the format that was given, or else that of the extension."""
    extension = path.suffix.lower().removeprefix(".")
    if format is None and extension not in FORMATS:
        raise ValueError(
            f"cannot write {path}: its extension names no format; "
            f"use .{', .'.join(FORMATS)}, or pass format="
        )
    return checks.choice("format", format or extension, FORMATS)


def checked_options(options: WriteOptions, format: str) -> WriteOptions:
    """Check the options for codes, and drop an orientation that the format has in any case."""
    polarity(options.zero)
    checks.choice("pad", options.pad, ("left", "right"))
    if options.orientation is not None:
        checks.choice("orientation", options.orientation, ORIENTATIONS)
    usual_orientation = "columns" if format == "mat" else "rows"
    if options.orientation == usual_orientation:
        options = replace(options, orientation=None)
    options.refuse_unused(format, "codes", FORMATS_BY_OPTION)
    return options


def refuse_inverted_ones(result: Result, zero: int) -> None:
    """Refuse zero=-1 for an on-off code, since that would change the number of its 1 bits."""
    ones = result.problem.arguments().get("ones")
    if ones and zero == -1:
        raise ValueError(
            f"this result was designed to have {ones} ones, and with zero=-1 it would have "
            f"{result.problem.length - ones}; to invert it anyway, save result.sequences, "
            "or convert it to .csv first"
        )


def _header(chips: Chips, **conventions: object) -> Header:
    count, length = chips.shape
    return Header("codes", layout={"count": count, "length": length, **conventions})


def _widened(chips: Chips, dtype: type[np.int64 | np.float64]) -> NDArray[Any]:
    """Convert chips to a type of 8 bytes, or to int8 if that file would be too large to read.

    The wide type is kinder to the arithmetic of whoever reads the file.
    """
    fits = np.dtype(dtype).itemsize * chips.size + OVERHEAD_BYTES < archive.LARGEST_FILE
    return chips.astype(dtype if fits else np.int8)


class CodesTarget:
    """A file of codes to write, checked when it is made, so that a command can fail early."""

    def __init__(self, path: Path, format: str | None, options: WriteOptions) -> None:
        self.path = path
        self.kind = format_of(path, format)
        self.options = checked_options(options, self.kind)
        self.zero = polarity(options.zero)
        width = DEFAULT_WORD_BITS if options.width is None else options.width
        self.width = check_width(width, self.kind)
        check_writable(path)

    def files(self, x_or_result: ArrayLike | Result, figures: bool = True) -> Files:
        """Return the bytes of the file, under its path.

        Without `figures`, nothing of a Result is counted, so that this takes no time. Its likeliest
        finalist is then written, since only a count would show the best.
        """
        if not isinstance(x_or_result, Result):
            result = None
            chips = checks.sequence_set("x", x_or_result)
        elif figures:
            result = x_or_result
            chips = result._chips
        else:
            result = x_or_result._likeliest_first()
            chips = result._finalists[0].chips
        stream = io.BytesIO()
        self._write(stream, chips, result, figures)
        with naming(f"cannot write {self.path}, since it could not be read back"):
            check_size(stream.seek(0, io.SEEK_END))
        return {self.path: stream.getvalue()}

    def _write(self, stream: IO[bytes], chips: Chips, result: Result | None, figures: bool) -> None:
        if self.kind == "npz" and result:
            write_archive(stream, archive.Archive(result, {}), figures)
        elif self.kind == "npz":
            np.savez(stream, format_version=version_for(None), sequences=_widened(chips, np.int64))
        elif self.kind == "npy":
            np.save(stream, _widened(chips, np.int64))
        elif self.kind == "mat":
            write_mat(stream, _widened(chips, np.float64), _header(chips))
        elif self.kind == "json":
            stream.write(
                write_json(chips, result._provisional_winner() if result else None, figures)
            )
        elif self.kind in SEPARATORS:
            self._write_table(stream, chips)
        elif self.kind == "signs":
            stream.write(self._comments(chips))
            stream.write(_lines_of_strings(chips, letters="+-"))
        elif self.kind == "runs":
            stream.write(self._comments(chips))
            stream.write(write_runs(chips))
        else:
            self._write_bits(stream, chips)

    def _write_table(self, stream: IO[bytes], chips: Chips) -> None:
        """Write a table of 1 and -1, with our header only if it needs one."""
        count, length = chips.shape
        orientation = self.options.orientation or "rows"
        shape_would_mislead = count >= length
        extension_would_mislead = self.path.suffix.lower() != f".{self.kind}"
        # Spreadsheets and csvread stumble on a comment, so a plain table goes without.
        if self.options.comment or shape_would_mislead or extension_would_mislead:
            stream.write(self._comments(chips, orientation=orientation))
        table = chips if orientation == "rows" else chips.T
        stream.write(write_chips(table, SEPARATORS[self.kind]))

    def _write_bits(self, stream: IO[bytes], chips: Chips) -> None:
        """Write one of the formats that have a bit for each chip: bits, hex or a memory image."""
        zero = f"{self.zero:+}"
        if self.kind == "bits":
            stream.write(self._comments(chips, zero=zero))
            stream.write(_lines_of_strings(chips, letters="01" if self.zero == +1 else "10"))
            return
        bits = chips != self.zero
        if self.kind == "hex":
            stream.write(self._comments(chips, pad=self.options.pad, zero=zero))
            stream.write(write_hex(bits, self.options.pad))
        else:
            name = str(self.options.name or self.path.stem)
            stream.write(self._comments(chips, width=self.width, zero=zero))
            stream.write(write_image(bits, self.kind, self.width, name))

    def _comments(self, chips: Chips, **conventions: object) -> bytes:
        """Return the top of a text file: our header with these conventions, and any comment."""
        lines = _header(chips, format=self.kind, **conventions).lines()
        return top_comments(lines, self.options.comment, self.kind)


def top_comments(lines: list[str], comment: str | None, format: str) -> bytes:
    """Return lines of our own and then the user's comment, as the comments of a text format."""
    of_user = [_escaped(line, format) for line in str(comment or "").splitlines()]
    mark = COMMENT_MARKS.get(format, "#")
    return "".join(f"{mark} {line}\n" for line in lines + of_user).encode()


def _escaped(line: str, format: str) -> str:
    """Return a line of the user's comment in a form that no program takes for code."""
    line = "".join(character if character.isprintable() else " " for character in line)
    if format in SEPARATORS:
        # A spreadsheet would take what follows a separator for a cell, and = for a formula.
        line = START_OF_FORMULA.sub(r"\1'", line)
    if line.rstrip().endswith(("\\", "??/")):
        # The quotes keep a last backslash or trigraph from joining the next line in C.
        line = f'"{line}"'
    return line


def _lines_of_strings(chips: Chips, letters: str) -> bytes:
    return "".join(f"{text}\n" for text in as_strings(chips, letters)).encode()
