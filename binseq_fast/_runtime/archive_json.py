"""The .json file of a set or a Result. It holds what the .npz file of `archive` does."""

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from ..metrics import analyze
from ..result import Result
from .archive import Record, arrays_to_store, as_damage, describe, symbols_to_store, version_for

# JSON has no complex numbers. The imaginary part of an array is under its name with one of these
# endings. Released files and the released output of the commands differ in it.
IMAGINARY_IN_FILES = "_imaginary"
IMAGINARY_IN_OUTPUT = "_imag"


def in_parts(name: str, array: NDArray[Any], ending: str = IMAGINARY_IN_FILES) -> dict[str, Any]:
    """Return the entry of a real array, or the two entries of a complex one."""
    entries = {name: array.real.tolist()}
    if np.iscomplexobj(array):
        entries[name + ending] = array.imag.tolist()
    return entries


def joined(document: dict[str, Any], name: str) -> Any:
    """Return the entry of this name, or a complex array if it has an imaginary part beside it."""
    for ending in IMAGINARY_IN_FILES, IMAGINARY_IN_OUTPUT:
        if name + ending in document:
            real = np.array(document[name], float)
            imaginary = np.array(document[name + ending], float)
            if real.shape != imaginary.shape:
                raise ValueError(f"{name} and {name}{ending} differ in shape")
            # A sum of the two parts would lose the sign of a zero.
            array = real.astype(np.complex128)
            array.imag = imaginary
            return array
    return document[name]


def record_in_json(document: dict[str, Any]) -> Record:
    """Return the facts and the arrays of a result. The whole document serves as the facts."""
    with as_damage("result"):
        arrays = {
            name: np.array(joined(document, name))
            for name in ("sequences", "initial_sequences", "fixed", "relaxed", "taps", "x0")
            if document.get(name)
        }
        # What `design --json` prints has the problem and the chips, and no history.
        for name, values in document.get("history", {}).items():
            arrays[f"history_{name}"] = _read_column(name, values)
    return document, arrays


def write_json(chips: Chips, result: Result | None, figures: bool) -> bytes:
    """Return the file of a result, or of plain chips if that is None.

    Without `figures`, the value and the metrics of a result are neither counted nor written.
    """
    document: dict[str, Any] = {"format_version": version_for(result)}
    if result is None:
        document["metrics"] = analyze(chips).to_dict()
    else:
        document |= describe(result, figures) | {
            "history": {
                name: _written_column(name, values) for name, values in result.history.items()
            },
        }
        arrays = {"initial_sequences": result._trace.initial, "fixed": result.problem.fixed}
        arrays |= {**arrays_to_store(result, figures), **symbols_to_store(result)}
        if result.relaxed is not None:
            arrays["relaxed"] = result.relaxed
        if result._trace.x0 is not None:
            arrays["x0"] = result._trace.x0
        for name, array in arrays.items():
            document |= in_parts(name, array)
    document |= in_parts("sequences", chips)
    text = json.dumps(document, separators=(",", ":"))
    return f"{text}\n".encode()


def _no_figure(column: str) -> float:
    """What a column of the history holds where it has no figure. JSON has null for that."""
    return math.inf if column == "value" else math.nan


def _written_column(name: str, values: NDArray[Any]) -> list[Any]:
    return [_written_value(name, value) for value in values.tolist()]


def _written_value(column: str, value: float) -> float | str | None:
    """JSON has only finite numbers, so any other becomes null, or text such as "-inf"."""
    if math.isfinite(value):
        return value
    # They are compared as text, because NaN does not equal itself.
    if str(value) == str(_no_figure(column)):
        return None
    return str(value)


def _read_column(name: str, values: list[Any]) -> NDArray[Any]:
    numbers = [_no_figure(name) if value is None else value for value in values]
    return np.array([float(value) if isinstance(value, str) else value for value in numbers])
