"""The limits that a container or a batch scheduler puts on this process, under cgroup v1 or v2."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def cpu_quota() -> float | None:
    """The cores' worth of time that the tightest quota allows."""
    quotas = []
    for folder in _folders("cpu"):
        words = _words(folder / "cpu.max") or [
            *_words(folder / "cpu.cfs_quota_us"),
            *_words(folder / "cpu.cfs_period_us"),
        ]
        if len(words) == 2 and words[0].isdigit():
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas, default=None)


def memory_left() -> int | None:
    """Bytes below the tightest limit, counting the file cache as free."""
    room = []
    for folder in _folders("memory"):
        limit = _words(folder / "memory.max") or _words(folder / "memory.limit_in_bytes")
        if limit and limit[0].isdigit():
            words = _words(folder / "memory.stat")
            stat = dict(zip(words[::2], words[1::2], strict=False))
            # Shared memory is listed with the file cache, but cannot be dropped as that can.
            kinds = ("anon", "shmem") if "anon" in stat else ("total_rss", "total_shmem")
            room.append(int(limit[0]) - sum(int(stat.get(kind, 0)) for kind in kinds))
    return min(room, default=None)


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and those above it, whose limits hold as well."""
    for line in _words(MEMBERSHIP):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            for level in (group, *group.parents):
                yield ROOT / (controller if controllers else "") / level


def _words(path: Path) -> list[str]:
    with suppress(OSError):
        return path.read_text().split()
    return []
