"""The examples of the manual and of the docstrings run, and give what they say."""

import doctest
import importlib
import inspect
import itertools
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import numpy as np
import pytest
from combinations import CONSTRAINTS, FILTER, OTHER_OBJECTIVES, conflicts

import binseq_fast
from binseq_fast.cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
# docs/gallery/run.py runs these pages.
PAGES_WITH_OUTPUT = [DOCS / "getting-started.md", *DOCS.glob("gallery/*.md")]
MODULES = [module.name for module in pkgutil.walk_packages(binseq_fast.__path__, "binseq_fast.")]


def test_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if np.dtype(int) != np.int64:
        # numpy 1.x on Windows prints the type of an int64 array.
        check = doctest.OutputChecker.check_output
        monkeypatch.setattr(
            doctest.OutputChecker,
            "check_output",
            lambda self, want, got, flags: check(
                self, want, re.sub(r",\s+dtype=int64", "", got), flags
            ),
        )
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(outcome.failed for outcome in outcomes) == 0
    assert sum(outcome.attempted for outcome in outcomes) > 20


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", sorted({*PAGES} - {*PAGES_WITH_OUTPUT}), ids=name_of)
def test_page(page, tmp_path, monkeypatch):
    """`python` and `console` blocks run in order; `sh` and `text` blocks need more than this."""
    text, names = page.read_text(encoding="utf-8"), {}
    if "plot" in text:
        pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r"^```(python|console)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(code, names)
        for line in re.findall(r"^\$ binseq-fast (.*)", code.replace("\\\n", ""), re.M):
            assert main(shlex.split(line)) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    """`zensical build --strict` checks the anchors."""
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert links or page not in PAGES_WITH_OUTPUT
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_pages_that_the_source_names_exist():
    sources = [
        path for kind in ("py", "pyx", "h") for path in ROOT.glob(f"binseq_fast/**/*.{kind}")
    ]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    named = set(re.findall(r"docs/[\w/-]+\.md", text))
    assert named and named <= set(map(name_of, PAGES))


def test_the_reference_has_every_public_name():
    table = (DOCS / "reference/index.md").read_text(encoding="utf-8")
    pages = "".join(page.read_text(encoding="utf-8") for page in DOCS.glob("reference/*.md"))
    for name in set(binseq_fast.__all__) - {"__version__"}:
        assert re.search(rf"`{name}[`.]", table), name
        assert re.search(rf"^::: binseq_fast\.{name}\b", pages, re.M), name


def test_every_argument_of_design_is_in_the_manual():
    pages = "arguments.md", "guide/budgets.md", "guide/hpc.md"
    text = "".join((DOCS / page).read_text(encoding="utf-8") for page in pages)
    for name in inspect.signature(binseq_fast.design).parameters:
        assert re.search(f"`{name}[`=]", text), name


def test_the_benchmarks_have_each_row_of_the_scoreboard_once():
    rows = runpy.run_path(str(ROOT / "benchmarks/problems.py"))["ROWS"]
    text = (DOCS / "benchmarks.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"\| `([\w-]+)` \|", text)) == sorted(rows)


# The calls that each heading of the table stands for, unless it is the name of one argument.
CALLS_OF_HEADINGS = {
    "a filter": [{name: 1} for name in FILTER],
    "constraints": [{name: "+" if name == "pinned" else 1} for name in CONSTRAINTS],
    "phases above 2": [{"phases": 4}],
    'objective="isl"': [{"objective": "isl"}],
    "another named objective": [{"objective": name} for name in OTHER_OBJECTIVES],
    "your own objective": [{"objective": len}],
}


def test_the_table_of_what_combines_is_true():
    text = (DOCS / "arguments.md").read_text(encoding="utf-8")
    section = text.split("## What combines")[1].split("\n## ")[0]
    lines = re.findall(r"^\|(.*)\|$", re.sub("[`*]", "", section), re.M)
    (_, *columns), _, *rows = [[cell.strip() for cell in line.split("|")] for line in lines]
    verdicts = {
        (row, column): cell
        for row, *cells in rows
        for column, cell in zip(columns, cells, strict=True)
        if cell
    }
    assert len(verdicts) > 40
    for headings, verdict in verdicts.items():
        calls = [CALLS_OF_HEADINGS.get(heading, [{heading: 1}]) for heading in headings]
        for first, second in itertools.product(*calls):
            assert ("no" if conflicts(64, 2, first | second) else "yes") == verdict, headings
