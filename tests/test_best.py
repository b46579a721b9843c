"""The sequences kept in benchmarks/best have the figures that their files state."""

import re
import shlex
from pathlib import Path

import pytest

import binseq_fast as bf
from binseq_fast._problem.counting import exact_value
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import own_metrics, violation_of
from binseq_fast.cli import build_parser, files
from binseq_fast.constraints import feasible_rows

BEST = sorted((Path(__file__).parents[1] / "benchmarks" / "best").glob("*.hex"))


def test_each_belongs_to_a_row():
    table = (BEST[0].parents[1] / "problems.py").read_text()
    assert {path.stem for path in BEST} <= set(re.findall(r'^    "([\w-]+)": ', table, re.M))


@pytest.mark.parametrize("path", BEST, ids=lambda path: path.stem)
def test_the_stated_figure(path):
    _, figure, command = (line[2:] for line in path.read_text().splitlines()[:3])
    measure, stated = figure.split()
    given, x = build_parser().parse_args(shlex.split(command)[1:]), bf.load(path).astype("int8")
    problem = Problem.checked(
        given.length,
        given.count,
        given.lags,
        given.correlation or "aperiodic",
        given.objective or "psl",
        given.balanced,
        given.zero_first_sidelobe,
        limits={name: float(limit) for name, limit in re.findall(r'--limit "(.*?)=(.*?)"', command)}
        or None,
        weights={name: float(size) for name, size in re.findall(r"--weight (\w+)=(\S+)", command)}
        or None,
        doppler=float(given.doppler or 0),
        spectrum=files.weights_and_masks(given).get("spectrum"),
        max_run=given.max_run,
        complementary=bool(given.complementary),
    )
    assert x.shape == (problem.count, problem.length)
    assert feasible_rows(x, problem).all()
    assert not violation_of(own_metrics(x, problem), problem)
    value = exact_value(x, problem)
    if given.taps:
        found = bf.mismatched_filter(
            x, given.taps, objective=measure[:3], max_loss_db=given.max_loss_db
        )
        assert getattr(found, measure) == pytest.approx(float(stated), abs=0.2)
        return
    if measure == "yang6":
        # The norm has each cross-correlation twice, and each autocorrelation once.
        own = ((bf.correlate(x, correlation="periodic")[:, 1:] / problem.length) ** 6).sum()
        value = ((value / problem.length) ** 6 + own) / 2
    assert value == pytest.approx(float(stated), rel=1e-9)
