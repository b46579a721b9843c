"""Imports run down the layers of docs/architecture.md, and never up."""

import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "binseq_fast"
LAYERS = [
    "__init__ __main__",
    "cli",
    "reference",
    "_design io plot",
    "solvers",
    "_runtime",
    "result metrics families bits bounds constraints correlation evaluation filters matching",
    "_problem _machine",
    "_kernels _version",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
SOURCES = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd"))


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_no_import_runs_upwards(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    depths = [DEPTH[parts[1]]]
    for source, names in re.findall(r"from (\.\S*) c?import (.*)", path.read_text("utf-8")):
        inside = resolve_name(source, ".".join(parts[:-1])).split(".")[1:2]
        depths += [DEPTH[name] for name in inside or names.split(", ")]
    assert min(depths) == depths[0]
