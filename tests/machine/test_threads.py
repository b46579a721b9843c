"""Threads under the settings and limits that clusters have."""

import os
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import support

import binseq_fast as bf
from binseq_fast._kernels.core.team import has_openmp
from binseq_fast._machine.contention import TeamSize
from binseq_fast._machine.threads import default_threads, usable_cores

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


def output_of(script, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("OMP_")} | variables
    process = support.python("-c", script, env=environment, stderr=subprocess.STDOUT)
    output = process.communicate(timeout=120)[0]
    assert process.returncode == 0, output
    return output.split()


@linux
@pytest.mark.parametrize("setting", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "threads"}])
def test_openmp_binding_pins_neither_the_caller_nor_the_workers(setting):
    script = """
import os, binseq_fast as bf
from binseq_fast._machine.threads import default_threads
seen = []
def look(run, options):
    run.score(run.best.chips)
    seen.append(len(os.sched_getaffinity(0)))
bf.design_many([{"length": 999, "count": 9, "method": look, "threads": 2}] * 2)
print(len(os.sched_getaffinity(0)), *seen, default_threads())
"""
    assert output_of(script, **setting) == output_of(script)


@pytest.mark.skipif(not has_openmp(), reason="needs OpenMP")
def test_threadpoolctl_limits_hold():
    threadpoolctl, before = pytest.importorskip("threadpoolctl"), default_threads()
    with threadpoolctl.threadpool_limits(1):
        assert default_threads() == 1
    assert default_threads() == before


def test_a_thread_that_outlives_the_main_thread_can_design():
    script = """
import threading, binseq_fast as bf
def late():
    threading.main_thread().join()
    one = bf.design(2000, 20, max_iter=5, threads=2)
    print(one.iterations, len(bf.design_many([{"length": 13}] * 3)), one.metrics.psl > 0)
threading.Thread(target=late).start()
"""
    assert output_of(script) == ["5", "3", "True"]


@linux
@pytest.mark.skipif("asan" in os.environ.get("LD_PRELOAD", ""), reason="ASan maps terabytes")
def test_threads_whose_stacks_do_not_fit_are_left_out():
    script = """
import resource, binseq_fast as bf
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + (200 << 20)
resource.setrlimit(resource.RLIMIT_AS, (size, size))
result = bf.design(1000, 40, method="search", max_iter=20, threads=32)
print(result.iterations, len(bf.design_many([{"length": 13}] * 40, threads=32)))
"""
    assert output_of(script) == ["20", "40"]


@pytest.mark.parametrize(
    "given",
    [
        {"length": 4000, "count": 200, "method": "mm_wecorr"},
        {"length": 4000, "count": 200, "method": "bist"},
        {"length": 1 << 20},
    ],
)
def test_no_thread_works_on_after_the_call(given):
    """Each of these would run on for minutes if it missed the flag that stops it."""
    bf.design(**given, time_limit=0.3, threads=2)
    for _ in range(2000):
        if not any(thread.name == "binseq_fast" for thread in threading.enumerate()):
            return
        time.sleep(0.01)
    pytest.fail("a helper thread is still running")


def sizes_chosen(most, seconds, slices=400):
    """The threads of each slice, if a step takes `seconds(threads, slice)`."""
    team, used = TeamSize(most), []
    for index in range(slices):
        used.append(team.threads)
        team.record(seconds(team.threads, index))
    return used


@pytest.mark.parametrize("most, fastest", [(2, 2), (2, 1), (16, 4), (12, 12), (1, 1)])
def test_the_team_settles_on_the_size_that_makes_the_most_steps(most, fastest):
    def seconds(threads, index):
        # Steps get quicker as a run goes on, which must not be taken for a gain from the threads.
        return max(threads / fastest, fastest / threads) * 0.995**index

    assert sizes_chosen(most, seconds).count(fastest) > 0.94 * 400


def test_the_team_follows_a_busy_process_that_comes_and_goes():
    used = sizes_chosen(2, lambda n, k: 1 if n == 1 else 2.5 if 200 < k < 400 else 0.55, 600)
    assert [round(np.mean(used[k : k + 100])) for k in (100, 300, 500)] == [2, 1, 2]


def test_no_more_threads_start_than_there_are_cores():
    seen = []
    bf.design(500, 20, method=lambda run, _: seen.append(run.threads), threads=1000)
    assert seen == [usable_cores() if has_openmp() else 1]
    job = {"length": 99, "method": lambda run, _: seen.append(threading.get_ident())}
    bf.design_many([job] * 200, threads=1000)
    assert len(set(seen[1:])) <= usable_cores()


def test_a_thread_that_was_starting_at_ctrl_c_is_still_ended(monkeypatch):
    started, start = [], threading.Thread.start

    def interrupted(thread):
        thread.daemon = True
        start(thread)
        started.append(thread)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt):
        bf.design(300, time_limit=0.1, threads=2)
    started[0].join(10)
    assert not started[0].is_alive()
