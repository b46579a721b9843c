"""JSON: the sequences with their metrics, and for a Result all that it takes to rebuild it."""

import json
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips, numeric
from .._runtime.archive import NoResult, as_damage, check_version, describe, own_arrays, version_for
from ..metrics import analyze
from ..result import Result
from . import shape
from .arrays import MissingVariable
from .conventions import Conventions
from .source import read_source
from .source.nodes import DEEPEST, Node
from .text import read_text


def read_json(text: str, conventions: Conventions) -> Chips:
    codes = _parse(text)
    if isinstance(codes, dict):
        name = conventions.variable or "sequences"
        if conventions.variable and name not in codes:
            raise MissingVariable(
                f"it has no {name!r}; choose one of {list(codes)[:8]!a} with variable="
            )
        codes, conventions = codes.get(name, codes), conventions.assuming("rows")
    if isinstance(codes, list) and codes and all(isinstance(code, str) for code in codes):
        return read_text("\n".join(codes), conventions, "json")
    with suppress(ValueError, TypeError):
        if (values := numeric("the codes", codes)).ndim and np.isfinite(values).all():
            codes = values
    if isinstance(codes, np.ndarray):
        return shape.from_values(codes, conventions)
    named = Node("list", "", 1, (_node(codes),), conventions.variable or "")
    try:
        chips = read_source([named], conventions.assuming("rows"), sure=True)
    except ValueError as error:
        if not isinstance(codes, dict) or conventions.variable or "variable=" in str(error):
            raise
        cause = re.sub(r"^line 1\b.*?: ", "", str(error))
        raise ValueError(f"{cause}; or read one of {list(codes)[:8]!a} with variable=") from None
    assert chips is not None
    return chips


def _node(value: Any, key: str = "", depth: int = 0) -> Node:
    """A JSON value as a literal of a program."""
    if depth > DEEPEST:
        raise ValueError("it is too deeply nested to be read")
    if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
        return Node("list", "", 1, (Node("numbers", " ".join(map(str, value)), 1),), key)
    if isinstance(value, list | dict):
        pairs = value.items() if isinstance(value, dict) else (("", item) for item in value)
        return Node("list", "", 1, tuple(_node(item, name, depth + 1) for name, item in pairs), key)
    return Node("string" if isinstance(value, str) else "numbers", str(value), 1, (), key)


def read_json_record(text: str) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """The facts of a result, and its arrays by the names that they have in an .npz file."""
    record = _parse(text)
    if not isinstance(record, dict) or "problem" not in record:
        raise NoResult("it holds no design result; bf.load reads plain sequences")
    with as_damage("result"):
        arrays = {
            name: np.array(record[name])
            for name in ("sequences", "initial_sequences", "fixed", "relaxed", "taps")
            if record.get(name)
        }
        if "relaxed_imaginary" in record:
            arrays["relaxed"] = arrays["relaxed"] + 1j * np.array(record["relaxed_imaginary"])
        for name, values in record["history"].items():
            arrays[f"history_{name}"] = _read_column(name, values)
    return record, arrays


def write_json(chips: Chips, result: Result | None, figures: bool) -> bytes:
    record: dict[str, Any] = {"format_version": version_for(result)}
    if result is None:
        record["metrics"] = analyze(chips).to_dict()
    else:
        record |= describe(result, figures) | {
            "history": {
                name: _written_column(name, values) for name, values in result.history.items()
            },
            "initial_sequences": result._trace.initial.tolist(),
            "fixed": result.problem.fixed.tolist(),
        }
        record |= {name: array.tolist() for name, array in own_arrays(result, figures).items()}
        if result.relaxed is not None:
            record["relaxed"] = result.relaxed.real.tolist()
            if np.iscomplexobj(result.relaxed):
                record["relaxed_imaginary"] = result.relaxed.imag.tolist()
    return (
        json.dumps(record | {"sequences": chips.tolist()}, separators=(",", ":")) + "\n"
    ).encode()


def _no_figure(column: str) -> float:
    """What a column of the history holds where it has no figure. JSON has null for that."""
    return math.inf if column == "value" else math.nan


def _written_column(name: str, values: NDArray[Any]) -> list[Any]:
    """JSON has no other infinite numbers, so they are written as text."""
    nothing = str(_no_figure(name))
    return [
        value if math.isfinite(value) else None if str(value) == nothing else str(value)
        for value in values.tolist()
    ]


def _read_column(name: str, values: list[Any]) -> NDArray[Any]:
    numbers = [_no_figure(name) if value is None else value for value in values]
    return np.array([float(value) if isinstance(value, str) else value for value in numbers])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return record


def _parse(text: str) -> Any:
    with as_damage("JSON file"):
        record = json.loads(text, object_pairs_hook=_without_repeats)
    if isinstance(record, dict):
        check_version(record.get("format_version", 1))
    return record
