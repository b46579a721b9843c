"""From the arguments of one call of `design` to the jobs that it stands for, and back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from .. import bounds
from .._machine.threads import MOST_THREADS
from .._problem import checks
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._runtime.checkpoint import Checkpoint
from ..result import Result
from ..solvers.method import Method
from .job import Job, spawn_seeds

PROBLEM_ARGUMENTS = (
    "lags",
    "correlation",
    "objective",
    "balanced",
    "zero_first_sidelobe",
    "fixed",
    "weights",
    "limits",
)


class Request(NamedTuple):
    job: Job
    restarts: int
    threads: int | None
    callback: Callable[[Result], Any] | None
    progress: bool

    @classmethod
    def checked(
        cls, given: Mapping[str, Any], methods: Mapping[str, Method], compiled: bool = True
    ) -> "Request":
        length, count, x0 = _shape(given["length"], given["count"], given["x0"])
        problem = Problem.checked(length, count, *(given[name] for name in PROBLEM_ARGUMENTS))
        bounds.check_limits(problem)
        if not compiled:
            problem = replace(problem, compiled=False)
        callback = given["callback"]
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of one Result, not {callback!r}")
        return cls(
            Job.checked(problem, methods, {**given, "x0": x0}),
            checks.whole("restarts", given["restarts"], 1, 1 << 20),
            thread_count(given["threads"]),
            callback,
            checks.flag("progress", given["progress"]),
        )

    def jobs(self, side_by_side: int) -> list[Job]:
        """One for each restart. They share the time limit; the first has the call's own seed."""
        first = self.job
        if self.restarts == 1:
            return [first]
        if not first.short_plan:
            turns = math.ceil(self.restarts / side_by_side)
            first = replace(first, time_limit=first.time_limit / turns)
        if first.checkpoint and (stored := Checkpoint(first.checkpoint, first.origin).stored):
            # The seeds of the other restarts follow from that of the first.
            first = replace(first, seed=stored.result.seed)
        jobs = [first]
        for number, seed in enumerate(spawn_seeds(first.seed, self.restarts - 1), 1):
            jobs.append(first.with_seed(seed))
            if first.checkpoint:
                path = restart_path(first.checkpoint, number)
                jobs[-1] = replace(jobs[-1], checkpoint=path)
                Checkpoint(path, jobs[-1].origin)
        return jobs

    def best_of(self, results: list[Result], seed: int) -> Result:
        """`seed` is that of the first restart, which repeats them all."""
        best = min(results, key=lambda result: result._score)
        stopped = {result.status for result in results} & {"callback", "interrupted"}
        best.status, best.seed = max(stopped, default=best.status), seed
        return best


def restart_path(checkpoint: Path, restart: int) -> Path:
    return checkpoint.with_name(f"{checkpoint.name}.{restart}") if restart else checkpoint


def thread_count(threads: Any) -> int | None:
    return None if threads is None else checks.whole("threads", threads, 1, MOST_THREADS)


def _shape(length: Any, count: Any, x0: Any) -> tuple[Any, Any, Chips | None]:
    if x0 is None:
        if length is None:
            raise TypeError("design needs a length, or an x0 to take it from")
        return length, 1 if count is None else count, None
    chips = checks.sequence_set("x0", x0)
    rows, columns = chips.shape
    if length is None and count is None and rows > columns:
        raise ValueError(
            f"x0 has shape {chips.shape}, which looks transposed: sets are (count, length), so "
            f"pass x0.T; or, if it is right, pass length={columns} as well"
        )
    wanted = (
        rows if count is None else checks.whole("count", count),
        columns if length is None else checks.whole("length", length),
    )
    if wanted != chips.shape:
        transposed = count in (None, columns) and length in (None, rows)
        hint = "; it is transposed, so pass x0.T" if transposed else ""
        raise ValueError(f"x0 has shape {chips.shape}, but (count, length) is {wanted}{hint}")
    return columns, rows, chips
