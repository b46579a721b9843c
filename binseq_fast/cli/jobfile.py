"""The TOML file of a batch: a seed, a table of defaults, and [[job]] tables."""

import hashlib
import os
import re
import sys
import tomllib
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .._problem import checks
from .._runtime.archive import check_size, naming
from ..io._load import load_for_design
from ..io.lines import decode
from . import sweep
from .overwrites import NamedFile

JOB_NAME = re.compile(r"\w[\w.+ -]{0,99}")
MOST_NAME_BYTES = 200
MOST_REPEATS = 10**6
# A seed of 48 bits fits a double exactly, and so survives any reader of JSON.
SEED_BYTES = 6
# The name of a job, and its arguments.
NamedJob = tuple[str, dict[str, Any]]
# The codes of each file, by its path and how it was read. The jobs of a sweep share them.
Loaded = dict[tuple[Path, str], Any]


class JobFile(NamedTuple):
    # The arguments of `design` for each job, by its name.
    jobs: dict[str, dict[str, Any]]
    # A seed for each job, which serves if it has none of its own.
    seeds: list[int]
    # Whether the file states a seed at its top.
    has_seed: bool
    # The comment of each job that has one.
    comments: dict[str, str]
    # The files that x0 and fixed were read from.
    files_of_codes: list[NamedFile]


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
        comments: dict[str, str] = {}
        loaded: Loaded = {}
        for index, table in enumerate(_tables_with_defaults(document)):
            for name, job in _jobs_of_table(table, f"job-{index:04}"):
                # Some file systems ignore case.
                if name.lower() in taken:
                    raise ValueError(f"two jobs are named {name!r}")
                taken.add(name.lower())
                if "comment" in job:
                    comments[name] = str(job.pop("comment"))
                jobs[name] = _with_files(job, path.parent, loaded)
        seeds = [_seed_for_name(seed, name) for name in jobs]
        files: list[NamedFile] = [("a job's codes", file) for file, _ in loaded]
        return JobFile(jobs, seeds, "seed" in document, comments, files)


def _tables_with_defaults(document: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the [[job]] tables, each filled up from [defaults]."""
    if "job" in document and "jobs" in document:
        raise ValueError("it has both [[job]] and [[jobs]]; use one of them")
    defaults = document.get("defaults", {})
    tables: Any = document.get("job", document.get("jobs"))
    has_jobs = isinstance(tables, list) and len(tables) > 0
    if not (has_jobs and all(isinstance(table, dict) for table in [defaults, *tables])):
        raise ValueError("it needs a [[job]] table for each design, and at most one [defaults]")
    return [sweep.with_defaults(table, defaults) for table in tables]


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


def _jobs_of_table(table: dict[str, Any], default_name: str) -> Iterator[NamedJob]:
    """Yield the job of one table for each combination of its sweep, `repeat` times each."""
    stem = _checked_name(table.pop("name", default_name))
    repeat = checks.whole("repeat", table.pop("repeat", 1), 1, MOST_REPEATS)
    for ending, job in sweep.combinations(table, repeat):
        if len(os.fsencode(stem + ending)) > MOST_NAME_BYTES:
            ending = f"_{sweep.digest(ending)}"
        yield from _copies(stem + ending, job, repeat)


def _copies(name: str, job: dict[str, Any], repeat: int) -> Iterator[NamedJob]:
    """Yield the job itself, or its `repeat` copies, each of which has a seed of its own."""
    # A job may give its seed under either name. If it gives both, `seed` wins.
    rng = job.pop("rng", None)
    own_seed = job.pop("seed", rng)
    if repeat == 1:
        yield name, job | {"rng": own_seed}
        return
    for number in range(repeat):
        copy = f"{name}-{number:04}"
        if own_seed is None:
            yield copy, dict(job)
        else:
            yield copy, job | {"rng": _seed_for_name(checks.whole("seed", own_seed, 0), copy)}


def _with_files(job: dict[str, Any], folder: Path, loaded: Loaded) -> dict[str, Any]:
    """Read the job's files of codes, and find its checkpoint. Their paths start from `folder`."""
    for key in job.keys() & {"x0", "fixed", "checkpoint"}:
        if not isinstance(job[key], str):
            continue
        file = folder / job[key]
        if key == "checkpoint":
            job[key] = file
        else:
            # A range of lengths does not say how long the codes of a file are.
            length = job.get("length") if isinstance(job.get("length"), int) else None
            phases = job.get("phases")
            request = file, f"{length} {phases}"
            if request not in loaded:
                loaded[request] = load_for_design(file, length, phases)
            job[key] = loaded[request]
    return job


def _seed_for_name(seed: int, name: str) -> int:
    """Derive a job's seed from its name, so that adding a job leaves the others' seeds alone."""
    digest = hashlib.sha256(f"{seed} {name}".encode()).digest()
    return int.from_bytes(digest[:SEED_BYTES])
