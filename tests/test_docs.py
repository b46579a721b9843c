"""The examples of the manual and of the docstrings run, and give what they say."""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import binseq_fast
from binseq_fast.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/gallery/*.md")), ids=lambda page: page.name)
def test_the_links_of_the_gallery(page):
    """docs/gallery/run.py runs these pages."""
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert links and all((page.parent / link).exists() for link in links)
