"""JSON: the sequences with their metrics, and for a Result all that it takes to rebuild it."""

import json
from typing import Any

import numpy as np

from .._problem.checks import Chips, numeric
from .._runtime.archive import FORMAT_VERSION, as_damage, build_result, check_version, describe
from ..metrics import analyze
from ..result import Result
from .conventions import Conventions
from .text import read_text


def read_json(text: str, conventions: Conventions) -> Chips:
    codes = _parse(text)
    if isinstance(codes, dict):
        name = conventions.variable or "sequences"
        if name not in codes:
            raise ValueError(f"it has no {name!r}; choose one of {list(codes)[:8]} with variable=")
        codes, conventions = codes[name], conventions.assuming("rows")
    strings = [codes] if isinstance(codes, str) else codes
    if isinstance(strings, list) and all(isinstance(code, str) for code in strings):
        return read_text("\n".join(strings), conventions, "json")
    with as_damage("table of chips"):
        values = numeric("the codes", codes)
    return conventions.from_values(values)


def read_json_result(text: str) -> Result:
    record = _parse(text)
    if not isinstance(record, dict) or "problem" not in record:
        raise ValueError("it holds no design result; bf.load reads plain sequences")
    with as_damage("result"):
        arrays = {
            name: np.array(record[name])
            for name in ("sequences", "initial_sequences", "fixed", "relaxed")
            if record.get(name)
        }
        if "relaxed_imaginary" in record:
            arrays["relaxed"] = arrays["relaxed"] + 1j * np.array(record["relaxed_imaginary"])
        for name, values in record["history"].items():
            arrays[f"history_{name}"] = np.array([np.nan if v is None else v for v in values])
        return build_result(record, arrays)


def write_json(chips: Chips, result: Result | None) -> bytes:
    record: dict[str, Any] = {"format_version": FORMAT_VERSION}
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
        if result.relaxed is not None:
            record["relaxed"] = result.relaxed.real.tolist()
            if np.iscomplexobj(result.relaxed):
                record["relaxed_imaginary"] = result.relaxed.imag.tolist()
    return (
        json.dumps(record | {"sequences": chips.tolist()}, separators=(",", ":")) + "\n"
    ).encode()


def _parse(text: str) -> Any:
    with as_damage("JSON file"):
        record = json.loads(text)
    if isinstance(record, dict):
        check_version(record.get("format_version", 1))
    return record
