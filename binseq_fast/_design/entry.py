"""The entry points: check the arguments, pick the solver, run it."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .._call import is_default
from .._machine import clock
from .._problem import checks
from .._problem.feature import feature_keywords
from .._problem.lags import Lags
from .._runtime.atomic import PathLike
from .._runtime.driver import Watchers
from ..result import Interrupted, JobsFailed, Result
from ..solvers import METHODS
from . import cautions, known
from .dispatch import run_requests
from .job import is_seed, seed_of, spawn_seeds
from .request import Request, thread_count


def design(
    length: int | range | str | None = None,
    count: int | None = None,
    *,
    phases: int | str = 2,
    lags: Lags = None,
    correlation: str = "aperiodic",
    objective: str | Callable[..., Any] = "psl",
    balanced: bool = False,
    zero_first_sidelobe: bool = False,
    fixed: ArrayLike | None = None,
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float | str] | None = None,
    doppler: float | str = 0,
    taps: int | None = None,
    max_loss_db: float | None = None,
    spectrum: Mapping[str, float | str] | None = None,
    max_run: int | None = None,
    pinned: str | Sequence[str] | ArrayLike | None = None,
    ones: int | None = None,
    complementary: bool = False,
    chip_rate: float | str | None = None,
    carrier: float | str | None = None,
    wave_speed: float | str | None = None,
    method: str | Callable[..., Any] = "auto",
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    rng: Any = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    target: float | str | None = None,
    restarts: int = 1,
    threads: int | None = None,
    executor: Executor | None = None,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
) -> Result:
    """Design `count` sequences of `length` chips, ±1 or polyphase, with low sidelobes.

    The sidelobes are the correlations r_ij(l) = Σ x_i[k+l]·conj(x_j[k]) at the lags that count, on
    both sides, without the mainlobes r_ii(0). By default this minimises the largest |r|.

    Parameters
    ----------
    length : int, range or str, optional
        The chips in a code; by default those of `x0`. With a range, or text such as "4000-4096",
        any of those lengths will do, and the budget is for all of them. The result then has the
        lowest level in dB; with `limits`, it is the shortest that was found to meet them.
    count : int, optional
        The codes in the set; by default those of `x0`, or 1.
    phases : int or "free"
        How many evenly spaced phases a chip can have, from 2 to 4096; or "free" for any phase.
        Above 2, the chips are complex, here and in `x0` and `fixed`, and `result.symbols` numbers
        them. `balanced`, `zero_first_sidelobe`, `ones`, `max_run` and `pinned` are only for ±1.
    lags : str or iterable of int, optional
        The lags that count, such as "1-512,1024-1536", or "21-" for all from 21 on. By default all.
        The others are not controlled, and can get very large sidelobes. With `chip_rate`, they may
        be delays or two-way ranges, such as "0-1us" or "0-150m", here and in selectors.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        "aperiodic" is for a single pulse, and "periodic" for a code that repeats. "odd" is for a
        repeating code whose sign a data bit flips, and "even+odd" takes the last two together.
    objective : str or callable
        What to minimise: "psl", the peak sidelobe; "isl", the energy of the sidelobes; "psl_sum",
        the sum of the peaks of all pairs; a norm such as "l6"; or "blend:<θ>", which is
        θ·psl² + (1 − θ)·isl. Or your own function, which gets K candidates as an int64 array of
        shape (K, count, length), and returns K numbers, of which lower is better.
        ``options={"gradient": g}`` adds its gradient at one real array of shape (count, length).
        With more than two phases, these arrays are complex, and the gradient is
        ∂f/∂Re(x) + i·∂f/∂Im(x).
    balanced, zero_first_sidelobe : bool
        Keep each sequence's sum, or its periodic r(1), as small as the length allows.
    fixed : array_like, optional
        Existing codes, whose correlation with the new ones counts.
    weights : dict or array_like, optional
        Take the objective over w·r. A dict such as ``{"auto": 1.5, "1-200": 4}`` gives the weight
        under each selector, and the rest weigh 1. An array gives a weight for each lag. A selector
        names sidelobes by ranges of lags, and by the words "auto", "cross", "even" and "odd".
    limits : dict, optional
        A mask such as ``{"1-200": 14, "201-": 40}``, or with levels against the mainlobe
        ``{"1-20": "-40dB", "21-": "-30dB"}``. The objective is then the largest |r| / limit, and
        the run stops once that is 1, unless `target` says otherwise.
    doppler : float or str
        The sidelobes count at every Doppler shift up to this one. A number is in cycles per code:
        the shift in hertz times the code's duration. With `chip_rate` it may be "5kHz", and with
        `carrier` too a speed such as "70m/s". See `ambiguity` for the definition. This is the
        narrowband model, in which motion turns the phase of an echo and does not stretch it.
    taps, max_loss_db : optional
        With either, the codes are designed together with their mismatched filters, as
        `mismatched_filter` describes them. `result.filter` holds those. The objective is "psl" or
        "isl" after the filter, and `value` and `target` are in dB.
    spectrum : dict, optional
        Limits on the power spectrum of every code, such as ``{"0.2-0.21": -20}``: bands in cycles
        per chip, or with `chip_rate` as in "1MHz-2MHz", and levels in dB over the mean. A set that
        meets them beats any that does not. If none is found, the nearest is returned with a
        warning; see `Result.meets_limits`.
    ones : int, optional
        Exactly so many chips of each code are −1, which is the bit 1: the weight of an on-off code.
    max_run : int, optional
        The most equal chips in a row; in the cyclic kinds, also across the end of the code.
    pinned : str, list of str or array_like, optional
        Chips that are given. A string such as "++--..+" is for the start of every code, with "."
        for a free chip, and a list has one for each code. An array broadcasts to (count, length),
        with 0 for a free chip.
    complementary : bool
        The sidelobes are those of the sum of the autocorrelations. No cross-correlation counts.
    chip_rate : float or str, optional
        In hertz, or as in "1.023MHz". Other arguments may then have units. The result and its file
        keep it for `modulate`, the report and the plots.
    carrier : float or str, optional
        In hertz, or as in "77GHz". It turns a speed into its two-way Doppler shift.
    wave_speed : float or str, optional
        In m/s, for speeds and ranges; by default that of light. Sound in water has about 1500.
    method : str or callable
        "auto", "search", "lp_box_admm", "penalty_box_admm", "box_admm", "bist" or "mm_wecorr"; or
        your own ``method(run, options)``, which returns chips or passes them to ``run.offer``.
        More than two phases need "auto", your own method, or for free phases also "mm_wecorr".
    options : dict, optional
        The method's settings. For "auto", ``{"structured": False}`` rules out algebraic structure.
    x0 : array_like, optional
        A start of shape (count, length). If it meets the constraints, the result is no worse.
        A `Result` gives only its chips, so state its problem again.
    rng : int, sequence of int or numpy.random.Generator, optional
        Without `time_limit`, it fixes the result.
    max_iter : int, optional
        Stop after so many steps. With no limit at all, a fixed amount of work is done: about a
        second at 1024 chips.
    time_limit : float, optional
        Stop after so many seconds.
    target : float or str, optional
        Stop at this value of the objective, or at a level against the mainlobe such as "-35dB".
    restarts : int
        Independent runs, of which the best is returned. They share `time_limit`, and one that
        reaches `target` ends the others.
    threads : int, optional
        The cores to use; by default all that this process may.
    executor : concurrent.futures.Executor, optional
        Where to run the restarts.
    callback : callable, optional
        Called with the result so far; it raises StopIteration to end the run.
    progress : bool
        Draw a bar on standard error, if that is a terminal.
    checkpoint : str or os.PathLike, optional
        A file to save the run to as it goes, and to go on from if it exists.

    Returns
    -------
    Result
        The sequences, their figures, and how they were found.

    Raises
    ------
    Interrupted
        On Ctrl-C; its `result` is the best so far.

    References
    ----------
    J. Wang, "Designing Binary Sequence Set with Optimized Correlation Properties via ADMM
    Approach", for the three ADMM methods.

    Examples
    --------
    >>> result = design(13, rng=0)
    >>> result.sequences.shape, result.metrics.psl, result.status
    ((1, 13), 1, 'optimal')
    >>> design(range(100, 120), correlation="periodic", rng=0).sequences.shape
    (1, 107)
    """
    # This must come first, while the arguments are the only local names.
    given = dict(locals())
    # A short job that repeats an earlier one with another seed is not checked again.
    key = known.key_of(given)
    began = clock.now()
    request = known.recall(key, given)
    if request is None:
        request = Request.checked(given, METHODS)
        known.remember(key, request)
    if time_limit is not None or x0 is not None:
        stated = {name: value for name, value in given.items() if not is_default(name, value)}
        _warn_before([request], [stated])
    if time_limit is not None:
        # The time that the checks have taken counts against the limit.
        request = request._replace(job=replace(request.job, seconds_spent=clock.now() - began))
    result = fulfil(request, executor)
    _warn_after([result])
    return result


# The default of each argument of `design`.
DEFAULTS = {"length": None, "count": None, **(design.__kwdefaults__ or {})}


def fulfil(request: Request, executor: Executor | None) -> Result:
    """Run the restarts of one request, and return the best result."""
    if request.restarts == 1 and executor is None:
        watchers = Watchers(request.callback, request.progress)
        return request.job.run(request.threads, watchers)
    began = clock.now()
    is_users_code = request.job.problem.main_term.is_users_code
    threads = request.threads
    if not executor:
        # A request's own `threads` would go to each restart. Without it, they share `threads`.
        request = request._replace(threads=None)
        if is_users_code:
            # A user's function need not be thread-safe.
            threads = 1
    try:
        [result] = run_requests([request], threads, executor, request.progress)
    except JobsFailed as failure:
        # The user's own exception is raised as it is, and so is one that left no result to save.
        if is_users_code or not any(failure.results):
            raise failure.errors[0] from None
        raise
    result.elapsed = clock.now() - began
    return result


def design_many(
    jobs: Iterable[Mapping[str, Any]],
    *,
    rng: Any = None,
    threads: int | None = None,
    executor: Executor | None = None,
) -> list[Result]:
    """Run many designs side by side. All are checked before any starts.

    Parameters
    ----------
    jobs : iterable of dict
        The arguments of `design` for each job.
    rng : int or numpy.random.Generator, optional
        Gives an independent stream to each job that has no `rng` of its own.
    threads : int, optional
        The cores to use in all; with an executor, for each job.
    executor : concurrent.futures.Executor, optional
        Where to run the jobs, such as on MPI ranks or a Dask cluster.

    Returns
    -------
    list of Result
        In the order of the jobs.

    Raises
    ------
    JobsFailed
        If some jobs fail. The others still run, and its `results` holds them.

    Examples
    --------
    >>> jobs = [{"length": 11}, {"length": 31, "correlation": "periodic"}]
    >>> [result.metrics.psl for result in design_many(jobs, rng=0)]
    [1, 1]
    """
    if isinstance(jobs, Mapping | str) or not isinstance(jobs, Iterable):
        raise TypeError(f"jobs must be a list of dicts, not {type(jobs).__name__}")
    jobs = list(jobs)
    threads = thread_count(threads)
    seeds = spawn_seeds(seed_of(rng), len(jobs))
    named = {str(index): job for index, job in enumerate(jobs)}
    requests = checked_jobs(named, seeds, any_seed=not is_seed(rng))
    _warn_before(requests, jobs)
    progress = any(request.progress for request in requests)
    results = run_requests(requests, threads, executor, progress) if requests else []
    _warn_after(results)
    return results


def _warn_before(requests: list[Request], calls: Iterable[Mapping[str, Any]]) -> None:
    """Give each distinct warning about the requests once, at the line of the user's call."""
    messages = [message for request in requests for message in cautions.before(request.job)]
    messages += [message for given in calls for message in cautions.about_start(given)]
    for message in dict.fromkeys(messages):
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def _warn_after(results: list[Result]) -> None:
    """Give the warnings about the results. Ctrl-C during their checks must not lose the results."""
    try:
        messages = [message for result in results for message in cautions.after(result)]
    except KeyboardInterrupt:
        raise Interrupted(results[0], list(results)) from None
    for message in messages:
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def checked_jobs(jobs: Mapping[str, Any], seeds: list[int], any_seed: bool) -> list[Request]:
    """Check the arguments of each named job, and put the job's name before any error.

    `seeds` serve the jobs that have no rng. `any_seed` says that the user did not fix those seeds,
    so that such a job may resume from a checkpoint that was made with another seed.
    """
    requests = []
    checkpoints: set[Path] = set()
    for (name, arguments), seed in zip(jobs.items(), seeds, strict=True):
        try:
            request = _checked_job(arguments, seed, any_seed)
            if path := request.job.checkpoint:
                if path.resolve() in checkpoints:
                    raise ValueError(f"checkpoint {path} is another job's as well")
                checkpoints.add(path.resolve())
        except (TypeError, ValueError) as error:
            raise type(error)(f"job {name}: {error}") from None
        requests.append(request)
    return requests


def _checked_job(arguments: Any, seed: int, any_seed: bool) -> Request:
    """Check the arguments of one job, unless an earlier job had the same."""
    key = known.key_of(arguments)
    request = known.recall(key, arguments, seed)
    if request is None:
        request = Request.checked(_with_defaults(arguments, seed, any_seed), METHODS)
        known.remember(key, request)
    return request


def _with_defaults(arguments: Any, seed: int, any_seed: bool) -> dict[str, Any]:
    """Check the names of a job's arguments, and fill in the rest. `seed` stands in for its rng."""
    if not isinstance(arguments, Mapping):
        raise TypeError(f"it must be a dict of design() arguments, not {arguments!r}")
    allowed = DEFAULTS | dict.fromkeys(feature_keywords())
    for name in arguments:
        checks.choice("argument", name, allowed)
    if arguments.get("executor") is not None:
        raise ValueError("executor is an argument of design_many, not of a job")
    given = {**DEFAULTS, **arguments}
    if arguments.get("rng") is None:
        given["rng"] = seed
        given["any_seed"] = any_seed
    return given
