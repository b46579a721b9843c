"""The TOML file of a batch: a seed, a table of defaults, and [[job]] tables."""

import hashlib
import os
import re
import sys
import tomllib
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from .._problem import checks
from .._runtime.archive import check_size, naming
from ..io._load import load_for_design
from ..io.lines import decode

JOB_NAME = re.compile(r"\w[\w.+ -]{0,99}")
MOST_NAME_BYTES = 200
MOST_REPEATS = 10**6
# A seed of 48 bits fits a double exactly, and so survives any reader of JSON.
SEED_BYTES = 6


class JobFile(NamedTuple):
    # The arguments of `design` for each job, by its name.
    jobs: dict[str, dict[str, Any]]
    # A seed for each job, which serves if it has none of its own.
    seeds: list[int]
    # Whether the file states a seed at its top.
    has_seed: bool


def read_jobs(path: Path, default_seed: int) -> JobFile:
    """Read a job file. `default_seed` takes the place of the file's seed if it has none."""
    with naming(path):
        check_size(path.stat().st_size)
        document = tomllib.loads(_decoded(path.read_bytes()))
        for key in document:
            checks.choice("key", key, ("seed", "defaults", "job", "jobs"))
        seed = checks.whole("seed", document.get("seed", default_seed), 0)

        jobs: dict[str, dict[str, Any]] = {}
        taken: set[str] = set()
        for index, table in enumerate(_tables_with_defaults(document)):
            for name, job in _jobs_of_table(table, f"job-{index:04}", path.parent).items():
                # Some file systems ignore case.
                if name.lower() in taken:
                    raise ValueError(f"two jobs are named {name!r}")
                taken.add(name.lower())
                jobs[name] = job
        seeds = [_seed_for_name(seed, name) for name in jobs]
        return JobFile(jobs, seeds, has_seed="seed" in document)


def _tables_with_defaults(document: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the [[job]] tables, each filled up from [defaults]."""
    if "job" in document and "jobs" in document:
        raise ValueError("it has both [[job]] and [[jobs]]; use one of them")
    defaults = document.get("defaults", {})
    tables: Any = document.get("job", document.get("jobs"))
    has_jobs = isinstance(tables, list) and len(tables) > 0
    if not (has_jobs and all(isinstance(table, dict) for table in [defaults, *tables])):
        raise ValueError("it needs a [[job]] table for each design, and at most one [defaults]")
    return [defaults | table for table in tables]


def _decoded(data: bytes) -> str:
    """Decode the file. No code page is guessed, since a wrong one would garble the jobs' names."""
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise ValueError(f"line {line} is not UTF-8; save the file in that encoding")
    return text


def _checked_name(name: Any) -> str:
    """Return a job's name in the form that its files get, or refuse it."""
    letters = ""
    if isinstance(name, str):
        # An accent may be a character of its own or part of its letter, and the name is the same.
        name = unicodedata.normalize("NFC", name)
        # The accents that remain, of Unicode's category M, are allowed too.
        letters = "".join(c for c in name if not unicodedata.category(c).startswith("M"))
    if not JOB_NAME.fullmatch(letters):
        raise ValueError(f"name {name!r} must be letters, digits, spaces and . + - _")
    try:
        size = len(os.fsencode(name))
    except UnicodeEncodeError:
        raise ValueError(
            f"name {name!a} cannot be a file name in this locale's {sys.getfilesystemencoding()} "
            "encoding; rename the job, or set PYTHONUTF8=1"
        ) from None
    if size > MOST_NAME_BYTES:
        raise ValueError(
            f"name {name!r} takes over {MOST_NAME_BYTES} bytes, which is too long for a file name"
        )
    return name


def _jobs_of_table(
    job: dict[str, Any], default_name: str, folder: Path
) -> dict[str, dict[str, Any]]:
    """Return the job of one table, or its `repeat` copies, by name. Paths start from `folder`."""
    name = _checked_name(job.pop("name", default_name))
    repeat = checks.whole("repeat", job.pop("repeat", 1), 1, MOST_REPEATS)
    # A job may give its seed under either name. If it gives both, `seed` wins.
    rng = job.pop("rng", None)
    own_seed = job.pop("seed", rng)
    for key in job.keys() & {"x0", "fixed", "checkpoint"}:
        if isinstance(job[key], str):
            file = folder / job[key]
            if key == "checkpoint":
                job[key] = file
            else:
                job[key] = load_for_design(file, job.get("length"), job.get("phases"))
    if repeat == 1:
        return {name: job | {"rng": own_seed}}
    copies = [f"{name}-{number:04}" for number in range(repeat)]
    if own_seed is None:
        return {copy: dict(job) for copy in copies}
    seed = checks.whole("seed", own_seed, 0)
    return {copy: job | {"rng": _seed_for_name(seed, copy)} for copy in copies}


def _seed_for_name(seed: int, name: str) -> int:
    """Derive a job's seed from its name, so that adding a job leaves the others' seeds alone."""
    digest = hashlib.sha256(f"{seed} {name}".encode()).digest()
    return int.from_bytes(digest[:SEED_BYTES])
