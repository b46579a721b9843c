"""Reading JSON: a file of ours, a plain array, a list of strings, or named codes."""

import json
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .._problem.checks import numeric
from .._runtime.archive import as_damage, check_version
from .._runtime.archive_json import joined, record_in_json
from .contents import Contents, MissingVariable, Table, Variable, listing
from .conventions import Conventions
from .header import NO_HEADER, Header
from .source.json import variables_in_json
from .text import read_text

# A table that has one of our names, or that the caller chose, has a code in each inner list.
IN_ROWS = Header(layout={"orientation": "rows"})


def read_json(text: str, conventions: Conventions) -> Contents:
    """Read the keys that the caller chose, or else those with our names, or else every table."""
    with as_damage("JSON file"):
        document = json.loads(text, object_pairs_hook=_without_repeats)
    if not isinstance(document, dict):
        return Contents(_variables("", document, conventions, NO_HEADER))
    check_version(document.get("format_version", 1))
    is_result = "problem" in document
    own_names = {"sequences"} if is_result else conventions.own_names
    wanted = conventions.variables or sorted(document.keys() & own_names)
    problem = document.get("problem")
    phases = problem.get("phases") if isinstance(problem, dict) else None
    variables: dict[str, Variable] = {}
    for name in wanted:
        if name not in document:
            names = listing(map(ascii, document))
            raise MissingVariable(f"it has no {name!r}; choose one of {names} with variable=")
        with as_damage("JSON file"):
            value = joined(document, name)
        header = Header.of_result_array(name, phases) or IN_ROWS
        variables |= _variables(name, value, conventions, header)
    if not variables:
        # Any other object is searched for tables, as a program is.
        variables = variables_in_json("", document, conventions)
    record = partial(record_in_json, document) if is_result else None
    return Contents(variables, record)


def _variables(
    name: str, value: Any, conventions: Conventions, header: Header
) -> dict[str, Variable]:
    """Return the tables in one JSON value. `header` is for a plain array of numbers."""
    if isinstance(value, list) and value and all(isinstance(code, str) for code in value):
        # A list of strings is read as the lines of a text, whose table usually has no name.
        variables = read_text("\n".join(value), conventions, extension="json").variables
        return {name_in_text or name: variable for name_in_text, variable in variables.items()}
    with suppress(ValueError, TypeError):
        values = numeric("the codes", value)
        if values.ndim > 0 and np.isfinite(values).all():
            return {name: Variable.of(Table(values, header))}
    if isinstance(value, np.ndarray):
        raise ValueError(f"{name!a} is no table of finite numbers")
    return variables_in_json(name, value, conventions)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make a JSON object of its keys and values, and refuse a key that would hide another."""
    entries = dict(pairs)
    if len(entries) < len(pairs):
        raise ValueError("an object has the same key twice")
    return entries
