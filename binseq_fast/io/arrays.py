"""numpy's .npy and .npz files, which hold codes × chips, and raw chips."""

import io
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import archive
from . import levels
from .contents import Contents, Rank, Table, Variable
from .conventions import Conventions
from .header import NO_HEADER, Header, header_in_array
from .lines import NOT_TEXT


def read_npy(stream: IO[bytes], _: Conventions) -> Contents:
    """Our header is a second array in the file. `numpy.load` gives the first."""
    size, header = stream.seek(0, io.SEEK_END), NO_HEADER
    with archive.as_damage(".npy file"):
        end = stream.seek(min(archive.end_of_array(stream), size))
        rest = stream.read()
        has_second = rest.startswith(np.lib.format.MAGIC_PREFIX)
        second = archive.read_array(io.BytesIO(rest), len(rest)) if has_second else None
    if second is not None:
        header = header_in_array(second)
    with archive.as_damage(".npy file"):
        values = archive.read_array(stream, end if header.holds else size)
    return Contents.of(Table(values, header, "rows"))


def write_npy(stream: IO[bytes], values: NDArray[Any], header: Header) -> None:
    np.save(stream, values)
    np.save(stream, header.as_array())


def read_npz(stream: IO[bytes], conventions: Conventions) -> Contents:
    arrays = archive.read_arrays(stream)
    archive.check_version(arrays.get("format_version", 1))
    is_result = {"format_version", "facts"} <= arrays.keys()
    variables = {}
    for name, values in arrays.items():
        table = Table(values, usual_orientation="rows")
        if is_result and name not in ("sequences", "format_version"):
            variables[name] = Variable.of(table, Rank.ONLY_BY_NAME)
        elif name != "format_version":
            variables[name] = as_variable(name, table, conventions)
    return Contents(variables, partial(archive.record_in, arrays) if is_result else None)


def as_variable(name: str, table: Table, conventions: Conventions) -> Variable:
    values = table.values
    if values.size < 2 or values.dtype.kind not in "biufc":
        rank = Rank.ONLY_BY_NAME
    elif name in conventions.own_names or table.header.holds:
        rank = Rank.OURS
    else:
        rank = Rank.CHIPS if levels.are_chips(values) else Rank.NO_CHIPS
    return Variable.of(table, rank, conventions.length in values.shape)


def is_raw_chips(start: bytes) -> bool:
    """Raw chips have at most two different bytes, of which one is no printable character."""
    different = set(start)
    is_printable = all(32 <= byte < 127 for byte in different) or different & set(b"\t\n")
    return len(different) <= 2 and not is_printable


def read_raw_chips(stream: IO[bytes], conventions: Conventions) -> Contents:
    """One int8 per chip, with the codes end to end."""
    values = np.frombuffer(stream.read(), np.int8)
    # Wider integers of 0 and 1 would pass for chips, but have zeros in fixed places.
    wide = len(values) > 16 and values.min() == 0 and not (values[::2].any() and values[1::2].any())
    if wide or len(values) < 2 or not levels.are_chips(values):
        raise ValueError(NOT_TEXT)
    if conventions.length is None:
        conventions.guesses.append(
            f"the raw bytes are read as one code of {len(values)} chips; for several, pass length="
        )
    return Contents.of(Table(values))
