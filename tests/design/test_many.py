import os
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import support

import binseq_fast as bf
from binseq_fast._design.job import Job

JOBS = [{"length": 60 + n // 2, "count": 2, "max_iter": 500} for n in range(6)]


def sequences(results):
    return [result.sequences.tolist() for result in results]


@pytest.fixture(scope="module")
def local():
    return bf.design_many(JOBS, rng=7, threads=1)


def test_results_come_in_order_from_independent_streams(local):
    assert [result.sequences.shape[1] for result in local] == [job["length"] for job in JOBS]
    assert sequences(local)[0] != sequences(local)[1]
    assert sequences(bf.design_many(JOBS, rng=7, threads=3)) == sequences(local)
    assert sequences([bf.design(**JOBS[3], rng=local[3].seed)]) == sequences(local)[3:4]
    assert bf.design_many([]) == []


def test_all_jobs_are_checked_before_any_starts():
    started = []
    with pytest.raises(ValueError, match="job 1: unknown argument 'lenght'"):
        bf.design_many([{"length": 64, "callback": started.append}, {"lenght": 64}])
    assert not started


def test_a_failure_keeps_the_other_results():
    with pytest.raises(bf.JobsFailed, match="job 1: ZeroDivisionError") as caught:
        bf.design_many([JOBS[0], JOBS[1] | {"callback": lambda _: 1 / 0}, JOBS[2]])
    assert [result is None for result in caught.value.results] == [False, True, False]


def test_restarts_keep_the_best():
    values = [bf.design(90, 2, rng=3, max_iter=20, restarts=n).value for n in (1, 4, 64)]
    assert values[0] >= values[1] >= values[2] < values[0]


def test_workers_of_an_executor_take_one_thread_each(monkeypatch):
    used, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, n: used.append(n) or run(job, n))
    with ThreadPoolExecutor(2) as pool:
        bf.design_many(JOBS[:2], executor=pool)
        bf.design(**JOBS[0], executor=pool, threads=3)
    assert used == [1, 1, 3]


def test_process_pool(local):
    with ProcessPoolExecutor(
        2, get_context("forkserver" if os.name == "posix" else "spawn"), os.chdir, [Path.home()]
    ) as pool:
        assert sequences(bf.design_many(JOBS, rng=7, executor=pool)) == sequences(local)


def test_dask(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **settings) as cluster:
        with cluster.get_client() as client:
            executor = client.get_executor()
            assert sequences(bf.design_many(JOBS, rng=7, executor=executor)) == sequences(local)
            remote = bf.design(**JOBS[0], rng=1, restarts=3, executor=executor)
            assert sequences([remote]) == sequences([bf.design(**JOBS[0], rng=1, restarts=3)])
        assert_batch_matches_local([], ["--dask", cluster.scheduler_address], tmp_path)


def test_mpi(local, tmp_path):
    pytest.importorskip("mpi4py")
    mpiexec = shutil.which("mpiexec", path=str(Path(sys.executable).parent)) or shutil.which(
        "mpiexec"
    )
    if not mpiexec:
        pytest.skip("there is no mpiexec; pip install mpich supplies one")
    (tmp_path / "main.py").write_text(f"""
import binseq_fast as bf
from mpi4py.futures import MPIPoolExecutor
if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        print([r.sequences.tolist() for r in bf.design_many({JOBS}, rng=7, executor=pool)])
""")
    launcher = [mpiexec, "-n", "3"]
    output = run([*launcher, sys.executable, "-m", "mpi4py.futures", "main.py"], tmp_path)
    assert output.strip() == str(sequences(local))
    assert_batch_matches_local(launcher, ["--mpi"], tmp_path)


def run(command, folder):
    loopback = os.environ | support.LOOPBACK
    done = subprocess.run(
        command, cwd=folder, env=loopback, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_batch_matches_local(launcher, flags, folder):
    (folder / "jobs.toml").write_text("seed = 1\n[[job]]\nlength = 70\nmax_iter = 300\nrepeat = 4")
    batch = [sys.executable, "-m", "binseq_fast", "batch", "jobs.toml", "-o"]
    run([*batch, "here"], folder)
    assert "4 done" in run([*launcher, *batch, "there", *flags], folder)
    for path in (folder / "here").iterdir():
        assert np.array_equal(bf.load(path), bf.load(folder / "there" / path.name))
