"""JSON: the sequences with their metrics, and for a Result all that it takes to rebuild it."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._problem.checks import Chips, numeric
from .._runtime.archive import as_damage, build_result, check_version, describe, version_for
from ..metrics import analyze
from ..result import Result
from . import shape
from .arrays import MissingVariable
from .conventions import Conventions
from .strings import HEX, SIGNS, share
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
    if isinstance(codes, dict) or (
        isinstance(codes, list) and any(isinstance(c, dict) for c in codes)
    ):
        codes, conventions = _gathered(codes), conventions.assuming("rows")
    strings = [codes] if isinstance(codes, str) else codes
    if isinstance(strings, list) and all(isinstance(code, str) for code in strings):
        return read_text("\n".join(strings), conventions, "json")
    with as_damage("table of chips"):
        values = numeric("the codes", codes)
    return shape.from_values(values, conventions)


def _gathered(record: Any) -> list[Any]:
    """The codes in nested objects, in their order, leaving out whatever else those hold."""
    with as_damage("JSON file"):
        found = list(_codes_in(record, ""))
    if not found:
        raise ValueError("it holds no strings or lists of chips")
    keys = Counter(key for key, _ in found)
    if len(keys) > 1 and max(keys.values()) > 1:
        raise ValueError(f"{list(keys)[:8]!a} could each be the codes; choose one with variable=")
    return [code for _, code in found]


def _codes_in(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for inner, each in value.items():
            yield from _codes_in(each, inner)
    elif isinstance(value, str):
        # A short run of digits, such as a year, is not a code. One with a typing error is.
        alike = max(share(value, HEX), share(value, SIGNS)) >= 0.9
        if alike and len(value) > (4 if value.isdecimal() else 1):
            yield key, value
    elif (
        isinstance(value, list)
        and len(value) > 1
        and all(isinstance(v, int | float) for v in value)
    ):
        if len({abs(each) for each in value} - {0}) <= 1 or 2 * sum(
            abs(v) <= 1 for v in value
        ) > len(value):
            yield key, value
    elif isinstance(value, list):
        for each in value:
            yield from _codes_in(each, key)


def read_json_result(text: str) -> Result:
    record = _parse(text)
    if not isinstance(record, dict) or "problem" not in record:
        raise ValueError("it holds no design result; bf.load reads plain sequences")
    with as_damage("result"):
        arrays = {
            name: np.array(record[name])
            for name in ("sequences", "initial_sequences", "fixed", "relaxed", "taps")
            if record.get(name)
        }
        if "relaxed_imaginary" in record:
            arrays["relaxed"] = arrays["relaxed"] + 1j * np.array(record["relaxed_imaginary"])
        for name, values in record["history"].items():
            arrays[f"history_{name}"] = np.array([np.nan if v is None else v for v in values])
        return build_result(record, arrays)


def write_json(chips: Chips, result: Result | None) -> bytes:
    record: dict[str, Any] = {"format_version": version_for(result)}
    if result is None:
        record["metrics"] = analyze(chips).to_dict()
    else:
        record |= describe(result) | {
            "history": {
                name: [value if np.isfinite(value) else None for value in values.tolist()]
                for name, values in result.history.items()
            },
            "initial_sequences": result._initial.tolist(),
            "fixed": result.problem.fixed.tolist(),
        }
        if result.filter:
            record["taps"] = result.filter.taps.tolist()
        if result.relaxed is not None:
            record["relaxed"] = result.relaxed.real.tolist()
            if np.iscomplexobj(result.relaxed):
                record["relaxed_imaginary"] = result.relaxed.imag.tolist()
    return (
        json.dumps(record | {"sequences": chips.tolist()}, separators=(",", ":")) + "\n"
    ).encode()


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
