"""Choosing a reader."""

import gzip
import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.term import Arrays
from .._runtime.archive import (
    NoResult,
    as_damage,
    check_size,
    from_record,
    naming,
    read_arrays,
    read_record,
    stored_arrays,
    stored_problem,
)
from .._runtime.atomic import PathLike, as_path
from ..result import Result
from .arrays import read_npy, read_npz, read_raw
from .conventions import MARK, Conventions, GuessWarning
from .lines import decode
from .mat_contents import leaves
from .matlab import read_mat
from .records import read_json, read_json_record
from .text import read_text

SIGNATURES = {b"PK\x03\x04": "npz", b"\x93NUMPY": "npy", b"MATLAB 5.0 MAT": "mat", b'{"': "json"}
SPREADSHEETS = ("xlsx", "xls", "ods")
# Fewer chips than this may well all be the same, as those of the Barker code of 2 are.
FEWEST_DOUBTED = 5


def load(
    path: PathLike,
    *,
    format: str | None = None,
    zero: int | None = None,
    length: int | None = None,
    pad: str | None = None,
    orientation: str | None = None,
    variable: str | Sequence[str] | None = None,
) -> NDArray[np.int64]:
    """Read a set of codes from a file.

    A file that cannot be read gives a ValueError that names the cause. One that could be read in
    more than one way gives a `GuessWarning`. Nothing in a file is ever run.

    Parameters
    ----------
    path : str or os.PathLike
        The file, which may be packed with gzip.
    format : str, optional
        npz, npy, mat, json, csv, tsv, txt, hex, runs, signs, bits, coe, mif, mem, memh, h or bin.
        By default the extension and the content decide.
    zero : {+1, -1}, optional
        The chip that a 0 bit stands for: +1, unless a file of ours says otherwise.
    length : int, optional
        The chips in a code. It splits codes that are wrapped or lie end to end, and chooses the
        rows of a table of several lengths.
    pad : {"left", "right"}, optional
        The side on which hex has its spare bits.
    orientation : {"rows", "columns"}, optional
        Which of them are the codes of a table.
    variable : str or list of str, optional
        The array to take from a file that has several. A list stacks those arrays in its order.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (count, length).

    Examples
    --------
    >>> _ = Path("barker.hex").write_text("1f35")
    >>> load("barker.hex", length=13, zero=-1)
    array([[ 1,  1,  1,  1,  1, -1, -1,  1,  1, -1,  1, -1,  1]])
    """
    conventions = Conventions(zero, length, pad, orientation, format=format).choosing(variable)
    chips = read(as_path("path", path), conventions)
    for guess in conventions.guesses:
        warnings.warn(f"{path}: {guess}", GuessWarning, stacklevel=2)
    return chips.astype(np.int64, order="C")


def load_result(path: PathLike) -> Result:
    """Read a Result back from a file that `save` or a checkpoint wrote.

    Parameters
    ----------
    path : str or os.PathLike
        An .npz or .json file.

    Returns
    -------
    Result
        The result. Its metrics are counted afresh from its chips.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.save("result.npz", bf.design(13, rng=5))
    >>> load_result("result.npz").seed
    5
    """
    path = as_path("path", path)
    with naming(path):
        return from_record(*_read_record(path)).result


def load_design(path: Path) -> tuple[Problem, Arrays] | None:
    """The problem and the taps in the file of a result, whatever has become of its chips."""
    with naming(path):
        try:
            facts, arrays = _read_record(path)
        except NoResult:
            return None
        with as_damage("result"):
            problem = stored_problem(facts, arrays)
            return problem, stored_arrays(problem, arrays)


def has_several_variables(path: Path) -> bool:
    """Whether this is a .mat or .npz file with several variables. A Result counts as one."""
    if not path.is_file():
        return False
    with naming(path), path.open("rb") as stream:
        format = _format(stream.read(16), path.suffix)
        stream.seek(0)
        if format == "mat":
            return len({names[0] for names, _ in leaves(_contents(stream))}) > 1
        if format == "npz":
            arrays = read_arrays(stream)
            return len(arrays) > 1 and "format_version" not in arrays
    return False


def _read_record(path: Path) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    with path.open("rb") as stream:
        format = _format(stream.read(16), path.suffix)
        stream.seek(0)
        if format == "json":
            return read_json_record(decode(_contents(stream)))
        if format == "npz":
            return read_record(stream)
    raise NoResult("only .npz and .json files hold a result; bf.load reads sequences")


def read(path: Path, conventions: Conventions) -> Chips:
    with naming(path):
        check_size(path.stat().st_size)
    with path.open("rb") as stream:
        return read_stream(stream, str(path), conventions)


def read_stream(stream: IO[bytes], name: str, conventions: Conventions) -> Chips:
    with naming(name):
        data, suffix = _contents(stream), Path(name).suffix
        if data.startswith(b"\x1f\x8b"):
            with as_damage("gzip file"), gzip.open(io.BytesIO(data)) as unpacked:
                data = _contents(unpacked)  # type: ignore[arg-type]
            suffix = Path(name.removesuffix(".gz")).suffix
        format, tables = conventions.format or _format(data[:16], suffix), []
        for one in conventions.table_by_table():
            tables.append(_read_format(data, format, one))
            one.confirm(tables[-1])
        chips = _stacked(tables) if conventions.stacked else tables[0]
        ours = MARK.encode() in data[:4096]
        if chips.size >= FEWEST_DOUBTED and chips.min() == chips.max() and not ours:
            conventions.guesses.append(
                f"all {chips.size} chips are the same, so this may be an empty table; if the file "
                "has another, choose it with variable="
            )
        return chips


def _stacked(tables: list[Chips]) -> Chips:
    if len({table.shape[1] for table in tables}) > 1:
        lengths = ", ".join(str(table.shape[1]) for table in tables)
        raise ValueError(f"the tables cannot be stacked, since their codes have {lengths} chips")
    if all(np.array_equal(table, tables[0]) for table in tables):
        raise ValueError("all those names give the same codes; the file may have no named tables")
    return np.vstack(tables)


def _read_format(data: bytes, format: str, conventions: Conventions) -> Chips:
    if format in SPREADSHEETS:
        raise ValueError("spreadsheets cannot be read directly; save the sheet as CSV")
    if reader := {"npz": read_npz, "npy": read_npy, "mat": read_mat}.get(format):
        return reader(data, conventions)
    # Raw chips have at most two different bytes, of which one is no printable character.
    letters = set(data[:4096])
    raw = (
        letters
        and len(letters) <= 2
        and not letters & {9, 10}
        and not all(32 <= c < 127 for c in letters)
    )
    if raw or conventions.format == "bin":
        return read_raw(data, conventions)
    if format == "json":
        return read_json(decode(data), conventions)
    return read_text(decode(data), conventions, format)


def _format(start: bytes, suffix: str) -> str:
    extension = suffix.lower().lstrip(".")
    if extension in ("xlsx", "ods"):
        return extension
    if start.startswith(b"# binseq-fast:"):
        return "txt"
    if start.startswith(b'{"') and extension in ("c", "h", "py", "m"):
        return extension
    return next((name for mark, name in SIGNATURES.items() if start.startswith(mark)), extension)


def _contents(stream: IO[bytes]) -> bytes:
    """Read in blocks, since a pipe or a packed file has no size to check first."""
    data = bytearray()
    while block := stream.read(1 << 24):
        data += block
        check_size(len(data))
    return bytes(data)
