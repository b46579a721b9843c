"""A JSON value that is more than a plain array is read as the literal of a program."""

import re
from functools import partial
from typing import Any

from ..contents import Table, Variable, listing
from ..conventions import Conventions
from .nodes import DEEPEST, Node
from .variables import variables_of


def variables_in_json(name: str, value: Any, conventions: Conventions) -> dict[str, Variable]:
    literal = Node("list", "", 1, (_node(value),), name)
    variables = variables_of([literal], conventions.assuming("rows"))
    keys = list(value) if isinstance(value, dict) and not name else []
    return {key: each._replace(read=partial(_read, each, keys)) for key, each in variables.items()}


def _read(variable: Variable, keys: list[str]) -> Table:
    try:
        table = variable.read()
    except ValueError as error:
        cause = re.sub(r"^line 1\b.*?: ", "", str(error))
        way_out = f"; or read one of {listing(map(ascii, keys))} with variable=" if keys else ""
        raise ValueError(cause + way_out) from None
    return table._replace(header=table.header._replace(layout={"orientation": "rows"}), locate=None)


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
