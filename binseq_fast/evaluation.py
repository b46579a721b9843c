"""The objective of many candidates at once, for those who keep their own optimiser."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.pool import helper_thread
from ._machine.threads import usable_threads
from ._problem import checks, counting, direct
from ._problem.checks import Chips
from ._problem.lags import Lags
from ._problem.problem import Problem
from ._problem.term import ComputeOptions, OwnObjective
from ._problem.traits import has_mask

# Fewer correlation values than this take under a millisecond, and are not worth a thread.
FEWEST_VALUES_FOR_THREADS = 1 << 18


def evaluate(
    candidates: ArrayLike,
    *,
    phases: int | str = 2,
    objective: str | Callable[..., Any] = "psl",
    lags: Lags = None,
    correlation: str = "aperiodic",
    fixed: ArrayLike | None = None,
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float | str] | None = None,
    doppler: float | str = 0,
    taps: int | None = None,
    max_loss_db: float | None = None,
    complementary: bool = False,
    chip_rate: float | str | None = None,
    carrier: float | str | None = None,
    wave_speed: float | str | None = None,
    threads: int | None = None,
) -> NDArray[Any]:
    """The exact objective of each of K sequences or sets, as `design` would report it.

    Parameters
    ----------
    candidates : array_like
        Chips of ±1, of shape (K, length) or (K, count, length). An array of int8, int64 or float64
        in C order is read in place, and int8 is the fastest. With `phases`, complex chips.
    phases : int or "free"
        The alphabet of the candidates, as in `design`.
    objective, lags, correlation, fixed, weights, limits, doppler, taps, max_loss_db, complementary
        As in `design`.
    chip_rate, carrier, wave_speed : float or str, optional
        As in `design`. With them, the lags and the Doppler shift may have units.
    threads : int, optional
        The cores to use; by default all that this process may.

    Returns
    -------
    numpy.ndarray
        K values: integers for "psl", "psl_sum" and "isl" of ±1 without weights, limits, Doppler or
        a filter, and otherwise floats.

    Examples
    --------
    >>> evaluate([[1, 1, 1, -1, 1], [1, 1, 1, 1, 1]], objective="isl")
    array([ 4, 60])
    """
    array = checks.numeric("candidates", candidates)
    if array.ndim not in (2, 3):
        raise ValueError(
            f"candidates has shape {array.shape}; it must be (K, length) or (K, count, length)"
        )
    count = array.shape[1] if array.ndim == 3 else 1
    length = array.shape[-1]
    problem = Problem.checked(
        length,
        count,
        lags,
        correlation,
        objective,
        fixed=fixed,
        weights=weights,
        limits=limits,
        doppler=doppler,
        taps=taps,
        max_loss_db=max_loss_db,
        complementary=complementary,
        phases=phases,
        chip_rate=chip_rate,
        carrier=carrier,
        wave_speed=wave_speed,
    )
    threads = None if threads is None else checks.whole("threads", threads, 1)
    if own := OwnObjective.of(problem):
        return own.exact_values(_checked_sets(array, problem), problem)
    has_whole_sidelobes = not problem.weighting and counting.has_whole_sidelobes(problem)
    is_whole = has_whole_sidelobes and objective in ("psl", "psl_sum", "isl")
    if direct.can_score(problem):
        return np.array(_values_by_kernel(array, problem, threads), np.int64 if is_whole else float)
    values = [
        counting.exact_value(chips, problem, ComputeOptions(threads))
        for chips in _checked_sets(array, problem)
    ]
    fits_int64 = is_whole and max(values, default=0) < 2**63
    return np.array(values, np.int64 if fits_int64 else float)


def _checked_sets(array: NDArray[Any], problem: Problem) -> Chips:
    """The candidates as chips of shape (K, count, length)."""
    chips = problem.alphabet.checked_chips("candidates", array)
    return chips.reshape(-1, problem.count, problem.length)


def _values_by_kernel(array: NDArray[Any], problem: Problem, threads: int | None) -> Any:
    """The objective of each candidate, for a problem that the kernel can score."""
    figures = _kernel_figures(array, problem, threads)
    if figures is None:
        # The kernel could not read the array as chips, so it is checked and converted.
        chips = problem.alphabet.checked_chips("candidates", array)
        figures = _kernel_figures(chips, problem, threads)
    peak, peak_sum, energy, norm = figures
    if has_mask(problem):
        return _as_ratios(np.asarray(peak), problem)
    if problem.objective.kind == "blend":
        return problem.objective.blended(peak, energy)
    by_kind = {"psl": peak, "psl_sum": peak_sum, "norm": norm}
    return by_kind[problem.objective.kind]


def _as_ratios(peaks: NDArray[np.float64], problem: Problem) -> NDArray[np.float64]:
    """The kernel's weighted peaks, each worked out again as a sidelobe divided by its limit.

    The kernel multiplies by 1 / limit. Only a division makes a peak at its limit exactly 1.

    The kernel does not say under which limit a peak lies. So each is tried: it fits if a whole
    sidelobe, weighted as the kernel does it, gives exactly that peak.
    """
    assert problem.weighting
    ratios = np.full(len(peaks), -np.inf)
    for _, limit in problem.weighting.entries:
        sizes = np.rint(peaks * limit)
        is_from_this_limit = sizes * (1 / limit) == peaks
        ratios = np.where(is_from_this_limit, np.maximum(ratios, sizes / limit), ratios)
    return ratios


def _kernel_figures(array: NDArray[Any], problem: Problem, threads: int | None) -> Any:
    """Arrays of each candidate's peak, psl_sum, ISL and norm; None unless all are read as chips."""
    with_energy = problem.objective.kind == "blend"
    if len(array) * problem.pairs * problem.length < FEWEST_VALUES_FOR_THREADS:
        return direct.scorer(problem, 1, with_energy).many(array)
    scorer = direct.scorer(problem, usable_threads(threads), with_energy)
    with helper_thread(lambda: setattr(scorer, "stopped", True)) as call:
        return call(lambda: scorer.many(array))
