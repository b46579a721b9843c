"""numpy's .npy and .npz files, which hold codes × chips."""

import io
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._runtime.archive import as_damage, check_version, read_array, read_arrays
from .conventions import Conventions


def read_npy(data: bytes, conventions: Conventions) -> Chips:
    with as_damage(".npy file"):
        values = read_array(io.BytesIO(data), len(data))
    return in_rows(values, conventions)


def read_npz(path: Path, conventions: Conventions) -> Chips:
    arrays = read_arrays(path)
    check_version(arrays.get("format_version", 1))
    return in_rows(pick(arrays, conventions), conventions)


def in_rows(values: NDArray[Any], conventions: Conventions) -> Chips:
    if conventions.orientation is None and values.ndim == 2 and values.shape[0] > values.shape[1]:
        if values.shape[1] == 1 or values.shape[0] == conventions.length:
            return conventions.assuming("columns").from_values(values)
        conventions.notes.append("the codes are taken to be the rows")
    return conventions.assuming("rows").from_values(values)


def pick(arrays: Mapping[str, NDArray[Any]], conventions: Conventions) -> NDArray[Any]:
    """The variable that was asked for, or ours, or the only one that holds chips."""
    name = conventions.variable or "sequences"
    if name in arrays:
        return arrays[name]
    if conventions.variable:
        raise ValueError(f"it has no array {name!r}, only {list(arrays)}")
    names = [name for name, values in arrays.items() if np.size(values) > 1]
    if len(names) > 1:
        names = [name for name in names if _holds_chips(arrays[name])]
    if len(names) > 1:
        raise ValueError(f"{names} could each be the codes; choose one with variable=")
    if not names:
        raise ValueError("it has no real, dense array of ±1 or of 0/1 outside a struct or a cell")
    return arrays[names[0]]


def _holds_chips(values: NDArray[Any]) -> bool:
    with suppress(ValueError):
        return Conventions(orientation="rows").from_values(values).size > 1
    return False
