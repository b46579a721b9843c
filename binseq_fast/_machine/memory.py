"""Refusing a job that would not fit."""

import ctypes
import os
import re
import struct
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import cgroup

# Reading the limits takes longer than a small design does.
ALWAYS_FITS = 32 << 20
# The address space that glibc's malloc reserves for each thread that allocates anything.
HEAP_OF_A_THREAD = 64 << 20


class NotEnoughMemory(ValueError, MemoryError):
    """Raised before any work, like any other bad argument."""


def available_memory() -> float:
    limits = [cgroup.memory_left(), _free_on_machine(), _address_space_left()]
    return min((limit for limit in limits if limit is not None), default=float("inf"))


def how_many_fit(size: float, wanted: int) -> int:
    if size * wanted < ALWAYS_FITS:
        return wanted
    return max(1, int(min(wanted, 0.8 * available_memory() / size)))


def require_memory(size: float, memory_advice: str) -> None:
    if size >= ALWAYS_FITS and size > (available := available_memory()):
        raise NotEnoughMemory(
            f"this needs about {size / 2**30:,.2f} GiB of memory, "
            f"and {max(available, 0) / 2**30:,.2f} GiB is available; {memory_advice}"
        )


def threads_that_fit(wanted: int, reserved: float = 0) -> int:
    """Under `ulimit -v`, OpenMP ends the whole process if a thread's stack does not fit."""
    room = _address_space_left() if wanted > 1 else None
    if room is None:
        return wanted
    return max(1, min(wanted, int((room - reserved) // (_stack_size() + HEAP_OF_A_THREAD)) - 1))


def _stack_size() -> int:
    import resource

    asked = os.environ.get("OMP_STACKSIZE") or os.environ.get("GOMP_STACKSIZE") or ""
    number = re.fullmatch(r"\s*(\d+)\s*([BKMG]?)\s*", asked.upper())
    openmp = int(number[1]) << 10 * "BKMG".index(number[2] or "K") if number else 0
    return max(openmp, resource.getrlimit(resource.RLIMIT_STACK)[0], 8 << 20)


def _free_on_machine() -> int | None:
    if sys.platform == "win32":
        return _free_on_windows(ctypes.windll.kernel32)
    with suppress(OSError, IndexError):
        return 1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    with suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return None


def _free_on_windows(kernel32: Any) -> int | None:
    """The least of what is left of the physical memory, the commit limit and the address space."""
    # MEMORYSTATUSEX holds its own size, the load, and then each of these three as total and free.
    layout = struct.Struct("<II7Q")
    status = ctypes.create_string_buffer(layout.pack(layout.size, *[0] * 8), layout.size)
    return min(layout.unpack(status.raw)[3:8:2]) if kernel32.GlobalMemoryStatusEx(status) else None


def _address_space_left() -> int | None:
    """What `ulimit -v` leaves."""
    with suppress(ImportError, OSError):
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            return limit - pages * resource.getpagesize()
    return None
