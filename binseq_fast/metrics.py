"""The figures of a set of sequences."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._kernels.core.direct import Scorer
from ._measure.inputs import Inputs
from ._measure.measurement import Measurement
from ._measure.sums import Sums, decibels
from ._model.samples import double_type
from ._model.settings import Settings
from ._problem import checks, direct
from ._problem.caching import cached_attribute
from ._problem.checks import Chips
from ._problem.counting import weighted_peak
from ._problem.lags import Lags
from ._problem.problem import Problem
from ._problem.term import ComputeOptions

# These figures of chips take a count of their own, which is made on first use.
ON_FIRST_USE = ("peaks", "weighted_psl", "psl_outside", "longest_run", "psl_complementary")


@dataclass(frozen=True, eq=False)
class Metrics:
    """The figures of a set of M sequences of N chips. The integers are exact.

    Under Doppler they are floats: a peak is the largest over the frequencies, and the ISL the mean.
    With `complementary=True`, the summed autocorrelations count as those of a single sequence, and
    the levels in dB are against their mainlobe, M·N. For other samples than ±1, and through a
    filter, each filter's own output at lag 0 takes the place of N.
    Weights and limits add `weighted_psl` and `peaks`, and change no other figure. `==` ignores
    these two.

    Attributes
    ----------
    psl : int
        The peak sidelobe level: the largest |sidelobe|.
    psl_auto, psl_cross : int or None
        The peak over the autocorrelations, and over the cross-correlations.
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
    spectrum_peaks : dict or None
        With `spectrum`: the highest level of any code in each band, in dB.
    loss_db : float
        With `filter` or `echoes`: the largest loss in signal-to-noise ratio against a matched
        filter.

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
    spectrum_peaks: dict[str, float] | None = field(default=None, repr=False)
    loss_db: float = field(default=0.0, repr=False)

    @classmethod
    def of(cls, measurement: Measurement) -> "Metrics":
        """Count the metrics of a measurement."""
        sums = measurement.sums
        samples = measurement.samples
        peaks = sums.pair_psl
        if len(peaks) == 1:
            psl_sum = peaks.item()
            auto = psl_sum if measurement.has_own_sidelobes else None
            cross = None
        else:
            psl_sum = peaks.sum().item()
            auto = peaks.diagonal().max().item() if measurement.has_own_sidelobes else None
            cross = peaks[~np.eye(len(peaks), dtype=bool)].max().item()
        wide_type = np.int64 if samples.dtype.kind in "iu" else double_type(samples)
        imbalance = max(map(abs, samples.sum(axis=1, dtype=wide_type).tolist()))
        metrics = cls._of_sums(sums, auto, cross, psl_sum, imbalance)
        vars(metrics).update(
            spectrum_peaks=measurement.spectrum_peaks(),
            loss_db=measurement.loss_db,
            _measurement=measurement,
        )
        if not measurement.problem:
            # These are not plain chips. The samples may be large, and the caller's own array, so
            # they are not kept. The figures that need them are counted now.
            for name in ON_FIRST_USE:
                getattr(metrics, name)
            del vars(metrics)["_measurement"]
        return metrics

    @classmethod
    def _of_sums(
        cls, sums: Sums, auto: float | None, cross: float | None, psl_sum: float, imbalance: float
    ) -> "Metrics":
        """The metrics that follow from these figures. `sums` may be a plain tuple."""
        pair_psl, isl, peak_ratio, energy_ratio, mainlobe_power, code_power = sums
        figures = {
            "psl": max(auto or 0, cross or 0),
            "psl_auto": auto,
            "psl_cross": cross,
            "psl_sum": psl_sum,
            "isl": isl,
            "merit_factor": code_power / isl if isl else math.inf,
            "psl_db": decibels(peak_ratio),
            "pslr_db": decibels(psl_sum**2 / mainlobe_power) if isl else -math.inf,
            "islr_db": decibels(energy_ratio),
            "pair_psl": pair_psl,
            "imbalance": imbalance,
        }
        # The __init__ of a frozen dataclass would take longer than a short correlation does.
        metrics = object.__new__(cls)
        object.__setattr__(metrics, "__dict__", figures)
        return metrics

    @cached_attribute
    def _measurement(self) -> Measurement:
        """The measurement from which the figures in `ON_FIRST_USE` are counted.

        `Metrics.of` sets this attribute. To save time, `_of_small_set` stores only the chips and
        their problem, and the measurement is made from those here.
        """
        chips, problem = vars(self)["_small_set"]
        return Measurement.of_problem(np.atleast_2d(np.ascontiguousarray(chips, np.int8)), problem)

    @cached_attribute
    def weighted_psl(self) -> float | None:
        """With weights, the largest w·|r|; with limits, the largest |r| / limit; else None."""
        measurement = self._measurement
        if not (measurement.settings.states_weighting and measurement.shape.weighting):
            return None
        return weighted_peak(measurement.peaks_for_limits, measurement.shape)

    @cached_attribute
    def peaks(self) -> dict[str, float | None] | None:
        """With limits, the peak under each selector; else None."""
        return self._measurement.peaks_under_limits()

    @cached_attribute
    def psl_outside(self) -> float | None:
        """The peak over the lags that `lags` leaves out, or None."""
        outside = self._measurement.outside
        return outside.sums.pair_psl.max().item() if outside else None

    @cached_attribute
    def longest_run(self) -> int | None:
        """The most equal chips in a row; in the cyclic kinds, also across the end of a code.

        It is None for other samples than chips.
        """
        chips = self._measurement.chips
        return None if chips is None else longest_run(chips, self._measurement.cyclic)

    @cached_attribute
    def psl_complementary(self) -> float | None:
        """The peak of the summed autocorrelations at rest, over `lags`.

        It is None for one sequence, and through a filter.
        """
        measurement = self._measurement
        is_matched_set = len(measurement.samples) > 1 and measurement.matched
        if not (is_matched_set and measurement.has_own_sidelobes):
            return None
        return measurement.changed(complementary=True, doppler=0).sums.pair_psl.item()

    def to_dict(self) -> dict[str, Any]:
        """The figures as plain JSON values; an infinite one, from zero sidelobes, becomes None."""
        return _without_infinities(self._figures() | {"pair_psl": self.pair_psl.tolist()})

    def _figures(self) -> dict[str, Any]:
        names = (*(item.name for item in fields(self)), *ON_FIRST_USE)
        values = {name: getattr(self, name) for name in names}
        # These figures are left out if they have the value which says that nobody asked for them.
        unasked = {"peaks": None, "weighted_psl": None, "spectrum_peaks": None, "loss_db": 0}
        return {
            name: value
            for name, value in values.items()
            if name not in unasked or value != unasked[name]
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Metrics):
            return False
        unweighted = {"peaks": None, "weighted_psl": None}
        return (self.to_dict() | unweighted) == (other.to_dict() | unweighted)


def longest_run(chips: Chips, cyclic: bool) -> int:
    """The most equal chips in a row in any code; if `cyclic`, also across the end of a code."""
    return max(_longest_run_in(code, cyclic) for code in chips)


def _longest_run_in(code: Chips, cyclic: bool) -> int:
    # The 0 after an aperiodic code ends its last run.
    after_last = code[0] if cyclic else 0
    run_ends = np.flatnonzero(np.diff(code, append=after_last))
    if not len(run_ends):
        return len(code)
    # The first run begins after the last one ends, one period earlier.
    return int(np.diff(run_ends, prepend=run_ends[-1] - len(code)).max())


def _without_infinities(value: Any) -> Any:
    """A figure or a dict of figures, with None in the place of each infinite one."""
    if isinstance(value, dict):
        return {key: _without_infinities(figure) for key, figure in value.items()}
    return None if isinstance(value, float) and math.isinf(value) else value


def analyze(
    x: ArrayLike,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float | str] | None = None,
    doppler: float | str | None = None,
    spectrum: Mapping[str, float | str] | None = None,
    complementary: bool | None = None,
    progress: bool = False,
    filter: Any = None,
    mainlobe: int | None = None,
    echoes: Iterable[ArrayLike] | None = None,
    receiver: str | None = None,
    chip_rate: float | str | None = None,
    carrier: float | str | None = None,
    wave_speed: float | str | None = None,
) -> Metrics:
    """Count the metrics of a sequence or a set.

    The sidelobes are r_ij(l) and r_ij(−l) for each l in `lags` and each ordered pair (i, j),
    without the mainlobes r_ii(0).

    A `Result`, a `Waveform` and a `Filter` bring their own settings, so ``analyze(result)`` equals
    ``result.metrics``. Each argument that you pass takes the place of that one setting.

    Parameters
    ----------
    x : array_like, Result or Waveform
        Chips of ±1, of shape (length,) or (count, length), or any other real or complex samples.
        Lags count in samples.
    lags : str or iterable of int, optional
        The lags that count, such as "1-512,1024-1536". By default "all".
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}, optional
        The kind of correlation; by default "aperiodic".
    weights, limits : dict, optional
        As in `design`. They add `weighted_psl`, and limits also add `peaks`. All other figures
        stay unweighted.
    doppler : float or str, optional
        Count the sidelobes at every Doppler shift up to this many cycles per code, as in `design`.
        For a capture, the code is the pulse in it.
    spectrum : dict, optional
        Bands with limits, as in `design`. They add `spectrum_peaks`. For oversampled samples, a
        band may reach half the sample rate.
    complementary : bool, optional
        The sidelobes are those of the sum of the autocorrelations, as in `design`.
    progress : bool
        Draw a bar on standard error during a long count, if that is a terminal.
    filter : Filter, Waveform or array_like, optional
        The taps that receive each code, in place of its matched filter. `x` may then be a capture
        of any length, in which each code has its own delay. A `Filter` knows its lag 0. For other
        taps, lag 0 is where each code's response to its own filter peaks.
    mainlobe : int, optional
        The lags below this are no sidelobes of a code's own response, as in `Waveform`.
    echoes : list of Waveform or array_like, optional
        Further captures or impaired copies of `x`, which the same filter will meet. Without a
        `filter`, that is the matched filter of `x`. Each echo has its own lag 0, and is scaled to
        the mainlobe of `x`. Each peak, the ISL and the loss are the worst over `x` and all echoes.
    receiver : {"sliding", "block"}, optional
        How a cyclic correlation is taken, which matters under Doppler. By default the window slides
        with the lag. "block" correlates one fixed block cyclically, as an FFT does, and takes the
        worst over the echo's delays: 0, and each of `lags`.
    chip_rate, carrier, wave_speed : float or str, optional
        As in `design`. With them, the lags, the Doppler shift and the bands may have units.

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
    # These tests are written out, since a call on a short code takes only microseconds.
    is_plain = (
        weights is None
        and limits is None
        and spectrum is None
        and filter is None
        and mainlobe is None
        and echoes is None
        and receiver is None
        and chip_rate is None
        and carrier is None
        and wave_speed is None
        and (complementary is None or complementary is False)
        and progress is False
        and (doppler is None or (type(doppler) is int and not doppler))
    )
    if is_plain and (metrics := _of_small_set(x, lags, correlation)):
        return metrics
    given = Settings.checked(
        lags=lags,
        correlation=correlation,
        weights=weights,
        limits=limits,
        doppler=doppler,
        spectrum=spectrum,
        complementary=complementary,
        mainlobe=mainlobe,
        receiver=receiver,
        carrier=carrier,
        wave_speed=wave_speed,
    )
    compute_options = ComputeOptions(progress=checks.flag("progress", progress))
    adds_nothing = all(value is None for value in (filter, echoes, chip_rate, *given))
    if adds_nothing and (counted := _own_metrics(x)):
        return counted
    inputs = Inputs.of(x, filter).at_chip_rate(chip_rate).with_echoes(echoes)
    return Metrics.of(Measurement.checked(inputs, given, compute_options))


def _own_metrics(x: Any) -> Metrics | None:
    """The metrics that x has itself, if it is a Result whose sequences have not been edited."""
    # `result` imports this module, so isinstance cannot be used.
    is_result = hasattr(x, "_finalists")
    return x.metrics if is_result and np.array_equal(x.sequences, x._chips) else None


def _of_small_set(x: Any, lags: Any, correlation: str | None) -> Metrics | None:
    """The metrics by the kernel with the least overhead, or None if it does not take this call."""
    if correlation is None:
        correlation = "aperiodic"
    if type(x) is not np.ndarray or x.ndim not in (1, 2) or type(correlation) is not str:
        return None
    if lags is not None and type(lags) not in (str, range):
        return None
    small = _small_problem(x.shape, lags, correlation)
    if small is None:
        return None
    problem, scorer, has_auto, has_cross, squared_mainlobe, mainlobe_power = small
    counted = scorer.one(x)
    if counted is None:
        return None
    auto, cross, psl_sum, isl, pair_psl, imbalance = counted
    # This is `sums_of_chips` written out, with a plain tuple for the `Sums`. Calling that function
    # would add a fifth to the time.
    psl = auto if auto > cross else cross
    peak_ratio = psl**2 / squared_mainlobe
    energy_ratio = isl / mainlobe_power
    sums: Any = pair_psl, isl, peak_ratio, energy_ratio, mainlobe_power, mainlobe_power
    metrics = Metrics._of_sums(
        sums, auto if has_auto else None, cross if has_cross else None, psl_sum, imbalance
    )
    metrics.__dict__["_small_set"] = x.copy(), problem
    return metrics


class _SmallProblem(NamedTuple):
    """What `_of_small_set` needs for one shape, set of lags and correlation."""

    problem: Problem
    scorer: Scorer
    # Whether any sidelobe of an autocorrelation counts, and whether any of a cross-correlation.
    has_auto: bool
    has_cross: bool
    # N², and M·N².
    squared_mainlobe: int
    mainlobe_power: int


@lru_cache(maxsize=16)
def _small_problem(shape: tuple[int, ...], lags: Lags, correlation: str) -> _SmallProblem | None:
    """Prepare the count for these arguments; None if they are wrong or do not suit the kernel."""
    count = shape[0] if len(shape) == 2 else 1
    length = shape[-1]
    try:
        problem = Problem.checked(length, count, lags, correlation)
    except ValueError:
        return None  # The general path names the cause in the caller's terms.
    if not direct.can_score(problem):
        return None
    only_lag_zero = problem.requested_lags == ((0, 0),)
    return _SmallProblem(
        problem=problem,
        scorer=direct.scorer(problem),
        has_auto=not only_lag_zero,
        has_cross=count > 1,
        squared_mainlobe=length**2,
        mainlobe_power=count * length**2,
    )
