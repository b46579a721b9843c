import io
import sys

import pytest

import binseq_fast as bf
from binseq_fast._machine import cgroup, threads
from binseq_fast._runtime.history import MOST_ROWS, History

VERSION_1 = {
    "self": "4:memory:/job/step\n3:cpu,cpuacct:/job/step\n",
    "memory/job/memory.limit_in_bytes": "100000000",
    "memory/job/memory.stat": "cache 5000000\ntotal_rss 20000000\ntotal_shmem 10000000\n",
    "cpu/job/cpu.cfs_quota_us": "50000",
    "cpu/job/cpu.cfs_period_us": "100000",
    "cpu/job/step/cpu.cfs_quota_us": "-1",
    "cpu/job/step/cpu.cfs_period_us": "100000",
}
VERSION_2 = {
    "self": "0::/job/step\n",
    "job/memory.max": "100000000",
    "job/memory.stat": "anon 20000000\nshmem 10000000\nfile 5000000\n",
    "job/cpu.max": "50000 100000",
    "job/step/memory.max": "max",
    "job/step/cpu.max": "max 100000",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_the_limits_of_a_parent_group_hold(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cgroup, "ROOT", tmp_path)
    monkeypatch.setattr(cgroup, "MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(threads, "_quota", cgroup.cpu_quota)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert threads.default_threads() == 1
    with pytest.raises(ValueError, match="0.07 GiB is available"):
        bf.design(2**21)


def test_omp_num_threads_comes_first(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7,2")
    assert threads.default_threads() == 7


def test_history_thins_evenly_and_keeps_both_ends():
    history = History()
    for iteration in range(20_001):
        history.add({"iteration": iteration})
    kept = history.arrays()["iteration"]
    assert MOST_ROWS / 2 <= len(kept) <= MOST_ROWS
    assert (kept[0], kept[-1]) == (0, 20_000)


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_is_drawn_on_a_terminal_only(monkeypatch, terminal):
    screen = type("Screen", (io.StringIO,), {"isatty": lambda _: terminal})()
    monkeypatch.setattr(sys, "stderr", screen)
    bf.design(100, max_iter=100, progress=True)
    assert ("%  psl" in screen.getvalue()) == terminal
