"""Threads under the settings and limits that clusters have."""

import os
import subprocess
import sys
import threading
import time

import pytest
import support

import binseq_fast as bf
from binseq_fast._kernels.core.team import has_openmp
from binseq_fast._machine.threads import default_threads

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


@pytest.mark.parametrize(
    "cores, seconds_alone, expected",
    [(2, 1.8, [2, 2, 2, 2]), (1.2, 0.5, [2, 1, 1, 1]), (1.2, 2, [2, 1, 2, 2])],
)
def test_threads_are_dropped_only_while_they_do_not_pay(
    monkeypatch, cores, seconds_alone, expected
):
    from binseq_fast._machine import contention

    clock, used = {"wall": 0, "processor": 0}, []
    monkeypatch.setattr(contention, "perf_counter", lambda: clock["wall"])
    monkeypatch.setattr(contention, "process_time", lambda: clock["processor"])

    def work(threads):
        used.append(threads)
        clock["wall"] += 1 if threads == 2 else seconds_alone
        clock["processor"] += cores

    chooser = contention.ThreadsThatPay(2)
    for _ in range(contention.SLICES_KEPT + 2):
        chooser.run(work, 1)
    assert (used[:4], max(used[-2:])) == (expected, 2)
