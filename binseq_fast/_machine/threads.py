"""How many threads to use."""

import math
import os
from functools import cache

from .._kernels.core.team import bound_cores, has_openmp, openmp_threads
from . import cgroup
from .memory import threads_that_fit

MOST_THREADS = 1024

_quota = cache(cgroup.cpu_quota)
_OPENMP_AT_IMPORT = openmp_threads()


def default_threads() -> int:
    """The limit that threadpoolctl has set; else OMP_NUM_THREADS; else the usable cores."""
    if (limit := openmp_threads()) != _OPENMP_AT_IMPORT:
        return min(limit, MOST_THREADS)
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked):
        return min(int(asked), MOST_THREADS)
    return usable_cores()


def usable_cores() -> int:
    """Those that CPU affinity and the cgroup quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(bound_cores() or cores or 1, math.ceil(_quota() or MOST_THREADS)))


def usable_threads(asked: int | None, reserved: float = 0) -> int:
    """The threads for the kernels of one job, which needs `reserved` bytes besides."""
    if asked == 1 or not has_openmp():
        return 1
    return threads_that_fit(min(asked or default_threads(), usable_cores()), reserved)
