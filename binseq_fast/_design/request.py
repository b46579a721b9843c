"""The checked arguments of one call of `design`."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .. import bounds
from .._machine.threads import MOST_THREADS
from .._problem import checks
from ..result import Result
from ..solvers.method import Method
from .arguments import checked_job
from .job import Job
from .lengths.argument import is_range
from .lengths.job import RangeJob

MOST_RESTARTS = 1 << 20


class Request(NamedTuple):
    """A job, with the arguments that say how to run it and how to watch it."""

    job: Job
    restarts: int
    threads: int | None
    callback: Callable[[Result], Any] | None
    progress: bool

    @classmethod
    def checked(
        cls, given: Mapping[str, Any], methods: Mapping[str, Method], compiled: bool = True
    ) -> "Request":
        """Check all arguments of `design`. With `compiled` False, the problem calls no kernel."""
        callback = given["callback"]
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function of one Result, not {callback!r}")
        job: Job
        if is_range(given["length"]):
            job = RangeJob.of(given, methods, compiled)
        else:
            job = checked_job(given, methods, compiled)
            bounds.check_limits(job.problem)
        # This refuses a file that cannot be written, or from which the job cannot resume.
        job.opened_checkpoint()
        return cls(
            job,
            restarts=checks.whole("restarts", given["restarts"], 1, MOST_RESTARTS),
            threads=thread_count(given["threads"]),
            callback=callback,
            progress=checks.flag("progress", given["progress"]),
        )


def thread_count(threads: Any) -> int | None:
    """Check the `threads` argument."""
    return None if threads is None else checks.whole("threads", threads, 1, MOST_THREADS)
