"""The entry points: check the arguments, pick the solver, run it."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from time import perf_counter
from typing import Any

from numpy.typing import ArrayLike

from .._problem import checks
from .._problem.lags import Lags
from .._runtime.atomic import PathLike
from .._runtime.driver import Watchers
from ..result import JobsFailed, Result
from ..solvers import METHODS
from .dispatch import run_requests
from .job import is_seed, seed_of, spawn_seeds
from .request import Request, thread_count


def design(
    length: int | None = None,
    count: int | None = None,
    *,
    lags: Lags = None,
    correlation: str = "aperiodic",
    objective: str = "psl",
    balanced: bool = False,
    zero_first_sidelobe: bool = False,
    fixed: ArrayLike | None = None,
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float] | None = None,
    method: str | Callable[..., Any] = "auto",
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    rng: Any = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    restarts: int = 1,
    threads: int | None = None,
    executor: Executor | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
) -> Result:
    """Design `count` sequences of `length` chips, ±1, with low sidelobes.

    Parameters
    ----------
    length, count
        The shape. `count` is 1 by default, and `x0` supplies whichever is left out.
    lags
        The lags that count: None for all, integers, or ranges such as "1-512,1024-1536".
    correlation
        "aperiodic", "periodic", "odd" or "even+odd".
    objective
        "psl", "psl_sum", "isl", "l<q>" such as "l6", or "blend:<θ>".
    balanced, zero_first_sidelobe
        Keep each sequence's sum, or its periodic r(1), as small as the length allows.
    fixed
        Existing codes, whose correlation with the new ones counts.
    method, options
        "auto", "search", "lp_box_admm", "penalty_box_admm", "box_admm", "bist" or "mm_wecorr",
        and that method's settings.
    x0
        A start of shape (count, length). If it meets the constraints, the result is no worse.
    rng
        A seed or a numpy Generator. Without `time_limit`, it fixes the result.
    max_iter, time_limit, target
        Stop after so many steps or seconds, or at this value of the objective. With neither
        limit, a fixed amount of work is done: about a second at 1024 chips.
    restarts
        Independent runs, of which the best is returned. They share `time_limit`.
    threads, executor
        The cores to use, and a `concurrent.futures.Executor` to run on.
    callback
        Called with the result so far; it raises StopIteration to end the run.
    progress
        Draw a bar on standard error, if that is a terminal.
    checkpoint
        A file to save the run to as it goes, and to go on from if it exists.

    Raises
    ------
    Interrupted
        On Ctrl-C; its `result` is the best so far.

    Examples
    --------
    >>> result = design(13, rng=0)
    >>> result.sequences.shape, result.metrics.psl, result.status
    ((1, 13), 1, 'optimal')
    """
    return fulfil(Request.checked(locals(), METHODS), executor)


DEFAULTS = {"length": None, "count": None, **(design.__kwdefaults__ or {})}


def fulfil(request: Request, executor: Executor | None) -> Result:
    if request.restarts == 1 and executor is None:
        watchers = Watchers(request.callback, request.progress)
        return request.job.run(request.threads, watchers)
    began = perf_counter()
    try:
        # Without an executor, the threads are those of all the restarts together.
        alone = request if executor else replace(request, threads=None)
        [result] = run_requests([alone], request.threads, executor, request.progress)
    except JobsFailed as failure:
        if not any(failure.results):
            raise failure.errors[0] from None
        raise
    result.elapsed = perf_counter() - began
    return result


def design_many(
    jobs: Iterable[Mapping[str, Any]],
    *,
    rng: Any = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> list[Result]:
    """Run many designs side by side, and return their results in order.

    Each job is a dict of the arguments of `design`. All are checked before any starts, and each
    that has no `rng` of its own gets an independent stream from `rng`. If some fail, the others
    still run, and `JobsFailed.results` holds them.

    >>> results = design_many([{"length": 11}, {"length": 31, "correlation": "periodic"}], rng=0)
    >>> [result.metrics.psl for result in results]
    [1, 1]
    """
    if isinstance(jobs, Mapping | str) or not isinstance(jobs, Iterable):
        raise TypeError(f"jobs must be a list of dicts, not {type(jobs).__name__}")
    jobs, threads = list(jobs), thread_count(threads)
    seeds = spawn_seeds(seed_of(rng), len(jobs))
    named = {str(index): job for index, job in enumerate(jobs)}
    requests = checked_jobs(named, seeds, any_seed=not is_seed(rng))
    progress = any(request.progress for request in requests)
    return run_requests(requests, threads, executor, progress) if requests else []


def checked_jobs(jobs: Mapping[str, Any], seeds: list[int], any_seed: bool) -> list[Request]:
    """`seeds` serve the jobs that have none. With `any_seed`, a checkpoint's own comes first."""
    requests, checkpoints = [], set()
    for (name, job), seed in zip(jobs.items(), seeds, strict=True):
        try:
            request = Request.checked(_with_defaults(job, seed, any_seed), METHODS)
            if path := request.job.checkpoint:
                if path.resolve() in checkpoints:
                    raise ValueError(f"checkpoint {path} is another job's as well")
                checkpoints.add(path.resolve())
        except (TypeError, ValueError) as error:
            raise type(error)(f"job {name}: {error}") from None
        requests.append(request)
    return requests


def _with_defaults(job: Any, seed: int, any_seed: bool) -> dict[str, Any]:
    if not isinstance(job, Mapping):
        raise TypeError(f"it must be a dict of design() arguments, not {job!r}")
    for name in job:
        checks.choice("argument", name, DEFAULTS)
    if job.get("executor") is not None:
        raise ValueError("executor is an argument of design_many, not of a job")
    drawn = {"rng": seed, "any_seed": any_seed} if job.get("rng") is None else {}
    return {**DEFAULTS, **job, **drawn}
