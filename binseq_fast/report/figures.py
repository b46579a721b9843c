"""The figures of a report. Each is None where it has no meaning.

docs/guide/report.md defines them.
"""

import itertools
import math
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import impairments
from .._in_use import alphabet_of
from .._measure.alignment import receptions_of_echo
from .._measure.mainlobe import half_power_width, inner_lobes, is_held
from .._measure.measurement import Measurement
from .._measure.reception import LOWEST_RATIO, Reception
from .._measure.spectrum import occupied_band, power_spectrum
from .._model.pulse_form import chip_length, loud_span
from .._model.samples import chip_and_place
from .._model.settings import Settings
from .._model.waveform import Waveform
from .._problem.alphabet import BINARY
from .._problem.caching import cached_attribute
from .chip_peaks import ChipPeaks
from .far_doppler import FarDoppler

PERCENTILES = 50, 95, 99, 99.9, 99.99
ECLIPSED_SHARES = 0.01, 0.05, 0.25, 0.5
# In cycles per code.
SLOW_DOPPLER = 0.05
# In samples.
STRADDLE = 0.5
# The share of the power that lies within the occupied bandwidth.
OCCUPIED_SHARE = 0.99
# The search over all whole Doppler shifts takes in only the first codes.
MOST_FAR_CODES = 8
# A pass over the outputs takes in at most about so many, and otherwise only the first filters.
MOST_OUTPUTS = 2.5e7
# A figure of random chips is the median of at most MOST_DRAWS draws. There are fewer if together
# they would have more than OUTPUTS_OF_ALL_DRAWS outputs, but always one.
MOST_DRAWS = 9
OUTPUTS_OF_ALL_DRAWS = 5e6

# Each figure in words. One that has several levels puts the key of each into the braces.
LABELS = {
    "psl_db": "peak sidelobe",
    "random_db": "peak of random chips",
    "block_db": "peak in a block receiver",
    "sliding_db": "peak in a sliding receiver",
    "isl_db": "integrated sidelobes",
    "loss_db": "loss against a matched filter",
    "resolution": "resolution at -3 dB, in samples",
    "occupied_bandwidth": "99% bandwidth, in cycles per sample",
    "percentiles_db": "sidelobes at percentile {}",
    "inside_mainlobe_db": "highest lobe inside the mainlobe",
    "outside_db": "peak outside the chosen lags",
    "all_on_db": "worst case with all codes on",
    "straddle_db": "peak of an echo half a sample late",
    "mainlobe_loss_db": "fall of the mainlobe under Doppler",
    "slow_doppler_db": "peak up to 0.05 cycles of Doppler",
    "far_doppler_db": "peak over all whole Doppler shifts",
    "eclipsed_db": "peak with {:.0%} of the echo eclipsed",
    "line_db": "highest spectral line, over the mean",
}


def level_db(ratio: float) -> float:
    """Convert a ratio of amplitudes to dB. The rounding error of a zero gives minus infinity."""
    return 20 * math.log10(ratio) if ratio > LOWEST_RATIO else -math.inf


def _peak_db(measurement: Measurement) -> float:
    """Return the peak sidelobe in dB. The rounding error of a zero gives minus infinity."""
    # `peak_ratio` is a ratio of powers, and LOWEST_RATIO is one of amplitudes.
    return measurement.psl_db if measurement.sums.peak_ratio > LOWEST_RATIO**2 else -math.inf


def _peak_of_filters(reception: Reception, filters: range) -> float:
    """Return the largest sidelobe at rest of any of these filters, over its own mainlobe."""
    peak = 0.0
    for j in filters:
        mainlobe = reception.mainlobe_height(j)
        sidelobe = reception.one_block.sidelobes(j).sizes.max()
        peak = max(peak, sidelobe / mainlobe if mainlobe else math.inf)
    return peak


def _percentiles_of_largest(values: NDArray[np.float32], count: int) -> list[float]:
    """Return the PERCENTILES of the `count` largest values, as numpy defines them.

    The values are reordered. numpy's own function takes five times as long, since it has vector
    code only for one place at a time.
    """
    levels = []
    # The values before this place are known to be no larger than any from it on.
    settled = 0
    for percentile in PERCENTILES:
        place = len(values) - 1 - (1 - percentile / 100) * (count - 1)
        below = int(place)
        values[settled:].partition(below - settled)
        settled = below
        low = float(values[below])
        high = float(values[below + 1 :].min()) if below < place else low
        levels.append(low + (place - below) * (high - low))
    return levels


class SidelobeStatistics(NamedTuple):
    """The two figures that come from one pass over every sidelobe."""

    percentiles_db: dict[float, float]
    all_on_db: float


class Figures:
    """The figures of one measurement, each of which is worked out on first use.

    Each is the worst over the echoes. `notes` then says which of them come from only some of the
    codes or shifts. `show_progress` is called with the share of the present figure that is done.
    """

    def __init__(
        self, measurement: Measurement, show_progress: Callable[[float], None] = lambda _: None
    ) -> None:
        self.measurement = measurement
        self.show_progress = show_progress
        self.notes: dict[str, str] = {}
        self.doppler = measurement.settings.doppler or 0
        # About how many outputs all filters have for their pulses at one shift. In `code_count`,
        # the sum of a complementary set counts as one code.
        pair_count = len(measurement.samples) * measurement.code_count
        self.echo_count = 1 + len(measurement.inputs.echoes)
        self.outputs_per_shift = 2 * measurement.inputs.pulse_length * pair_count * self.echo_count

    @cached_attribute
    def all_near(self) -> list[Reception]:
        """The reception of each echo at the lags near its pulse, without the rest of a capture."""
        return [reception.around_pulse for reception in self.measurement.receptions]

    @property
    def near(self) -> Reception:
        """The first of `all_near`, which is that of the samples themselves."""
        return self.all_near[0]

    def near_peak_at(self, shift: float) -> float:
        """The largest sidelobe near any pulse at this shift alone, over the mainlobe at rest."""
        return max(near.peak_at(shift) for near in self.all_near)

    @cached_attribute
    def has_near_sidelobes(self) -> bool:
        """Whether any lag near the pulse counts as a sidelobe."""
        block = self.near.one_block
        counted = block.counted_own if self.near.code_count == 1 else block.counted
        return bool(counted.any())

    @cached_attribute
    def samples_per_chip(self) -> float:
        return chip_length(self.measurement.settings, self.measurement.inputs.sent)

    @cached_attribute
    def psl_db(self) -> float:
        if self.echo_count > 1:
            worst = self.measurement.worst_echo
            self.notes["psl_db"] = "of the pulse itself" if worst is None else f"of echoes[{worst}]"
        return _peak_db(self.measurement)

    @cached_attribute
    def random_db(self) -> float:
        return self._median_of_random(lambda figures: figures.psl_db, self.outputs_per_shift)

    def _peak_db_in(self, receiver: str) -> float | None:
        """The peak in this receiver, if it is the other one."""
        other = self.measurement.other_receiver
        if not other or other.receiver != receiver:
            return None
        if other.note:
            self.notes[other.name] = other.note
        return level_db(10 ** (other.psl_db / 20))

    @property
    def block_db(self) -> float | None:
        other = self.measurement.other_receiver
        is_own_receiver = other is not None and other.receiver == "sliding"
        return self.psl_db if is_own_receiver else self._peak_db_in("block")

    @property
    def sliding_db(self) -> float | None:
        return self._peak_db_in("sliding")

    @property
    def isl_db(self) -> float:
        return level_db(math.sqrt(self.measurement.sums.energy_ratio))

    @property
    def loss_db(self) -> float:
        return self.measurement.loss_db

    @cached_attribute
    def resolution(self) -> float | None:
        held = is_held(self.measurement.inputs.sent, self.measurement.settings)
        widths = [
            half_power_width(near, j, held)
            for near in self.all_near
            for j in range(near.filter_count)
        ]
        return None if None in widths else max(filter(None, widths))

    @cached_attribute
    def occupied_bandwidth(self) -> float:
        settings = self.measurement.settings
        if settings.has_one_sample_a_chip:
            self.notes["occupied_bandwidth"] = "of one sample a chip; modulate for the true band"
        low, high = occupied_band(self.measurement.pulse, OCCUPIED_SHARE, bool(settings.envelope))
        return high - low

    @cached_attribute
    def inside_mainlobe_db(self) -> float | None:
        if self.near.mainlobe == 1:
            return None
        peak = 10 ** (self.psl_db / 20)
        levels = [lobe.level for near in self.all_near for lobe in inner_lobes(near, peak)]
        return level_db(max(levels)) if levels else None

    @cached_attribute
    def straddle_db(self) -> float | None:
        settings = self.measurement.settings
        if not (settings.is_oversampled and self.has_near_sidelobes):
            return None
        form = Settings(correlation=settings.correlation, envelope=settings.envelope)
        peak_ratio = 0.0
        for near in self.all_near:
            late = impairments.delay(Waveform._of(near.echoes, form), STRADDLE)
            for reception in receptions_of_echo(
                self.near, late.rows, self.measurement.inputs.pulse
            ):
                peak_ratio = max(peak_ratio, reception.sums().peak_ratio)
        return level_db(math.sqrt(peak_ratio))

    @cached_attribute
    def outside_db(self) -> float | None:
        outside = self.measurement.outside
        return _peak_db(outside) if outside else None

    @cached_attribute
    def random_outside_db(self) -> float:
        """The peak of random chips outside the chosen lags.

        If only the far end of a long filter is left out, their matched filter has no such lags.
        Their peak over all lags then takes its place.
        """

        def peak_db(figures: Figures) -> float:
            return figures.psl_db if figures.outside_db is None else figures.outside_db

        return self._median_of_random(peak_db, self.outputs_per_shift)

    @cached_attribute
    def slow_doppler_db(self) -> float:
        return _peak_db(self.measurement.changed(doppler=SLOW_DOPPLER))

    @cached_attribute
    def _chip_peaks(self) -> ChipPeaks | None:
        return ChipPeaks.of(self.measurement)

    @cached_attribute
    def _far_searches(self) -> list[FarDoppler]:
        """The search over all whole shifts for each echo."""
        first_chips = self._chip_peaks and self._chip_peaks.first(MOST_FAR_CODES)
        share = 1 / self.echo_count
        return [
            FarDoppler(near.first(MOST_FAR_CODES), first_chips, self.samples_per_chip, share)
            for near in self.all_near
        ]

    @property
    def far_point_count(self) -> int:
        """How many points the transforms over all whole shifts have."""
        return sum(search.point_count for search in self._far_searches)

    def _far_peak_db(self) -> float:
        return level_db(max(search.peak(self.show_progress) for search in self._far_searches))

    @cached_attribute
    def far_doppler_db(self) -> float | None:
        if self.near.summed or not self.has_near_sidelobes:
            return None
        searched = []
        if self.near.code_count > MOST_FAR_CODES:
            searched.append(f"the first {MOST_FAR_CODES} codes")
        stride = max(search.stride for search in self._far_searches)
        if stride > 1:
            searched.append(f"one shift in {stride}")
        if searched:
            self.notes["far_doppler_db"] = f"from {' and '.join(searched)}"
        return self._far_peak_db()

    @cached_attribute
    def random_far_doppler_db(self) -> float:
        return self._median_of_random(Figures._far_peak_db, self.far_point_count)

    def _median_of_random(
        self, figure: Callable[["Figures"], float], outputs_per_draw: float
    ) -> float:
        """Return the median of a figure over as many draws of random chips as are affordable."""
        affordable = int(OUTPUTS_OF_ALL_DRAWS / outputs_per_draw / self.near.cost_of_output)
        draw_count = max(1, min(affordable, MOST_DRAWS))
        return statistics.median_low(
            figure(Figures(self._random_chips(seed), self.show_progress))
            for seed in range(draw_count)
        )

    def _random_chips(self, seed: int) -> Measurement:
        """Measure random chips of the same alphabet, count and duration, through matched filters.

        Samples that are no chips are set beside random ±1.
        """
        pulse_length = self.measurement.inputs.pulse_length
        chip_of_sample, _ = chip_and_place(pulse_length, self.samples_per_chip)
        shape = len(self.measurement.samples), chip_of_sample[-1] + 1
        alphabet = alphabet_of(self.measurement) or BINARY
        chips = alphabet.random_chips(shape, np.random.default_rng(seed))
        random = self.measurement.of_others(chips.take(chip_of_sample, axis=1))
        # The flank of their own mainlobe is no sidelobe of random chips.
        mainlobe = max(random.settings.mainlobe or 1, math.ceil(self.samples_per_chip))
        return random.changed(
            samples_per_chip=self.samples_per_chip, mainlobe=mainlobe, envelope=False
        )

    def _affordable_filters(self, shift_count: int, figure_names: Sequence[str]) -> range:
        """Return the filters that one pass can take in. If that is not all, note it."""
        near = self.near
        block = near.one_block
        lag_count = len(block.counted)
        wrap_count = len(block.correlator.wraps)
        outputs_per_filter = (
            shift_count * self.echo_count * near.code_count * lag_count * wrap_count
        )
        affordable = int(MOST_OUTPUTS / outputs_per_filter / self.near.cost_of_output)
        taken = max(1, min(affordable, near.filter_count))
        if taken < near.filter_count:
            for name in figure_names:
                self.notes[name] = f"from the filters of the first {taken} codes"
        return range(taken)

    @cached_attribute
    def _sidelobe_statistics(self) -> SidelobeStatistics:
        figure_names = SidelobeStatistics._fields
        all_shifts = self.near.shifts
        # Shifts are skipped only if a single filter has too many outputs.
        outputs_per_filter = (
            self.near.cost_of_output * self.outputs_per_shift / self.near.filter_count
        )
        stride = math.ceil(len(all_shifts) * outputs_per_filter / MOST_OUTPUTS)
        # The largest shift is always among them.
        shifts = all_shifts[::-stride]
        filters = self._affordable_filters(len(shifts), figure_names)
        if len(shifts) < len(all_shifts):
            for name in figure_names:
                self.notes[name] = f"from the first filter and {len(shifts)} shifts"

        percentiles = np.zeros(len(PERCENTILES))
        all_on = 0.0
        for near in self.all_near:
            block = near.one_block
            wrap_count = len(block.correlator.wraps)
            shape = len(filters), len(shifts), wrap_count, near.code_count, len(block.counted)
            # The ratios are 0 where no sidelobe counts.
            ratios = np.empty(shape, np.float32)
            for j in filters:
                height = near.mainlobe_heights[j]
                for index, shift in enumerate(shifts):
                    # As [wrap, echo, lag].
                    sizes = block.sidelobes(j, shift).sizes
                    np.divide(sizes, height, out=ratios[j, index])
                    # In the worst phases, the magnitudes of all codes' outputs add up.
                    all_on = max(all_on, sizes.sum(axis=1).max() / height)
                self.show_progress(j / len(filters))
            counted_by_filter = int(np.count_nonzero(block.counted_in(0)))
            sidelobe_count = len(filters) * len(shifts) * wrap_count * counted_by_filter
            levels = _percentiles_of_largest(ratios.ravel(), sidelobe_count)
            percentiles = np.maximum(percentiles, levels)
        return SidelobeStatistics(
            percentiles_db=dict(zip(PERCENTILES, map(level_db, percentiles), strict=True)),
            all_on_db=level_db(all_on),
        )

    @property
    def percentiles_db(self) -> dict[float, float] | None:
        if not self.has_near_sidelobes:
            return None
        return self._sidelobe_statistics.percentiles_db

    @property
    def all_on_db(self) -> float | None:
        if self.near.code_count == 1 or not self.has_near_sidelobes:
            return None
        return self._sidelobe_statistics.all_on_db

    @cached_attribute
    def mainlobe_loss_db(self) -> float | None:
        if not self.doppler:
            return None
        lowest_ratio = min(
            near.mainlobe_height(j, shift) / near.mainlobe_heights[j]
            for near in self.all_near
            for j in range(near.filter_count)
            for shift in near.shifts
        )
        return max(0.0, -level_db(lowest_ratio))

    @cached_attribute
    def eclipsed_db(self) -> dict[float, float] | None:
        if self.near.cyclic or not self.has_near_sidelobes:
            return None
        return {share: self.eclipsed_by(share) for share in ECLIPSED_SHARES}

    def eclipsed_by(self, share: float) -> float:
        """Return the peak in dB, with this share of the echo cut from its worse end.

        The peak is taken against what is left of the mainlobe.
        """
        span = loud_span(self.measurement.inputs.sent)
        lost = max(1, round(share * len(span)))
        far = max(near.echoes.shape[1] for near in self.all_near)
        without_start = range(span.start + lost, far)
        without_end = range(-far, span.stop - lost)
        filters = self._affordable_filters(shift_count=1, figure_names=["eclipsed_db"])
        peak = 0.0
        for near, kept in itertools.product(self.all_near, (without_start, without_end)):
            if self._chip_peaks:
                peak = max(peak, self._chip_peaks.eclipsed(kept, len(filters)))
            else:
                peak = max(peak, _peak_of_filters(near.eclipsed(kept), filters))
            # The ECLIPSED_SHARES rise, so they also serve as a rough measure of progress.
            self.show_progress(share)
        return level_db(peak)

    @cached_attribute
    def line_db(self) -> float | None:
        if not self.near.cyclic:
            return None
        # A periodic signal has power only at the frequencies of its own transform.
        _, powers = power_spectrum(self.measurement.samples, density=1)
        return 10 * math.log10(powers.max())
