"""The TOML file of a batch: a seed, a table of defaults, and [[job]] tables."""

import hashlib
import re
import tomllib
from pathlib import Path
from typing import Any

from .._problem import checks
from .._runtime.archive import check_size, naming
from ..io import load
from ..io.lines import decode

NAME = re.compile(r"\w[\w.+ -]{0,99}")


def read_jobs(path: Path, seed: int) -> dict[str, dict[str, Any]]:
    """The arguments of `design` for each job, by name. `seed` serves if the file has none."""
    with naming(path):
        check_size(path.stat().st_size)
        document = tomllib.loads(decode(path.read_bytes()))
        for key in document:
            checks.choice("key", key, ("seed", "defaults", "job", "jobs"))
        seed = checks.whole("seed", document.get("seed", seed), 0)
        defaults, tables = document.get("defaults", {}), document.get("job", document.get("jobs"))
        if "job" in document and "jobs" in document:
            raise ValueError("it has both [[job]] and [[jobs]]; use one of them")
        if (
            not isinstance(tables, list)
            or not tables
            or not all(isinstance(t, dict) for t in [defaults, *tables])
        ):
            raise ValueError("it needs a [[job]] table for each design, and at most one [defaults]")
        jobs: dict[str, dict[str, Any]] = {}
        taken: set[str] = set()
        for index, table in enumerate(tables):
            for name, job in _expand(
                defaults | table, f"job-{index:04}", seed, path.parent
            ).items():
                # Some file systems ignore case.
                if name.lower() in taken:
                    raise ValueError(f"two jobs are named {name!r}")
                taken.add(name.lower())
                jobs[name] = job
        return jobs


def _expand(job: dict[str, Any], name: str, seed: int, folder: Path) -> dict[str, dict[str, Any]]:
    name = job.pop("name", name)
    if not isinstance(name, str) or not NAME.fullmatch(name):
        raise ValueError(f"name {name!r} must be letters, digits, spaces and . + - _")
    repeat = checks.whole("repeat", job.pop("repeat", 1), 1, 10**6)
    own = job.pop("seed", job.pop("rng", None))
    for key in job.keys() & {"x0", "fixed", "checkpoint"}:
        if isinstance(job[key], str):
            file = folder / job[key]
            job[key] = file if key == "checkpoint" else load(file, length=job.get("length"))
    if repeat == 1:
        return {name: job | {"rng": _seed(seed, name) if own is None else own}}
    seed = seed if own is None else checks.whole("seed", own, 0)
    names = [f"{name}-{number:04}" for number in range(repeat)]
    return {each: job | {"rng": _seed(seed, each)} for each in names}


def _seed(seed: int, name: str) -> int:
    """By name, so that adding a job leaves the streams of the others alone."""
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:6])
