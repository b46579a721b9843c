"""The structure that docs/internals/architecture.md describes."""

import graphlib
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "binseq_fast"
LAYERS = [
    "__init__ __main__",
    "cli",
    "reference",
    "report",
    "_design io plot",
    "solvers",
    "_runtime",
    "_in_use _limits _made_by chirps filters impairments modulation",
    "result _finalist metrics families bits bounds constraints correlation evaluation matching",
    "_features _published",
    "_filters",
    "_measure",
    "_model",
    "_problem _machine",
    "_call _kernels _startup _version",
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names.split()}
SOURCES = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd"))


def parts_of(path):
    return path.relative_to(PACKAGE.parent).with_suffix("").parts


def name_of(path):
    return ".".join(parts_of(path)).removesuffix(".__init__")


MODULES = set(map(name_of, SOURCES))


def imported_by(path):
    """Also inside a function, or only for the type checker."""
    pattern = r"from (\.\S*) c?import (\([^)]*\)|[^#\n]*)"
    for source, names in re.findall(pattern, path.read_text("utf-8")):
        module = resolve_name(source, ".".join(parts_of(path)[:-1]))
        for name in re.findall(r"\w+", re.sub(r" as \w+", "", names)):
            yield f"{module}.{name}" if f"{module}.{name}" in MODULES else module


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_no_import_runs_upwards(path):
    depths = [DEPTH[module.split(".")[1]] for module in imported_by(path)]
    assert min(depths, default=len(LAYERS)) >= DEPTH[parts_of(path)[1]]


def test_no_import_runs_in_a_circle():
    imports = {module: set() for module in MODULES}
    for path in SOURCES:
        imports[name_of(path)] |= set(imported_by(path))
    assert sum(map(len, imports.values())) > len(MODULES)
    graphlib.TopologicalSorter(imports).prepare()
