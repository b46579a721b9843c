"""Sweeps in job files, the table of a batch, and the picture of its rows."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._design.job import Job

SWEEP = """
seed = 1
[defaults]
max_iter = 50
chip_rate = "1MHz"
[[job]]
name = "pulse"
[job.sweep]
length = [32, 64]
doppler = ["1kHz", "2kHz"]
"""


@pytest.fixture
def batch(command):
    """Run a job file, and return the rows of its table, or with status 2 its one line."""

    def run(text, status=0):
        Path("jobs.toml").write_text(text, encoding="utf-8")
        _, err = command("batch jobs.toml -o out --table table.csv", status)
        if status == 2:
            [line] = err.splitlines()
            return line
        with open("table.csv", encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return run


def test_each_combination_has_a_file_and_a_row(batch):
    rows = batch(SWEEP)
    pairs = [(row["length"], row["doppler"]) for row in rows]
    assert pairs == [("32", "1kHz"), ("32", "2kHz"), ("64", "1kHz"), ("64", "2kHz")]
    assert rows[0]["name"] == "pulse_length-32_doppler-1kHz"
    for row in rows:
        chips = bf.load(f"out/{row['name']}.npz")
        counted = bf.analyze(chips, doppler=row["doppler"], chip_rate=1e6)
        assert (float(row["psl_db"]), row["status"]) == (counted.psl_db, "max_iter")


def test_a_further_value_leaves_the_finished_jobs_and_their_rows(batch):
    first = batch(SWEEP)
    assert batch(SWEEP.replace("[32, 64]", "[16, 32, 64]"))[2:] == first
    assert len(os.listdir("out")) == 6


def test_defaults_tables_seeds_and_repeats_in_a_sweep(batch):
    rows = batch("""
        [defaults]
        max_iter = 20
        length = 40
        [defaults.sweep]
        count = [1, 2]
        [[job]]
        count = 3
        limits = {"21-" = 30}
        [job.sweep]
        limits."1-20" = ["-3dB", "-4dB"]
        [[job]]
        repeat = 2
        sweep = {length = ["20-30"], seed = [7], weights = [{auto = 2}]}
    """)
    assert [row["count"] for row in rows] == list("331122")
    assert [(row["limits.1-20"], row["limits.21-"]) for row in rows[1:3]] == [
        ("'-4dB", "30.0"),
        ("", ""),
    ]
    assert all(20 <= int(row["length"]) <= 30 for row in rows[2:])
    assert len({row["seed"] for row in rows}) == 6


@pytest.mark.parametrize(
    "sweep, message",
    [
        (f"length = {list(range(2, 402))}\nseed = {list(range(251))}", "gives 100,400 jobs"),
        ("length = 64", "the sweep of length must be a list"),
        ("length = []", "the sweep of length must be a list"),
        ("length = [64, 64]", "has a value twice"),
        ("count = [1, 2]", "count is both in a [[job]] and in its sweep"),
        ("name = ['a', 'b']", "name cannot be swept"),
        ("lenght = [64]", "did you mean 'length'"),
        ("length = [64]\ndoppler = ['1kHz']", "needs chip_rate="),
    ],
)
def test_a_mistake_gets_one_line(batch, sweep, message):
    assert message in batch(f"[[job]]\ncount = 1\n[job.sweep]\n{sweep}", status=2)
    assert not Path("table.csv").exists()


@pytest.mark.parametrize(
    "name, comment, cells",
    [
        ("pulse 7", 'for "Zoë", at sea', ["pulse 7", 'for "Zoë", at sea']),
        ("007", "=1+2", ["'007", "'=1+2"]),
        ("1e5", " @SUM(A1)", ["'1e5", "'@SUM(A1)"]),
        ("3-4", "-40dB", ["'3-4", "'-40dB"]),
        ("MARCH1", "a;=b\n+c", ["'MARCH1", "a;'=b +c"]),
        ("true", "12:30 pm", ["'true", "'12:30 pm"]),
    ],
)
def test_names_and_comments_stay_text(batch, name, comment, cells):
    [row] = batch(f"[[job]]\nname = '{name}'\ncomment = '''{comment}'''\nlength = 13\nlags = '1-9'")
    assert [row["name"], row["comment"], row["lags"]] == [*cells, "'1-9"]
    assert row["psl_db"].startswith("-22.2")


@pytest.mark.parametrize(
    "error, status, word", [(MemoryError, 1, "failed"), (KeyboardInterrupt, 130, "unfinished")]
)
def test_a_job_without_a_result_has_a_row(batch, monkeypatch, error, status, word):
    def fail(*_):
        raise error("no room")

    batch(SWEEP.replace("[32, 64]", "[32]"))
    monkeypatch.setattr(Job, "in_slices", fail)
    if error is KeyboardInterrupt:
        monkeypatch.setattr("binseq_fast.cli.batch.run_requests", lambda *_, **__: fail())
    rows = batch(SWEEP, status)
    assert [row["status"] for row in rows] == ["max_iter"] * 2 + [word] * 2
    assert (rows[-1]["length"], rows[-1]["doppler"], rows[-1]["psl"]) == ("64", "2kHz", "")


def test_the_table_is_checked_before_any_work(command):
    bf.save("start.csv", bf.families.barker(13))
    Path("jobs.toml").write_text("[[job]]\nx0 = 'start.csv'")
    for table, message in ("start.csv", "would write over"), ("a.xlsx", "must end in .csv"):
        assert message in command(f"batch jobs.toml -o out --table {table}", 2)[1]
    assert not os.listdir("out") and bf.load("start.csv").shape == (1, 13)


def test_a_row_is_flat():
    result = bf.design(
        40, 2, taps=60, pinned=["+-", "-+"], spectrum={"0.1-0.2": 9}, max_iter=30, rng=5
    )
    row = result.to_dict()
    assert {type(value) for value in row.values()} <= {int, float, str, bool, type(None)}
    assert (row["pinned"], row["seed"], row["max_iter"]) == ("+-,-+", 5, 30)
    assert (row["filter.psl_db"], row["psl"]) == (result.value, result.metrics.psl)
    assert row["spectrum_peaks.0.1-0.2"] == result.metrics.spectrum_peaks["0.1-0.2"]


def test_the_picture_of_a_tradeoff():
    pytest.importorskip("matplotlib")
    shared = {"chip_rate": 1e6, "max_iter": 20}
    jobs = [
        {"length": n, "doppler": shift, **shared}
        for n in (32, 64)
        for shift in ("2kHz", 0, "500Hz")
    ]
    results = bf.design_many(jobs, rng=0)
    ax = bf.plot.tradeoff(results, "doppler", by="length")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("doppler (Hz)", "psl_db")
    assert [line.get_label() for line in ax.lines] == ["length 32", "length 64"]
    levels = [result.metrics.psl_db for result in results]
    assert ax.lines[1].get_xydata().tolist() == [[0, levels[4]], [500, levels[5]], [2e3, levels[3]]]

    rows = [{"name": name, "isl": isl} for name, isl in zip("$$$b", [1, 9, 2, np.nan], strict=True)]
    ax = bf.plot.tradeoff(rows, "name", "isl")
    assert ax.lines[0].get_ydata().tolist() == [2]
    assert [label.get_text() for label in ax.get_xticklabels()] == [r"\$"]
    with pytest.raises(ValueError, match="did you mean 'length'"):
        bf.plot.tradeoff(results, "lenght")
