"""How many threads to use."""

import math
import os
from functools import cache

from . import cgroup

MOST_THREADS = 1024

_quota = cache(cgroup.cpu_quota)


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set; otherwise the cores that affinity and the quota allow."""
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked):
        return min(int(asked), MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min(cores or 1, math.ceil(_quota() or MOST_THREADS)))
