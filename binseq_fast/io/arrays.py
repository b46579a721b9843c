"""numpy's .npy and .npz files, which hold codes × chips, and raw chips."""

import io
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import archive
from . import levels
from .contents import NUMERIC_KINDS, Contents, Rank, Table, Variable
from .conventions import Conventions
from .header import NO_HEADER, Header, header_in_array
from .lines import NOT_TEXT

# Fewer raw bytes than this may have a zero in every other place by chance.
FEWEST_TO_SHOW_WIDTH = 17


def read_npy(stream: IO[bytes], _: Conventions) -> Contents:
    """Read an .npy file. Our header is a second array in it, which `numpy.load` ignores."""
    file_size = stream.seek(0, io.SEEK_END)
    second_array = None
    with archive.as_damage(".npy file"):
        end_of_values = stream.seek(min(archive.end_of_array(stream), file_size))
        rest = stream.read()
        if rest.startswith(np.lib.format.MAGIC_PREFIX):
            second_array = archive.read_array(io.BytesIO(rest), len(rest))
    header = NO_HEADER if second_array is None else header_in_array(second_array)
    with archive.as_damage(".npy file"):
        # Only our header may follow the values. Any other bytes make the size wrong.
        values = archive.read_array(stream, end_of_values if header.holds else file_size)
    return Contents.of(Table(values, header, usual_orientation="rows"))


def write_npy(stream: IO[bytes], values: NDArray[Any], header: Header) -> None:
    np.save(stream, values)
    np.save(stream, header.as_array())


def read_npz(stream: IO[bytes], conventions: Conventions) -> Contents:
    arrays = archive.read_arrays(stream)
    archive.check_version(arrays.get("format_version", 1))
    is_result = {"format_version", "facts"} <= arrays.keys()
    phases = None
    if is_result and arrays["format_version"] >= archive.POLYPHASE_VERSION:
        facts, _ = archive.record_in(arrays)
        with archive.as_damage("result"):
            phases = facts["problem"].get("phases")
    variables = {}
    for name, values in arrays.items():
        if name == "format_version":
            continue
        header = Header.of_result_array(name, phases) or NO_HEADER
        table = Table(values, header, usual_orientation="rows")
        if is_result and name != "sequences":
            variables[name] = Variable.of(table, Rank.ONLY_BY_NAME)
        else:
            variables[name] = as_variable(name, table, conventions)
    record = partial(archive.record_in, arrays) if is_result else None
    return Contents(variables, record)


def as_variable(name: str, table: Table, conventions: Conventions) -> Variable:
    """Rank a named array by how likely it is to hold the codes."""
    values = table.values
    if values.size < 2 or values.dtype.kind not in NUMERIC_KINDS:
        rank = Rank.ONLY_BY_NAME
    elif name in conventions.own_names or table.header.holds:
        rank = Rank.OURS
    elif levels.are_chips(values):
        rank = Rank.CHIPS
    else:
        rank = Rank.NO_CHIPS
    return Variable.of(table, rank, fits=conventions.length in values.shape)


def is_raw_chips(start: bytes) -> bool:
    """Whether the start of a file has at most two different bytes, and those are not text."""
    different = set(start)
    are_printable = all(ord(" ") <= byte <= ord("~") for byte in different)
    has_tab_or_line_break = not different.isdisjoint(b"\t\n")
    return len(different) <= 2 and not (are_printable or has_tab_or_line_break)


def read_raw_chips(stream: IO[bytes], conventions: Conventions) -> Contents:
    """Read a file of one int8 per chip, with the codes end to end."""
    values = np.frombuffer(stream.read(), np.int8)
    if len(values) < 2 or _are_wider_integers(values) or not levels.are_chips(values):
        raise ValueError(NOT_TEXT)
    if conventions.length is None:
        conventions.guesses.append(
            f"the raw bytes are read as one code of {len(values)} chips; for several, pass length="
        )
    return Contents.of(Table(values))


def _are_wider_integers(values: NDArray[np.int8]) -> bool:
    """Whether every other byte is zero, as it is if bits are stored in 16 bits or more each."""
    if len(values) < FEWEST_TO_SHOW_WIDTH or values.min() != 0:
        return False
    return not values[::2].any() or not values[1::2].any()
