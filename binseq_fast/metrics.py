"""The figures of a set of sequences."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._kernels.core.direct import Scorer
from ._problem import checks, counting, direct
from ._problem.caching import cached_attribute
from ._problem.checks import Chips
from ._problem.counting import Count
from ._problem.lags import Lags, ranges_of
from ._problem.problem import Problem
from ._problem.term import Effort
from ._problem.terms import own_metrics
from ._problem.traits import has_mask
from ._problem.weights import select, with_mirror_images
from .waveforms import figures
from .waveforms.reception import Reception
from .waveforms.waveform import Waveform, chips_or_waveform


@dataclass(frozen=True, eq=False)
class Metrics:
    """The figures of a set of M sequences of N chips. The integers are exact.

    Under Doppler they are floats: a peak is the largest over the frequencies, and the ISL the mean.
    With `complementary=True`, the summed autocorrelations count as those of a single sequence, and
    the levels in dB are against their mainlobe, M·N. For other samples than ±1, and through a
    filter, each filter's own output at lag 0 takes the place of N.

    Attributes
    ----------
    psl : int
        The peak sidelobe level: the largest |sidelobe|.
    psl_auto, psl_cross : int or None
        The same over the autocorrelations, and over the cross-correlations.
    psl_sum : int
        The sum of `pair_psl`.
    isl : int
        The integrated sidelobe level: the sum of the squared sidelobes on both sides.
    merit_factor : float
        M·N² / isl.
    psl_db : float
        20·log10(psl / N).
    pslr_db, islr_db : float
        10·log10(psl_sum² / (M·N²)) and 10·log10(isl / (M·N²)).
    pair_psl : numpy.ndarray
        The peak of each ordered pair, of shape (M, M).
    imbalance : int
        The largest |sum| of a sequence.
    peaks : dict or None
        From `analyze(x, limits=...)`: the peak under each selector.
    weighted_psl : float or None
        From `analyze` with weights, the largest w·|r|; with limits, the largest |r| / limit.
    spectrum_peaks : dict or None
        With `spectrum`: the highest level of any code in each band, in dB.
    loss_db : float
        With `filter`: the largest loss in signal-to-noise ratio against a matched filter.

    Examples
    --------
    >>> metrics = analyze([1, 1, 1, -1, 1], lags="1-2")
    >>> metrics.psl, metrics.isl, metrics.psl_outside
    (1, 2, 1)
    """

    psl: float
    psl_auto: float | None
    psl_cross: float | None
    psl_sum: float
    isl: float
    merit_factor: float
    psl_db: float
    pslr_db: float
    islr_db: float
    pair_psl: NDArray[Any] = field(repr=False)
    imbalance: int
    peaks: dict[str, float | None] | None = field(default=None, repr=False)
    weighted_psl: float | None = field(default=None, repr=False)
    spectrum_peaks: dict[str, float] | None = field(default=None, repr=False)
    loss_db: float = field(default=0.0, repr=False)

    @classmethod
    def of(
        cls, chips: Chips, problem: Problem, count: Count, effort: Effort = counting.QUIET
    ) -> "Metrics":
        """The metrics that follow from a count of the sidelobes."""
        peaks, several = count.pair_psl, len(count.pair_psl) > 1
        metrics = cls._from_sums(
            chips.shape,
            peaks.diagonal().max().item() if problem.requested_lags != ((0, 0),) else None,
            peaks[~np.eye(len(chips), dtype=bool)].max().item() if several else None,
            peaks.sum().item(),
            count.isl,
            peaks,
            int(abs(chips.sum(axis=1, dtype=np.int64)).max()),
            problem.sidelobes.mainlobe(problem),
        )
        vars(metrics)["_subject"] = chips, problem, effort
        return metrics

    @classmethod
    def _from_sums(
        cls,
        shape: tuple[int, ...],
        auto: float | None,
        cross: float | None,
        psl_sum: float,
        isl: float,
        pair_psl: NDArray[Any],
        imbalance: int,
        mainlobe: int,
    ) -> "Metrics":
        count, length = shape
        psl, mainlobes = max(auto or 0, cross or 0), len(pair_psl) * mainlobe**2
        # The __init__ of a frozen dataclass would take longer than a short correlation does.
        metrics = object.__new__(cls)
        vars(metrics).update(
            psl=psl,
            psl_auto=auto,
            psl_cross=cross,
            psl_sum=psl_sum,
            isl=isl,
            merit_factor=count * length**2 / isl if isl else math.inf,
            psl_db=10 * math.log10(psl**2 / mainlobe**2) if isl else -math.inf,
            pslr_db=10 * math.log10(psl_sum**2 / mainlobes) if isl else -math.inf,
            islr_db=10 * math.log10(isl / mainlobes) if isl else -math.inf,
            pair_psl=pair_psl,
            imbalance=imbalance,
        )
        return metrics

    def _count(self, figure: Callable[[Chips, Problem, Effort], Any]) -> Any:
        """A figure that is counted on first use."""
        if "_subject" not in vars(self):
            return None
        x, problem, effort = vars(self)["_subject"]
        return figure(np.atleast_2d(np.ascontiguousarray(x, np.int8)), problem, effort)

    @cached_attribute
    def psl_outside(self) -> float | None:
        """The peak over the lags that `lags` leaves out, or None."""
        return self._count(peak_outside)

    @cached_attribute
    def longest_run(self) -> int:
        """The most equal chips in a row; in the cyclic kinds, also across the end of a code."""
        return self._count(lambda chips, problem, _: longest_run(chips, problem.cyclic))

    @cached_attribute
    def psl_complementary(self) -> int | None:
        """The peak of the summed autocorrelations at rest, over `lags`; None for one sequence."""
        return self._count(_summed_peak)

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain JSON values; an infinite one, from zero sidelobes, becomes None."""
        names = (
            *(item.name for item in fields(self)),
            "psl_outside",
            "longest_run",
            "psl_complementary",
        )
        values = {name: getattr(self, name) for name in names} | {
            "pair_psl": self.pair_psl.tolist()
        }
        unasked = {"peaks": None, "weighted_psl": None, "spectrum_peaks": None, "loss_db": 0}
        return {
            name: _finite(value)
            for name, value in values.items()
            if name not in unasked or value != unasked[name]
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metrics) and self.to_dict() == other.to_dict()


def longest_run(chips: Chips, cyclic: bool) -> int:
    def of(code: Chips) -> int:
        ends = np.flatnonzero(np.diff(code, append=code[0] if cyclic else 0))
        runs = np.diff(ends, prepend=ends[-1:] - len(code))
        return int(runs.max()) if len(runs) else len(code)

    return max(map(of, chips))


def peaks_under_limits(peaks: NDArray[Any], problem: Problem) -> dict[str, float | None]:
    """For each selector, the largest of the `lag_peaks` that it names; None if it names none."""
    assert problem.weighting
    found = {}
    for selector, _ in problem.weighting.entries:
        named = select(selector, problem.length, problem.correlation)
        named = (with_mirror_images(named) if problem.cyclic else named) & (problem.weights > 0)
        found[selector] = peaks[named].max().item() if named.any() else None
    return found


def peak_outside(chips: Chips, problem: Problem, effort: Effort = counting.QUIET) -> float | None:
    """The peak over the lags that `lags` leaves out, if there are sidelobes there."""
    outside = ~problem.unweighted.mirrored_lag_mask
    if not outside[int(problem.separate_codes == 1) :].any():
        return None
    others = replace(problem, requested_lags=ranges_of(outside), weighting=None)
    return counting.count_sidelobes(chips, others, effort).pair_psl.max().item()


def _summed_peak(chips: Chips, problem: Problem, effort: Effort) -> int | None:
    if len(chips) == 1 or problem.requested_lags == ((0, 0),):
        return None
    count, length = chips.shape
    summed = Problem.checked(length, count, problem.lags, problem.correlation, complementary=True)
    return counting.count_sidelobes(chips, summed, effort).pair_psl.item()


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(figure) for key, figure in value.items()}
    return None if isinstance(value, float) and math.isinf(value) else value


def analyze(
    x: ArrayLike,
    *,
    lags: Lags = None,
    correlation: str = "aperiodic",
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float] | None = None,
    doppler: float = 0,
    spectrum: Mapping[str, float] | None = None,
    complementary: bool = False,
    progress: bool = False,
    filter: Any = None,
) -> Metrics:
    """Count the metrics of a sequence or a set.

    The sidelobes are r_ij(l) and r_ij(−l) for each l in `lags` and each ordered pair (i, j),
    without the mainlobes r_ii(0).

    Parameters
    ----------
    x : array_like
        Chips of ±1, of shape (length,) or (count, length); a `Result`; a `Waveform`; or any other
        real or complex samples. Lags count in samples.
    lags : str or iterable of int, optional
        The lags that count, such as "1-512,1024-1536". By default all.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.
    weights, limits : dict, optional
        As in `design`. They add `weighted_psl`, and limits also add `peaks`. All other figures
        stay unweighted.
    doppler : float
        Count the sidelobes at every Doppler shift up to this many cycles per code, as in `design`.
    spectrum : dict, optional
        Bands with limits, as in `design`. They add `spectrum_peaks`.
    complementary : bool
        The sidelobes are those of the sum of the autocorrelations, as in `design`.
    progress : bool
        Draw a bar on standard error during a long count, if that is a terminal.
    filter : Filter, Waveform or array_like, optional
        The taps that receive each code, in place of its matched filter. Lag 0 is where the first
        code's response to its own filter peaks, so a delay does no harm.

    Returns
    -------
    Metrics
        The figures.

    Examples
    --------
    >>> barker = [1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1]
    >>> metrics = analyze(barker, limits={"1-4": 2})
    >>> metrics.psl, metrics.isl, metrics.peaks
    (1, 12, {'1-4': 1})
    """
    if (
        weights is None
        and limits is None
        and spectrum is None
        and filter is None
        and complementary is False
        and progress is False
        and type(doppler) is int
        and not doppler
    ):
        metrics = _of_small_set(x, lags, correlation)
        if metrics:
            return metrics
    chips, effort = chips_or_waveform("x", x), Effort(progress=checks.flag("progress", progress))
    if isinstance(chips, Waveform) or filter is not None:
        waveform = chips if isinstance(chips, Waveform) else Waveform(chips)
        summed = checks.flag("complementary", complementary)
        reception = Reception(waveform, filter, correlation, lags, summed)
        further = figures.weighted(reception, doppler, weights, limits)
        return _of_samples(reception, doppler, further | figures.spectrum_peaks(waveform, spectrum))
    problem = Problem.checked(
        chips.shape[1],
        len(chips),
        lags,
        correlation,
        weights=weights,
        limits=limits,
        doppler=doppler,
        spectrum=spectrum,
        complementary=complementary,
    )
    metrics = Metrics.of(chips, problem, counting.count_sidelobes(chips, problem, effort), effort)
    vars(metrics).update(own_metrics(chips, problem))
    if problem.weighting:
        peaks = counting.lag_peaks(chips, problem, effort)
        vars(metrics)["weighted_psl"] = counting.weighted_peak(peaks, problem)
        if has_mask(problem):
            vars(metrics)["peaks"] = peaks_under_limits(peaks, problem)
    return metrics


def _of_samples(reception: Reception, doppler: float, further: dict[str, Any]) -> Metrics:
    metrics = Metrics(**figures.figures(reception, doppler), **further)
    if lags := figures.outside(reception):
        reception.choose(lags)
        vars(metrics)["psl_outside"] = reception.sums(doppler).pair_peaks.max().item()
    return metrics


def _of_small_set(x: Any, lags: Any, correlation: str) -> Metrics | None:
    """The metrics by the kernel with the least overhead, or None if it does not take this call."""
    if type(x) is not np.ndarray or x.ndim not in (1, 2) or type(correlation) is not str:
        return None
    if lags is not None and type(lags) not in (str, range):
        return None
    found = _small_problem(x.shape, lags, correlation)
    sums: Any = found and found[1].one(x)
    if not found or not sums:
        return None
    problem, (auto, cross, psl_sum, isl, pair_psl, imbalance) = found[0], sums
    has_auto, shape = problem.requested_lags != ((0, 0),), (problem.count, problem.length)
    metrics = Metrics._from_sums(
        shape,
        auto if has_auto else None,
        cross if problem.count > 1 else None,
        psl_sum,
        isl,
        pair_psl,
        imbalance,
        problem.length,
    )
    vars(metrics)["_subject"] = x.copy(), problem, counting.QUIET
    return metrics


@lru_cache(maxsize=16)
def _small_problem(
    shape: tuple[int, ...], lags: Lags, correlation: str
) -> tuple[Problem, Scorer] | None:
    try:
        problem = Problem.checked(shape[-1], math.prod(shape[:-1]), lags, correlation)
    except ValueError:
        return None  # The general path names the cause in the caller's terms.
    return (problem, direct.scorer(problem)) if direct.can_score(problem) else None
