"""Choosing a writer."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from .._problem import checks
from .._problem.checks import Chips
from .._runtime import archive
from .._runtime.archive import check_size, naming, version_for, write_archive
from .._runtime.atomic import PathLike, as_path, check_writable, replacing
from ..bits import polarity
from ..filters import Filter
from ..result import Result
from ..waveforms.waveform import Waveform, as_waveform
from .conventions import HARDWARE, ORIENTATIONS, READABLE, header
from .hardware import COMMENT_MARKS, check_width, write_image
from .hexadecimal import write_hex
from .matlab import write_mat
from .records import write_json
from .runs import write_runs
from .samples import ONLY_SAMPLES, SamplesTarget
from .strings import as_strings
from .table import write_table
from .taps import TapsTarget

SEPARATORS = {"csv": ",", "tsv": "\t", "txt": " "}


def save(
    path: PathLike,
    x_or_result: ArrayLike | Result | Filter | Waveform,
    *,
    format: str | None = None,
    zero: int = +1,
    pad: str = "right",
    orientation: str = "rows",
    width: int = 32,
    name: str | None = None,
    comment: str | None = None,
    order: str | None = None,
) -> None:
    """Write a set, a Result, a Filter or a Waveform. A file is written whole, or left as it was.

    Parameters
    ----------
    path : str or os.PathLike
        The file.
    x_or_result : array_like, Result, Filter or Waveform
        Only .npz and .json keep the whole of a `Result`. The taps of a `Filter` go to .npy, .mat
        and .csv as they are, and to .coe and .h in fixed point. A `Waveform` goes to the formats
        of `load_waveform`.
    format : str, optional
        One of those of `load`, except mif and bin. By default the extension decides. "signs" and
        "bits" are strings of +- and 01, and "memh" is a .mem file in hex.
    zero : {+1, -1}
        The chip that a 0 bit stands for, in the formats that hold bits.
    pad : {"right", "left"}
        The side on which hex gets its spare bits.
    orientation : {"rows", "columns"}
        Which of them are the codes of a text table.
    width : int
        The bits in a word of a .coe, .mem or .h file.
    name : str, optional
        The stem of the names in a .h file.
    comment : str, optional
        Text for the top of a text file of codes.
    order : {"correlation", "convolution"}, optional
        How the taps of a `Filter` will be applied. For "correlation" they are written in the order
        of the chips, and for "convolution" reversed, as a FIR core needs them. Without it they are
        in the order of the chips, and a .coe file gets a warning.

    Examples
    --------
    >>> save("code.csv", [1, 1, -1])
    >>> Path("code.csv").read_text()
    '1,1,-1\\n'
    """
    if comment and isinstance(x_or_result, Filter | Waveform):
        warnings.warn("the comment is left out, since only files of codes have one", stacklevel=2)
    if isinstance(x_or_result, Filter):
        taps = TapsTarget(as_path("path", path), format, width, name, order)
        taps.write(x_or_result)
        if taps.warning:
            warnings.warn(taps.warning, stacklevel=2)
        return
    if order is not None:
        raise ValueError(f"order={order!r} is for the taps of a Filter, and these are codes")
    path = as_path("path", path)
    if isinstance(x_or_result, Waveform) or (format or path.suffix.lower()[1:]) in ONLY_SAMPLES:
        SamplesTarget(path, format).write(as_waveform("x", x_or_result))
        return
    target = Target(path, format, zero, pad, orientation, width, name, comment)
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

    def write(self, x_or_result: ArrayLike | Result, figures: bool = True) -> None:
        """Without `figures`, nothing of a Result is counted, so that it takes no time."""
        results = []
        if isinstance(x_or_result, Result):
            results = [x_or_result] if figures else x_or_result._uncounted()
        chips = results[0]._chips if results else checks.sequence_set("x", x_or_result)
        with replacing(self.path) as stream:
            self._write(stream, chips, results, figures)
            with naming(f"cannot write {self.path}, since it could not be read back"):
                check_size(stream.seek(0, 2))

    def _write(self, stream: IO[bytes], chips: Chips, results: list[Result], figures: bool) -> None:
        kind, bits = self.kind, chips != self.zero
        # Eight bytes per chip are kinder to the reader's own arithmetic, where they fit the limit.
        small = 8 * chips.size + 4096 < archive.LARGEST_FILE
        if kind == "npz" and results:
            write_archive(stream, archive.Archive(results, {}), figures)
        elif kind == "npz":
            np.savez(
                stream,
                format_version=version_for(None),
                sequences=chips.astype(np.int64 if small else np.int8),
            )
        elif kind == "npy":
            np.save(stream, chips.astype(np.int64 if small else np.int8))
        elif kind == "mat":
            write_mat(stream, chips, small)
        elif kind == "json":
            stream.write(write_json(chips, results[0] if results else None, figures))
        elif kind == "hex":
            stream.write(self._top(chips, pad=self.pad, zero=f"{self.zero:+}"))
            stream.write(write_hex(bits, self.pad))
        elif kind in ("signs", "bits"):
            letters = "+-" if kind == "signs" else "01"[:: self.zero]
            stream.write(self._top(chips, **({"zero": f"{self.zero:+}"} if kind == "bits" else {})))
            stream.write("".join(f"{text}\n" for text in as_strings(chips, letters)).encode())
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
            if self.kind in SEPARATORS:
                # A spreadsheet would take what follows a separator for a cell, and = for a formula.
                plain = re.sub(r"""([,;][\s"]*)(?=[=+\-@])""", r"\1'", plain)
            lines.append(f'"{plain}"' if plain.rstrip().endswith(("\\", "??/")) else plain)
        return "".join(f"{COMMENT_MARKS.get(self.kind, '#')} {line}\n" for line in lines).encode()
