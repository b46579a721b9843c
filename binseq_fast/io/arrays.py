"""numpy's .npy and .npz files, which hold codes × chips, and raw bytes."""

import io
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._runtime.archive import check_version, read_arrays
from . import header, shape
from .conventions import Conventions
from .lines import NOT_TEXT


def read_npy(data: bytes, conventions: Conventions) -> Chips:
    values, _ = header.read_npy(io.BytesIO(data), len(data))
    return in_rows(values, conventions)


def read_npz(data: bytes, conventions: Conventions) -> Chips:
    arrays = read_arrays(io.BytesIO(data))
    check_version(arrays.get("format_version", 1))
    return in_rows(pick(arrays, conventions), conventions)


def read_raw(data: bytes, conventions: Conventions) -> Chips:
    """One int8 per chip, with the codes end to end."""
    values = np.frombuffer(data, np.int8)
    # Wider integers of 0 and 1 would pass for chips, but have zeros in fixed places.
    wide = len(values) > 16 and values.min() == 0 and not (values[::2].any() and values[1::2].any())
    if wide or not holds_chips(values):
        raise ValueError(NOT_TEXT)
    if conventions.length is None:
        conventions.guesses.append(
            f"the raw bytes are read as one code of {len(values)} chips; for several, pass length="
        )
    return shape.from_values(values, conventions.assuming("rows"))


def in_rows(values: NDArray[Any], conventions: Conventions) -> Chips:
    table = shape.as_chips(values, conventions)
    rows, columns = table.shape
    if conventions.orientation is None and rows > columns:
        if columns == 1 or rows == conventions.length:
            return shape.oriented(table, conventions.assuming("columns"))
        if conventions.length is None:
            shape.doubt_orientation(table.shape, "rows", conventions)
    return shape.oriented(table, conventions.assuming("rows"))


class MissingVariable(ValueError):
    """The file has no array of the name that was asked for."""


def pick(arrays: Mapping[str, NDArray[Any]], conventions: Conventions) -> NDArray[Any]:
    """The variable that was asked for, or ours, or the only one that holds chips."""
    name = conventions.variable or "sequences"
    if name in arrays:
        return arrays[name]
    if conventions.variable:
        raise MissingVariable(f"it has no array {name!r}, only {list(arrays)[:12]!a}")
    names = [name for name, values in arrays.items() if np.size(values) > 1]
    if len(names) > 1:
        names = [name for name in names if holds_chips(arrays[name])]
    if len(names) > 1:
        raise ValueError(f"{names[:12]!a} could each be the codes; choose one with variable=")
    if not names:
        raise ValueError("it has no real, dense array of ±1 or of 0/1")
    return arrays[names[0]]


def holds_chips(values: NDArray[Any]) -> bool:
    with suppress(ValueError):
        return shape.as_chips(values, Conventions()).size > 1
    return False
