"""judge the codes in a file"""

import json
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._problem import checks
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.spectra import wrapped
from ..correlation import correlate
from ..io import load_result
from ..matching import duplicates
from ..metrics import Metrics, analyze
from . import files, summary

EXAMPLES = """\
binseq-fast analyze codes.csv
binseq-fast analyze e1b.hex --correlation even+odd --plot e1b.png
binseq-fast analyze barker.hex --length 13 --pad left --json"""
MOST_WARNINGS = 10


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a design's result brings its own lags and kind")
    files.add_sidelobes(parser)
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    files.check_picture(arguments.plot)
    chips = checks.sequence_set(
        "codes", files.read_codes(arguments.file, arguments, arguments.format)
    )
    lags, kind = arguments.lags, arguments.correlation
    if lags is None and kind is None and arguments.file.is_file():
        with suppress(ValueError):
            stored = load_result(arguments.file).problem
            lags, kind = stored.lags, stored.correlation
    problem = Problem.checked(chips.shape[1], len(chips), lags, kind or "aperiodic")
    metrics = analyze(chips, lags=problem.lags, correlation=problem.correlation)
    worst, repeats = _worst(chips, problem, metrics), duplicates(chips)
    if arguments.json:
        record = {
            key: problem.arguments()[key] for key in ("count", "length", "lags", "correlation")
        }
        record |= {
            "metrics": metrics.to_dict(),
            "bounds": summary.bounds_of(problem),
            "worst": worst,
        }
        print(json.dumps(record | {"duplicates": [match._asdict() for match in repeats]}))
    else:
        print(summary.title(problem), *summary.metrics_table(problem, {"value": metrics}), sep="\n")
        print("worst: codes {i} and {j} (from 0), {value} at lag {lag}".format(**worst))
    for match in repeats[:MOST_WARNINGS]:
        files.warn(f"warning: code {match.j} is a duplicate of code {match.i} ({match.describe()})")
    if len(repeats) > MOST_WARNINGS:
        files.warn(f"warning: there are {len(repeats)} duplicates in all")
    files.save_picture(arguments.plot, chips, lags=problem.lags, correlation=problem.correlation)


def _worst(chips: Chips, problem: Problem, metrics: Metrics) -> dict[str, Any]:
    peaks = metrics.pair_psl - np.eye(problem.count) * (problem.last_lag == 0)
    i, j = divmod(int(peaks.argmax()), problem.count)
    rows = np.array([wrapped(correlate(chips[i], chips[j]), wrap) for wrap in problem.wraps])
    sizes = np.where(problem.wanted, abs(rows), -1)
    if i == j:
        sizes[:, 0] = -1
    view, lag = divmod(int(sizes.argmax()), problem.length)
    return {"i": i, "j": j, "lag": lag, "value": int(rows[view, lag])}
