"""Choosing a reader."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._runtime.archive import check_size, naming, read_archive
from .._runtime.atomic import PathLike, as_path
from ..result import Result
from .arrays import read_npy, read_npz
from .conventions import HARDWARE, Conventions
from .lines import decode
from .matlab import read_mat
from .records import read_json, read_json_result
from .text import read_text

SIGNATURES = {b"PK\x03\x04": "npz", b"\x93NUMPY": "npy", b"MATLAB 5.0 MAT": "mat", b'{"': "json"}


def load(
    path: PathLike,
    *,
    format: str | None = None,
    zero: int | None = None,
    length: int | None = None,
    pad: str | None = None,
    orientation: str | None = None,
    variable: str | None = None,
) -> NDArray[np.int64]:
    """Read a (count, length) set of ±1 from a file, or raise a ValueError that says what is wrong.

    Parameters
    ----------
    format
        npz, npy, mat, json, csv, tsv, txt, hex or runs. By default the extension and the content
        decide.
    zero
        The chip that a 0 bit stands for: +1, unless a file of ours says otherwise.
    length, pad
        The chips in a code, and the side on which hex has its spare bits: "left" or "right".
    orientation
        Whether the codes of a table are its "rows" or its "columns".
    variable
        The array to take from a .mat, .npz or .json file that has several.
    """
    conventions = Conventions(zero, length, pad, orientation, variable, format)
    return read(as_path("path", path), conventions).astype(np.int64, order="C")


def load_result(path: PathLike) -> Result:
    """Read a Result back from the .npz or .json file that `save` or a checkpoint wrote."""
    path = as_path("path", path)
    with naming(path):
        if _format(path) == "json":
            return read_json_result(decode(_contents(path)))
        if _format(path) != "npz":
            raise ValueError("only .npz and .json files hold a result; bf.load reads sequences")
    return read_archive(path).result


def read(path: Path, conventions: Conventions) -> Chips:
    with naming(path):
        format = conventions.format or _format(path)
        if format in HARDWARE:
            raise ValueError(f".{format} files can be written but not read")
        if format in ("xlsx", "xls", "ods"):
            raise ValueError("spreadsheets cannot be read directly; save the sheet as CSV")
        if format == "npz":
            chips = read_npz(path, conventions)
        elif format == "npy":
            chips = read_npy(_contents(path), conventions)
        elif format == "mat":
            chips = read_mat(_contents(path), conventions)
        elif format == "json":
            chips = read_json(decode(_contents(path)), conventions)
        else:
            chips = read_text(decode(_contents(path)), conventions, format)
        conventions.confirm(chips)
        return chips


def _format(path: Path) -> str:
    extension = path.suffix.lower().lstrip(".")
    if not path.is_file() or extension in ("xlsx", "ods", *HARDWARE):
        return extension
    with path.open("rb") as stream:
        start = stream.read(16)
    if start.startswith(b"# binseq-fast:"):
        return "txt"
    return next((name for mark, name in SIGNATURES.items() if start.startswith(mark)), extension)


def _contents(path: Path) -> bytes:
    check_size(path.stat().st_size)
    with path.open("rb") as stream:
        # A pipe has no size to go by.
        data = bytearray()
        while block := stream.read(1 << 24):
            data += block
            check_size(len(data))
    return bytes(data)
