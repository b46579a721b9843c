"""Choosing a writer."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from .._problem import checks
from .._problem.checks import Chips
from .._runtime.archive import FORMAT_VERSION, write_archive
from .._runtime.atomic import PathLike, as_path, check_writable, replacing
from ..bits import polarity
from ..result import Result
from .conventions import HARDWARE, ORIENTATIONS, READABLE, header
from .hardware import COMMENT_MARKS, check_width, write_image
from .hexadecimal import write_hex
from .matlab import write_mat
from .records import write_json
from .runs import write_runs
from .table import write_table

SEPARATORS = {"csv": ",", "tsv": "\t", "txt": " "}


def save(
    path: PathLike,
    x_or_result: ArrayLike | Result,
    *,
    format: str | None = None,
    zero: int = +1,
    pad: str = "right",
    orientation: str = "rows",
    width: int = 32,
    name: str | None = None,
    comment: str | None = None,
) -> None:
    """Write a set or a Result, atomically. Only .npz and .json keep the whole of a Result.

    Parameters
    ----------
    format
        One of those of `load`, or coe, mem or h. By default the extension decides.
    zero
        The chip that a 0 bit stands for, in the formats that hold bits.
    pad
        The side on which hex gets its spare bits.
    orientation
        Whether the codes are the "rows" or the "columns" of a text table.
    width, name
        The bits in a word of a .coe, .mem or .h file, and the stem of the names in a .h file.
    comment
        Text for the top of a text file.
    """
    target = Target(as_path("path", path), format, zero, pad, orientation, width, name, comment)
    target.write(x_or_result)


@dataclass
class Target:
    """A file to write, checked when it is made, so that a command can fail before its work."""

    path: Path
    format: str | None = None
    zero: int = +1
    pad: str = "right"
    orientation: str = "rows"
    width: int = 32
    name: str | None = None
    comment: str | None = None

    def __post_init__(self) -> None:
        self.extension = self.path.suffix.lower().lstrip(".")
        known = (*READABLE, *HARDWARE)
        if self.format is None and self.extension not in known:
            raise ValueError(
                f"cannot write {self.path}: its extension names no format; "
                f"use .{', .'.join(known)}, or pass format="
            )
        self.kind = checks.choice("format", self.format or self.extension, known)
        self.zero, self.width = polarity(self.zero), check_width(self.width, self.kind)
        checks.choice("pad", self.pad, ("left", "right"))
        checks.choice("orientation", self.orientation, ORIENTATIONS)
        if self.comment and self.kind in ("npz", "npy", "mat", "json"):
            raise ValueError(f"a .{self.kind} file has no place for a comment")
        check_writable(self.path)

    def write(self, x_or_result: ArrayLike | Result) -> None:
        result = x_or_result if isinstance(x_or_result, Result) else None
        chips = result._chips if result else checks.sequence_set("x", x_or_result)
        with replacing(self.path) as stream:
            self._write(stream, chips, result)

    def _write(self, stream: IO[bytes], chips: Chips, result: Result | None) -> None:
        kind, bits = self.kind, chips != self.zero
        if kind == "npz" and result:
            write_archive(stream, result)
        elif kind == "npz":
            np.savez(stream, format_version=FORMAT_VERSION, sequences=chips.astype(np.int64))
        elif kind == "npy":
            np.save(stream, chips.astype(np.int64))
        elif kind == "mat":
            write_mat(stream, chips)
        elif kind == "json":
            stream.write(write_json(chips, result))
        elif kind == "hex":
            stream.write(self._top(chips, pad=self.pad, zero=f"{self.zero:+}"))
            stream.write(write_hex(bits, self.pad))
        elif kind == "runs":
            stream.write(self._top(chips) + write_runs(chips))
        elif kind in HARDWARE:
            stream.write(self._top(chips, width=self.width, zero=f"{self.zero:+}"))
            stream.write(write_image(bits, kind, self.width, str(self.name or self.path.stem)))
        else:
            # Spreadsheets and csvread stumble on a comment, so a plain table goes without.
            if self.comment or len(chips) >= chips.shape[1] or kind != self.extension:
                stream.write(self._top(chips, orientation=self.orientation))
            table = chips if self.orientation == "rows" else chips.T
            stream.write(write_table(table, SEPARATORS[kind]))

    def _top(self, chips: Chips, **conventions: object) -> bytes:
        lines = [header(chips, format=self.kind, **conventions)]
        for line in str(self.comment or "").splitlines():
            # The quotes keep a last backslash or trigraph from joining the next line in C.
            plain = "".join(letter if letter.isprintable() else " " for letter in line)
            lines.append(f'"{plain}"' if plain.rstrip().endswith(("\\", "??/")) else plain)
        return "".join(f"{COMMENT_MARKS.get(self.kind, '#')} {line}\n" for line in lines).encode()
