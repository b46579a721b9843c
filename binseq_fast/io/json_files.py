"""Reading JSON: a file of ours, a plain array, a list of strings, or named codes."""

import json
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .._problem.checks import numeric
from .._runtime.archive import as_damage, check_version
from .._runtime.archive_json import record_in_json
from .contents import Contents, MissingVariable, Table, Variable, listing
from .conventions import Conventions
from .header import NO_HEADER, Header
from .source.json import variables_in_json
from .text import read_text

IN_ROWS = Header(layout={"orientation": "rows"})


def read_json(text: str, conventions: Conventions) -> Contents:
    with as_damage("JSON file"):
        document = json.loads(text, object_pairs_hook=_without_repeats)
    if not isinstance(document, dict):
        return Contents(_variables("", document, conventions, NO_HEADER))
    check_version(document.get("format_version", 1))
    variables: dict[str, Variable] = {}
    own_names = {"sequences"} if "problem" in document else conventions.own_names
    for name in conventions.variables or sorted(document.keys() & own_names):
        if name not in document:
            names = listing(map(ascii, document))
            raise MissingVariable(f"it has no {name!r}; choose one of {names} with variable=")
        variables |= _variables(name, document[name], conventions, IN_ROWS)
    record = partial(record_in_json, document) if "problem" in document else None
    return Contents(variables or variables_in_json("", document, conventions), record)


def _variables(
    name: str, value: Any, conventions: Conventions, header: Header
) -> dict[str, Variable]:
    if isinstance(value, list) and value and all(isinstance(code, str) for code in value):
        found = read_text("\n".join(value), conventions, "json").variables
        return {inner or name: variable for inner, variable in found.items()}
    with suppress(ValueError, TypeError):
        if (values := numeric("the codes", value)).ndim and np.isfinite(values).all():
            return {name: Variable.of(Table(values, header))}
    return variables_in_json(name, value, conventions)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return record
