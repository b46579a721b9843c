import json
import os
from pathlib import Path

import pytest
import support

import binseq_fast as bf
from binseq_fast._design.job import Job

JOBS = """
seed = 5
[defaults]
max_iter = 200
[[job]]
name = "pulse"
length = 50
lags = "1-20"
repeat = 2
[[job]]
length = 31
count = 2
correlation = "periodic"
fixed = "gold.hex"
"""
NAMES = ["job-0001.npz", "pulse-0000.npz", "pulse-0001.npz"]


@pytest.fixture(autouse=True)
def job_file(command):
    Path("jobs.toml").write_text(JOBS, encoding="utf-8-sig")
    bf.save("gold.hex", bf.families.gold(31, 2))


def test_a_rerun_does_only_what_is_missing(command):
    command("batch jobs.toml -o out --checkpoint")
    assert sorted(os.listdir("out")) == NAMES
    first = bf.load("out/pulse-0001.npz").tolist()
    assert first != bf.load("out/pulse-0000.npz").tolist()
    os.remove("out/pulse-0001.npz")
    record = json.loads(command("batch jobs.toml -o out --json")[0])
    assert (list(record["done"]), record["skipped"]) == (["pulse-0001"], 2)
    assert bf.load("out/pulse-0001.npz").tolist() == first


def test_a_failed_job_does_not_stop_the_others(command, monkeypatch):
    run = Job.in_slices
    monkeypatch.setattr(Job, "plan_on", lambda *_: None)
    monkeypatch.setattr(
        Job, "in_slices", lambda job, *a: run(job, *a) if job.problem.count == 1 else 1 / 0
    )
    out, err = command("batch jobs.toml -o out", status=1)
    assert sorted(os.listdir("out")) == NAMES[1:]
    assert "2 done, 0 skipped, 1 failed" in out
    assert "job job-0001: division by zero" in err


def test_the_result_of_another_problem_is_not_taken_as_done(command):
    command("batch jobs.toml -o out")
    Path("jobs.toml").write_text(JOBS.replace("50", "51"))
    assert "another problem" in command("batch jobs.toml -o out", status=2)[1]


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("count = 2", "count = 0", "job job-0001: count"),
        ("count = 2", "cuont = 2", "did you mean 'count'"),
        ("count = 2", 'name = "Pulse-0000"', "two jobs"),
        ('"pulse"', '"../pulse"', "name"),
        ("[defaults]", "[default]", "did you mean 'defaults'"),
        ("seed = 5", "seed = ", "line 2"),
    ],
)
def test_a_bad_file_starts_nothing(command, old, new, cause):
    Path("jobs.toml").write_text(JOBS.replace(old, new))
    assert cause in command("batch jobs.toml -o out", status=2)[1]
    assert not list(Path().glob("out/*"))


def test_a_task_of_a_launcher_runs_its_own_file_unless_asked_to_share(command, monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "4")
    out, err = command("batch jobs.toml -o out")
    assert ("3 done" in out, "pass --mpi" in err) == (True, True)


def test_tasks_that_mpi_cannot_see_are_refused():
    pytest.importorskip("mpi4py")
    alone = os.environ | support.LOOPBACK | {"SLURM_STEP_NUM_TASKS": "3"}
    process = support.python(
        "-m", "binseq_fast", "batch", "jobs.toml", "-o", "out", "--mpi", env=alone
    )
    message = process.communicate(timeout=120)[1]
    if "needs pip install" in message:
        pytest.skip("there is no MPI library; pip install mpich supplies one")
    assert (process.returncode, "MPI sees only this one" in message) == (2, True)


def test_a_job_file_takes_limits_and_resumes_without_a_seed(command):
    Path("jobs.toml").write_text('[[job]]\nlength = 99\nmax_iter = 50\nlimits = {"1-9" = 3}')
    command("batch jobs.toml -o out --checkpoint")
    assert bf.load_result("out/job-0000.npz").problem.arguments()["limits"] == {"1-9": 3}
    assert "1 skipped" in command("batch jobs.toml -o out")[0]


def test_a_broken_limit_gives_status_1_also_on_a_rerun(command):
    Path("jobs.toml").write_text("[[job]]\nlength = 200\nmax_iter = 9\nlimits = {all = 3}\n")
    for _ in range(2):
        assert "job-0000 does not meet" in command("batch jobs.toml -o out", status=1)[1]


def test_a_decomposed_accent_is_the_composed_one(command):
    for name, outcome in ("caf\u00e9", "1 done"), ("cafe\u0301", "1 skipped"):
        Path("jobs.toml").write_text(f"[[job]]\nname = '{name}'\nlength = 13\n", "utf-8")
        assert outcome in command("batch jobs.toml -o out")[0]
