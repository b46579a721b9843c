"""Some codes, their filter and their settings, and the sidelobes that follow from those."""

from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.samples import Samples, are_chips, chips_in, energies
from .._model.settings import Settings, settings_of
from .._problem import counting
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.counting import QUIET, Count
from .._problem.lags import Ranges, format_lags, lags_below, mirror_images, other_lags, parse_lags
from .._problem.problem import MOST_CACHED_CHIPS, Problem
from .._problem.shape import Shape, check_weights
from .._problem.shifts import checked_shift, refuse_summing
from .._problem.term import ComputeOptions
from .._problem.weights import Weighting
from .alignment import aligned, with_further_echoes, with_lags
from .fft_receiver import delays_among
from .inputs import Inputs
from .other_receiver import OtherReceiver, other_receiver
from .reception import Reception
from .spectrum import band_peaks, checked_bands
from .sums import Sums, decibels, sums_of_chips, worst_of


@dataclass(frozen=True, eq=False)
class Measurement:
    """Some codes with their filter and settings, whose figures are counted on first use.

    `receptions` give every figure of any samples. For chips through their matched filters, the
    kernels give the same `sums` and `lag_peaks` far faster. `problem` states that case to them.
    """

    inputs: Inputs
    compute_options: ComputeOptions = QUIET
    # False for the results of bf.reference, which must call no kernel.
    compiled: bool = True
    # The delays for a block receiver, if they are not those among the lags that count.
    delays: Ranges | None = None

    @classmethod
    def checked(
        cls, inputs: Inputs, given: Settings, compute_options: ComputeOptions = QUIET
    ) -> "Measurement":
        """The measurement of the inputs under the settings that the caller has `given`.

        A given setting that does not fit is refused. One that the inputs brought with them is cut
        to fit, or left out.
        """
        inputs = inputs.with_given(given)
        settings = inputs.settings
        if settings.complementary and settings.doppler:
            refuse_summing()
        checked_bands(settings.spectrum, settings.units)
        settings = settings._replace(
            correlation=settings.correlation or "aperiodic",
            doppler=checked_shift(settings.doppler or 0, inputs.pulse_length),
            complementary=bool(settings.complementary) and len(inputs.samples) > 1,
            # An empty dict takes the place of the limits that a Result brings.
            limits=None if settings.limits == {} else settings.limits,
        )
        measurement = cls(inputs._replace(settings=settings), compute_options)
        measurement._refuse_cyclic_mismatch()
        if given.lags is None and settings.lags is not None:
            measurement = measurement._with_lags_cut_to_fit()
        # Reading the ranges checks the lags, also those of a set.
        ranges = measurement.ranges
        if measurement.code_count == 1:
            refuse_no_sidelobes(settings, ranges, measurement.lag_count)
        if given.states_weighting:
            check_weights(measurement.shape)
        elif settings.states_weighting and not measurement._weighting_fits():
            measurement = measurement.changed(weights=None, limits=None)
        return measurement

    def _with_lags_cut_to_fit(self) -> "Measurement":
        """Drop the lags beyond the output. If that leaves no sidelobe, all lags count."""
        fitted = self.changed(lags=lags_below(self.settings.lags, self.lag_count))
        if fitted.code_count == 1 and not fitted.has_own_sidelobes:
            return fitted.changed(lags=None)
        return fitted

    @classmethod
    def of_problem(
        cls,
        chips: Chips,
        problem: Problem,
        compute_options: ComputeOptions = QUIET,
        count: Count | None = None,
    ) -> "Measurement":
        """The measurement of chips under a problem without fixed codes or an objective of its own.

        If the sidelobes of ±1 have been counted already, `count` spares a second count.
        """
        settings = settings_of(problem)._replace(mainlobe=1, envelope=False)
        inputs = Inputs(chips, taps=None, pulse=None, settings=settings)
        measurement = cls(inputs, compute_options, problem.compiled)
        if not problem.alphabet.is_binary:
            return measurement
        # These cached attributes are known, and need not be worked out.
        vars(measurement).update(
            chips=chips, problem=problem.unweighted, ranges=problem.requested_lags
        )
        if count:
            vars(measurement)["_count"] = count
        return measurement

    def changed(self, **settings: Any) -> "Measurement":
        """A copy with other lags, Doppler, mainlobe, summing, receiver or weights."""
        inputs = self.inputs._replace(settings=self.settings._replace(**settings))
        return self._sharing_alignment(replace(self, inputs=inputs))

    def at_delays(self, delays: Ranges | None) -> "Measurement":
        """A copy whose block receiver takes the worst over these delays of the echo."""
        return self._sharing_alignment(replace(self, delays=delays))

    def _sharing_alignment(self, other: "Measurement") -> "Measurement":
        """Give a measurement of the same arrays the place of each lag 0, if it has been found."""
        if "_aligned" in vars(self):
            vars(other)["_aligned"] = self._aligned
        return other

    def with_own_arrays(self) -> "Measurement":
        """A copy that stays the same if the caller later writes to the samples or the taps."""
        inputs = self.inputs
        copies = inputs._replace(
            samples=inputs.samples.copy(),
            taps=None if inputs.taps is None else inputs.taps.copy(),
            echoes=tuple(echo.copy() for echo in inputs.echoes),
        )
        return replace(self, inputs=copies)

    def first(self, count: int) -> "Measurement":
        """The measurement of the first `count` codes. A complementary set stays whole."""
        if self.settings.complementary or count >= len(self.samples):
            return self
        return replace(self, inputs=self.inputs.first(count))

    def of_others(self, samples: Samples) -> "Measurement":
        """Measure other codes through their matched filters, over these lags as far as they go."""
        settings = self.settings._replace(
            lags=lags_below(self.settings.lags, samples.shape[1]), weights=None, limits=None
        )
        return replace(self, inputs=Inputs(samples, taps=None, pulse=None, settings=settings))

    @property
    def samples(self) -> Samples:
        return self.inputs.samples

    @property
    def settings(self) -> Settings:
        return self.inputs.settings

    @property
    def matched(self) -> bool:
        return self.inputs.taps is None

    @property
    def cyclic(self) -> bool:
        return self.settings.correlation != "aperiodic"

    @property
    def code_count(self) -> int:
        """The number of codes, where the sum of a complementary set counts as one."""
        return 1 if self.settings.complementary else len(self.samples)

    @cached_attribute
    def chips(self) -> Chips | None:
        """The samples as chips of ±1, if that is what they are."""
        # Where the samples in a chip are not stated, the width of the mainlobe stands for them.
        samples_per_chip = self.settings.samples_per_chip or self.settings.mainlobe
        # A polyphase code may happen to be all ±1, and still counts both signs of a Doppler shift.
        if samples_per_chip != 1 or self.settings.phases not in (None, 2):
            return None
        return self.samples if are_chips(self.samples) else chips_in(self.samples)

    @cached_attribute
    def problem(self) -> Problem | None:
        """The problem by which the kernels count these sidelobes, or None if they cannot."""
        settings = self.settings
        is_plain = self.matched and settings.mainlobe == 1 and not settings.envelope
        needs_block = settings.receiver == "block" and bool(settings.doppler)
        if not is_plain or needs_block or self.inputs.echoes or self.chips is None:
            return None
        summed = bool(settings.complementary)
        if summed and settings.doppler:
            return None
        problem_of = _cached_problem_of if self.lag_count <= MOST_CACHED_CHIPS else _problem_of
        problem = problem_of(
            self.chips.shape, self.ranges, settings.correlation, settings.doppler or 0, summed
        )
        return problem if self.compiled else replace(problem, compiled=False)

    @cached_attribute
    def _aligned(self) -> list[Reception]:
        """The `receptions` over all lags, in which the place of each lag 0 has been found."""
        inputs = self.inputs
        own = aligned(inputs.samples, inputs.taps, inputs.pulse, inputs.settings)
        return with_further_echoes(own, inputs.echoes, inputs.pulse)

    @cached_attribute
    def receptions(self) -> list[Reception]:
        """The reception of the samples, and then those of the further echoes."""
        found = [with_lags(reception, self.ranges, self.settings) for reception in self._aligned]
        if self.delays and found[0].delays:
            return [replace(reception, delays=self.delays) for reception in found]
        return found

    @property
    def reception(self) -> Reception:
        """The reception of the samples themselves, without any further echo."""
        return self.receptions[0]

    @property
    def lag_count(self) -> int:
        """One more than the last lag of the output."""
        if self.matched and not self.inputs.echoes:
            return self.samples.shape[1]
        return max(reception.lag_count for reception in self._aligned)

    @cached_attribute
    def ranges(self) -> Ranges:
        """The lags that count, as (first, last) pairs from 0 up. Lag l stands for -l too."""
        return parse_lags(self.settings.lags, self.lag_count)

    @property
    def has_all_lags(self) -> bool:
        return self.ranges == ((0, self.lag_count - 1),)

    @property
    def has_own_sidelobes(self) -> bool:
        """Whether any lag that counts lies beyond the mainlobe of a code's own response."""
        return has_own_sidelobes(self.settings, self.ranges, self.lag_count)

    @cached_attribute
    def outside(self) -> "Measurement | None":
        """The measurement of the lags that do not count, if there are sidelobes among them."""
        counted = self.ranges
        stop = self.lag_count
        # In a set, the cross-correlations have sidelobes from lag 0 on.
        first = (self.settings.mainlobe or 1) if self.code_count == 1 else 0
        if self.cyclic:
            counted += mirror_images(counted, stop)
            # The other half of the mainlobe lies at the end of the period.
            stop -= max(first - 1, 0)
        lags = format_lags(other_lags(counted, first, stop))
        if not lags:
            return None
        outside = self.changed(lags=lags, weights=None, limits=None)
        # The echoes still arrive at the delays that count.
        return outside.at_delays(self.delays or delays_among(self.ranges))

    @cached_attribute
    def shape(self) -> Shape:
        """The output as the `Shape` of a problem, which has the weight or limit of each lag."""
        settings = self.settings
        length = self.lag_count
        mainlobe = self.scale_for_limits * self.mainlobe_heights.max() if settings.limits else 1
        weighting = Weighting.checked(
            settings.weights, settings.limits, length, float(mainlobe), settings.units
        )
        return Shape(
            length=length,
            count=self.code_count,
            requested_lags=self.ranges,
            correlation=settings.correlation or "aperiodic",
            fixed_chips=b"",
            weighting=weighting,
        )

    def _weighting_fits(self) -> bool:
        """Whether the weights or limits can be applied to these sidelobes.

        A selector may name a wrap or a lag that the caller's own arguments have taken away.
        """
        try:
            self.shape.weights  # noqa: B018
        except ValueError:
            return False
        return True

    def _refuse_cyclic_mismatch(self) -> None:
        taps = self.inputs.taps
        length = self.samples.shape[1]
        if self.cyclic and taps is not None and taps.shape[1] != length:
            raise ValueError(
                f"a cyclic filter needs one tap for each sample, {length}, not {taps.shape[1]}; "
                "give one period, or ask for the aperiodic correlation"
            )

    @cached_attribute
    def _count(self) -> Count:
        """The kernels' exact count of the sidelobes."""
        assert self.problem and self.chips is not None
        by_lag = self.settings.states_weighting
        return counting.count_sidelobes(self.chips, self.problem, self.compute_options, by_lag)

    @cached_attribute
    def sums(self) -> Sums:
        if not self.problem:
            return worst_of([reception.sums(self.matched) for reception in self.receptions])
        pair_psl, isl, *_ = self._count
        return sums_of_chips(self.samples.shape, pair_psl, pair_psl.max().item(), isl)

    @property
    def psl_db(self) -> float:
        return decibels(self.sums.peak_ratio)

    @property
    def loss_db(self) -> float:
        """The largest loss in signal-to-noise ratio of any echo, against its own matched filter."""
        return 0.0 if self.problem else max(reception.loss_db for reception in self.receptions)

    @property
    def worst_echo(self) -> int | None:
        """Which of the further echoes has the peak sidelobe. None is the samples themselves."""
        return max(self.receptions, key=lambda reception: reception.sums().peak_ratio).echo_index

    @cached_attribute
    def other_receiver(self) -> OtherReceiver | None:
        """The peak in the kind of receiver that the settings do not name, if that can differ."""
        return other_receiver(self.receptions) if self.cyclic and self.settings.doppler else None

    def _worst_lag_peaks(self, relative: bool) -> NDArray[Any]:
        """The largest of the receptions' `lag_peaks`, of which some may reach further lags."""
        padded = []
        for reception in self.receptions:
            beyond = self.lag_count - reception.lag_count
            padded.append(np.pad(reception.lag_peaks(relative), ((0, 0), (0, 0), (0, beyond))))
        return reduce(np.maximum, padded)

    @cached_attribute
    def lag_peaks(self) -> NDArray[Any]:
        """The largest sidelobe at l or -l, as [`CROSS` or `AUTO`, wrap, l]."""
        if not self.problem or self.chips is None:
            return self._worst_lag_peaks(relative=False)
        if "_count" in vars(self) and self._count.lag_peaks is not None:
            return self._count.lag_peaks
        return counting.lag_peaks(self.chips, self.problem, self.compute_options)

    @property
    def mainlobe_heights(self) -> NDArray[np.float64]:
        """For each filter, what its levels in dB are taken against."""
        if not self.problem:
            return self.reception.mainlobe_heights
        return np.full(self.code_count, self.samples.size / self.code_count)

    @property
    def scale_for_limits(self) -> float:
        """The factor that takes the outputs to the scale on which weights and limits hold.

        There, a designed filter has the mainlobe of the matched one, also after it is rounded.
        """
        if self.inputs.pulse is None:
            return 1
        return float(energies(self.inputs.pulse).max() / self.mainlobe_heights.max())

    @property
    def peaks_for_limits(self) -> NDArray[Any]:
        """`lag_peaks` on the scale on which weights and limits hold.

        A limit in dB is against each filter's own mainlobe, so all are then scaled to the highest.
        """
        weighting = self.shape.weighting
        if weighting and weighting.in_db and not self.problem:
            return self.scale_for_limits * self.mainlobe_heights.max() * self.lag_levels
        return self.scale_for_limits * self.lag_peaks

    def peaks_under_limits(self) -> dict[str, float | None] | None:
        """The peak under each selector of the limits, if there are any."""
        if not self.settings.limits:
            return None
        return counting.peaks_under_limits(self.peaks_for_limits, self.shape)

    @property
    def lag_levels(self) -> NDArray[np.float64]:
        """`lag_peaks`, each over the mainlobe of its filter."""
        if not self.problem:
            return self._worst_lag_peaks(relative=True)
        return self.lag_peaks / self.mainlobe_heights[0]

    @property
    def pulse(self) -> Samples:
        """The samples; of a capture, only those around its pulse.

        These are as received, whereas `inputs.pulse` is what a filter was designed for.
        """
        return self.samples if self.matched else self.reception.around_pulse.echoes

    def spectrum_peaks(self) -> dict[str, float] | None:
        """The highest level in each band of the `spectrum`, in dB; None without bands."""
        bands = checked_bands(self.settings.spectrum, self.settings.units)
        if not bands:
            return None
        return band_peaks(self.pulse, bands, self.settings.samples_per_chip or 1)


def _problem_of(
    shape: tuple[int, ...], ranges: Ranges, correlation: Any, doppler: float, summed: bool
) -> Problem:
    count, length = shape
    lags = format_lags(ranges)
    return Problem.checked(length, count, lags, correlation, doppler=doppler, complementary=summed)


# Checking a problem takes longer than counting short codes, so their problems are kept. The
# problem of long codes is too large to keep.
_cached_problem_of = lru_cache(maxsize=64)(_problem_of)


def has_own_sidelobes(settings: Settings, ranges: Ranges, lag_count: int) -> bool:
    """Whether any of these lags lies beyond the mainlobe."""
    mainlobe = settings.mainlobe or 1
    # In the cyclic kinds, the other half of the mainlobe lies at the end of the period.
    last = lag_count if settings.correlation == "aperiodic" else lag_count - mainlobe
    return any(max(low, mainlobe) <= min(high, last) for low, high in ranges)


def refuse_no_sidelobes(settings: Settings, ranges: Ranges, lag_count: int) -> None:
    """Refuse lags that leave one code, or the sum of a set, without a sidelobe."""
    if has_own_sidelobes(settings, ranges, lag_count):
        return
    if settings.mainlobe == 1:
        whose = "a complementary set" if settings.complementary else "one sequence"
        raise ValueError(f"lags holds only 0, where {whose} has no sidelobes; add a lag")
    raise ValueError(
        f"mainlobe={settings.mainlobe} leaves no sidelobe among these lags; give a lower mainlobe, "
        "or let further lags count"
    )
