"""The TOML file of a batch: a seed, a table of defaults, and [[job]] tables."""

import hashlib
import os
import re
import sys
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from .._problem import checks
from .._runtime.archive import check_size, naming
from ..io import load
from ..io.lines import decode

NAME = re.compile(r"\w[\w.+ -]{0,99}")


def read_jobs(path: Path, seed: int) -> tuple[dict[str, dict[str, Any]], list[int], bool]:
    """The arguments of `design` for each job by name, the seeds for those that have none of their
    own, and whether the file has a seed. If it has not, `seed` takes its place."""
    with naming(path):
        check_size(path.stat().st_size)
        document = tomllib.loads(_text(path.read_bytes()))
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
            for name, job in _expand(defaults | table, f"job-{index:04}", path.parent).items():
                # Some file systems ignore case.
                if name.lower() in taken:
                    raise ValueError(f"two jobs are named {name!r}")
                taken.add(name.lower())
                jobs[name] = job
        return jobs, [_seed(seed, name) for name in jobs], "seed" in document


def _text(data: bytes) -> str:
    """No code page is guessed, since a wrong guess would garble the names of the result files."""
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise ValueError(f"line {line} is not UTF-8; save the file in that encoding")
    return text


def _checked_name(name: Any) -> str:
    """An accent may be a character of its own or part of its letter, and the name is the same."""
    letters = ""
    if isinstance(name, str):
        name = unicodedata.normalize("NFC", name)
        letters = "".join(c for c in name if not unicodedata.category(c).startswith("M"))
    if not NAME.fullmatch(letters):
        raise ValueError(f"name {name!r} must be letters, digits, spaces and . + - _")
    try:
        size = len(os.fsencode(name))
    except UnicodeEncodeError:
        raise ValueError(
            f"name {name!a} cannot be a file name in this locale's {sys.getfilesystemencoding()} "
            "encoding; rename the job, or set PYTHONUTF8=1"
        ) from None
    if size > 200:
        raise ValueError(f"name {name!r} takes over 200 bytes, which is too long for a file name")
    return name


def _expand(job: dict[str, Any], name: str, folder: Path) -> dict[str, dict[str, Any]]:
    name = _checked_name(job.pop("name", name))
    repeat = checks.whole("repeat", job.pop("repeat", 1), 1, 10**6)
    own = job.pop("seed", job.pop("rng", None))
    for key in job.keys() & {"x0", "fixed", "checkpoint"}:
        if isinstance(job[key], str):
            file = folder / job[key]
            job[key] = file if key == "checkpoint" else load(file, length=job.get("length"))
    if repeat == 1:
        return {name: job | {"rng": own}}
    names = [f"{name}-{number:04}" for number in range(repeat)]
    if own is None:
        return {copy: dict(job) for copy in names}
    return {copy: job | {"rng": _seed(checks.whole("seed", own, 0), copy)} for copy in names}


def _seed(seed: int, name: str) -> int:
    """By name, so that adding a job leaves the streams of the others alone."""
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:6])
