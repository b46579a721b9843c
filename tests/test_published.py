import csv
import json

import pytest

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast._published import published_psl


@pytest.mark.parametrize("length, peak", [(14, 2), (29, 3), (50, 4)])
def test_a_proven_peak_ends_the_run_as_optimal(length, peak):
    result = bf.design(length, max_iter=10**8, rng=0)
    assert (result.value, result.status, result.iterations < 10**7) == (peak, "optimal", True)


def test_a_peak_that_is_only_the_best_known_does_not():
    assert bf.design(72, max_iter=1000, rng=0).status == "max_iter"
    assert bf.design(29, lags="1-5", rng=0).value == 1


def test_the_summary_names_the_source(command):
    assert "published psl at this length: 23 (Brest" in command("design 1024 --max-iter 9")[0]
    record = json.loads(command("analyze +++++--++-+-+ --json")[0])
    assert (record["published"]["psl"], record["published"]["proven"]) == (1, True)
    assert "at this length" not in command("design 1024 --count 2 --max-iter 9")[0]


def test_the_figures_are_those_of_the_sources(shared_data):
    with open(shared_data / "psl_records.csv") as file:
        rows = [row for row in csv.DictReader(file) if "CLAIM ONLY" not in row["source"]]
    for row in rows:
        psl, _, proven = published_psl(Problem.checked(int(row["n"])))
        assert (psl, proven) == (int(row["best_known_psl"]), row["proven_optimal"] == "yes")
