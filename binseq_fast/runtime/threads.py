"""How many threads to use, and a fresh one to start them from.

GNU OpenMP keeps a pool for each thread that opens a parallel region, and a forked child hangs on
the pool that it inherits. So no parallel region is ever opened from the caller's thread. That
also leaves the caller free to notice Ctrl-C and the deadline while a kernel runs.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

from . import cgroup

T = TypeVar("T")
MOST_THREADS = 1024
# A wait with no timeout is deaf to Ctrl-C on Windows, and to a signal that another thread takes.
POLL_SECONDS = 0.05

_quota = cache(cgroup.cpu_quota)


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set; otherwise the cores that affinity and the quota allow."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked):
        return min(int(asked), MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, math.ceil(_quota() or MOST_THREADS)))


def off_thread(work: Callable[[], T], on_leaving: Callable[[], None]) -> T:
    helper = ThreadPoolExecutor(1, "binseq_fast")
    try:
        future = helper.submit(work)
        while not wait([future], POLL_SECONDS).done:
            pass
        return future.result()
    finally:
        on_leaving()
        helper.shutdown(wait=False)
