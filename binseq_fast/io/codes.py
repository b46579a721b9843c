"""Writing a set of codes, or the Result that holds it."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from .._problem import checks
from .._problem.checks import Chips
from .._runtime import archive
from .._runtime.archive import check_size, naming, version_for, write_archive
from .._runtime.archive_json import write_json
from .._runtime.atomic import Files, check_writable
from ..bits import polarity
from ..result import Result
from .conventions import HARDWARE, ORIENTATIONS, READABLE
from .hardware import COMMENT_MARKS, check_width, write_image
from .header import Header
from .hexadecimal import write_hex
from .matlab import write_mat
from .options import WriteOptions
from .runs import write_runs
from .strings import as_strings
from .table import write_chips

FORMATS = (*READABLE, *HARDWARE)
# These hold the whole of a Result, with the taps of its filter.
RESULT_FORMATS = ("npz", "json")
SEPARATORS = {"csv": ",", "tsv": "\t", "txt": " "}
FORMATS_BY_OPTION = {
    "zero": ("hex", "bits", *HARDWARE),
    "pad": ("hex",),
    "orientation": tuple(SEPARATORS),
    "width": HARDWARE,
    "name": ("h",),
    "comment": (*SEPARATORS, "hex", "runs", "signs", "bits", *HARDWARE),
}
DEFAULT_WORD_BITS = 32


def format_of(path: Path, format: str | None) -> str:
    """The format that was given, or else that of the extension."""
    extension = path.suffix.lower()[1:]
    if format is None and extension not in FORMATS:
        raise ValueError(
            f"cannot write {path}: its extension names no format; "
            f"use .{', .'.join(FORMATS)}, or pass format="
        )
    return checks.choice("format", format or extension, FORMATS)


def checked_options(options: WriteOptions, format: str) -> WriteOptions:
    """The options of codes in this format, without an orientation that it has in any case."""
    polarity(options.zero)
    checks.choice("pad", options.pad, ("left", "right"))
    if options.orientation is not None:
        checks.choice("orientation", options.orientation, ORIENTATIONS)
    if options.orientation == ("columns" if format == "mat" else "rows"):
        options = replace(options, orientation=None)
    options.refuse_unused(format, "codes", FORMATS_BY_OPTION)
    return options


def refuse_inverted_ones(result: Result, zero: int) -> None:
    """The weight of an on-off code is the number of its 1 bits, which zero=-1 would change."""
    ones = result.problem.arguments().get("ones")
    if ones and zero == -1:
        raise ValueError(
            f"this result was designed to have {ones} ones, and with zero=-1 it would have "
            f"{result.problem.length - ones}; to invert it anyway, save result.sequences, "
            "or convert it to .csv first"
        )


def _header(chips: Chips, **conventions: object) -> Header:
    return Header("codes", {"count": len(chips), "length": chips.shape[1], **conventions})


class CodesTarget:
    """A file to write, checked when it is made, so that a command can fail before its work."""

    def __init__(self, path: Path, format: str | None, options: WriteOptions) -> None:
        self.path, self.kind = path, format_of(path, format)
        self.options = checked_options(options, self.kind)
        self.zero = polarity(options.zero)
        width = DEFAULT_WORD_BITS if options.width is None else options.width
        self.width = check_width(width, self.kind)
        check_writable(path)

    def files(self, x_or_result: ArrayLike | Result, figures: bool = True) -> Files:
        """Without `figures`, nothing of a Result is counted, so that it takes no time."""
        stream = io.BytesIO()
        if isinstance(x_or_result, Result):
            result = x_or_result if figures else x_or_result._likeliest_first()
            chips = result._chips if figures else result._finalists[0].chips
            self._write(stream, chips, result, figures)
        else:
            self._write(stream, checks.sequence_set("x", x_or_result), None, figures)
        with naming(f"cannot write {self.path}, since it could not be read back"):
            check_size(stream.seek(0, 2))
        return {self.path: stream.getvalue()}

    def _write(self, stream: IO[bytes], chips: Chips, result: Result | None, figures: bool) -> None:
        kind, bits = self.kind, chips != self.zero
        # Eight bytes per chip are kinder to the reader's own arithmetic, where they fit the limit.
        small = 8 * chips.size + 4096 < archive.LARGEST_FILE
        if kind == "npz" and result:
            write_archive(stream, archive.Archive(result, {}), figures)
        elif kind == "npz":
            np.savez(
                stream,
                format_version=version_for(None),
                sequences=chips.astype(np.int64 if small else np.int8),
            )
        elif kind == "npy":
            np.save(stream, chips.astype(np.int64 if small else np.int8))
        elif kind == "mat":
            write_mat(stream, chips.astype(np.float64 if small else np.int8), _header(chips))
        elif kind == "json":
            stream.write(write_json(chips, result and result._likeliest(), figures))
        elif kind == "hex":
            stream.write(self._top(chips, pad=self.options.pad, zero=f"{self.zero:+}"))
            stream.write(write_hex(bits, self.options.pad))
        elif kind in ("signs", "bits"):
            letters = "+-" if kind == "signs" else "01"[:: self.zero]
            stream.write(self._top(chips, **({"zero": f"{self.zero:+}"} if kind == "bits" else {})))
            stream.write("".join(f"{text}\n" for text in as_strings(chips, letters)).encode())
        elif kind == "runs":
            stream.write(self._top(chips) + write_runs(chips))
        elif kind in HARDWARE:
            stream.write(self._top(chips, width=self.width, zero=f"{self.zero:+}"))
            name = str(self.options.name or self.path.stem)
            stream.write(write_image(bits, kind, self.width, name))
        else:
            orientation = self.options.orientation or "rows"
            as_named = kind == self.path.suffix.lower()[1:]
            # Spreadsheets and csvread stumble on a comment, so a plain table goes without.
            if self.options.comment or len(chips) >= chips.shape[1] or not as_named:
                stream.write(self._top(chips, orientation=orientation))
            table = chips if orientation == "rows" else chips.T
            stream.write(write_chips(table, SEPARATORS[kind]))

    def _top(self, chips: Chips, **conventions: object) -> bytes:
        lines = _header(chips, format=self.kind, **conventions).lines()
        for line in str(self.options.comment or "").splitlines():
            # The quotes keep a last backslash or trigraph from joining the next line in C.
            plain = "".join(letter if letter.isprintable() else " " for letter in line)
            if self.kind in SEPARATORS:
                # A spreadsheet would take what follows a separator for a cell, and = for a formula.
                plain = re.sub(r"""([,;][\s"]*)(?=[=+\-@])""", r"\1'", plain)
            lines.append(f'"{plain}"' if plain.rstrip().endswith(("\\", "??/")) else plain)
        return "".join(f"{COMMENT_MARKS.get(self.kind, '#')} {line}\n" for line in lines).encode()
