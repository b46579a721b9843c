"""The figures of a report. docs/report.md defines them. Each is None where it has no meaning."""

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from .._measure.measurement import Measurement
from .._measure.reception import LOWEST, Reception
from .._measure.spectrum import power_spectrum
from .._model.pulse_form import chip_length
from .._problem.caching import cached_attribute
from .far_doppler import FarDoppler

PERCENTILES = 50, 95, 99, 99.9, 99.99
ECLIPSED = 0.01, 0.05, 0.25, 0.5
SLOW_DOPPLER, FAR_CODES = 0.05, 8
# A pass over the outputs takes in at most about so many, and otherwise only the first filters.
MOST_VALUES = 2.5e7
# A figure of random chips is the median of up to so many draws, with so many values in all.
MOST_DRAWS, VALUES_OF_DRAWS = 9, 5e6

# The name of each figure, and what it is in words.
NAMES = {
    "psl_db": "peak sidelobe",
    "random_db": "peak of random chips",
    "percentiles_db": "sidelobes at percentile {}",
    "outside_db": "peak outside the chosen lags",
    "all_on_db": "worst case with all codes on",
    "mainlobe_loss_db": "fall of the mainlobe under Doppler",
    "slow_doppler_db": "peak up to 0.05 cycles of Doppler",
    "far_doppler_db": "peak over all whole Doppler shifts",
    "eclipsed_db": "peak with {:.0%} of the echo eclipsed",
    "line_db": "highest spectral line, over the mean",
}


def level(size: float) -> float:
    return 20 * math.log10(size) if size > LOWEST else -math.inf


def _peak_level(measurement: Measurement) -> float:
    return measurement.psl_db if measurement.sums.peak_ratio > LOWEST**2 else -math.inf


class Figures:
    """Each is worked out on first use. `notes` then says which come from a sample."""

    def __init__(
        self, measurement: Measurement, advance: Callable[[float], None] = lambda _: None
    ) -> None:
        self.measurement, self.advance = measurement, advance
        self.notes: dict[str, str] = {}
        self.doppler = measurement.settings.doppler or 0
        # About how many outputs all filters have for their pulses at one shift.
        pairs = len(measurement.samples) * measurement.code_count
        self.values = 2 * measurement.inputs.pulse_length * pairs

    @cached_attribute
    def near(self) -> Reception:
        """The figures of the pulse itself leave out the rest of a capture."""
        return self.measurement.reception.around_pulse

    @cached_attribute
    def has_near_sidelobes(self) -> bool:
        block = self.near.one_block
        return bool((block.counted_own if self.near.code_count == 1 else block.counted).any())

    @cached_attribute
    def samples_per_chip(self) -> int:
        return chip_length(self.measurement.settings, self.measurement.inputs.sent)

    @cached_attribute
    def psl_db(self) -> float:
        return _peak_level(self.measurement)

    @cached_attribute
    def random_db(self) -> float:
        return self._of_random(lambda figures: figures.psl_db, self.values)

    @cached_attribute
    def outside_db(self) -> float | None:
        outside = self.measurement.outside
        return _peak_level(outside) if outside else None

    @cached_attribute
    def random_outside_db(self) -> float:
        """Where only the far end of a long filter is left out, that over all lags."""

        def peak(figures: Figures) -> float:
            return figures.psl_db if figures.outside_db is None else figures.outside_db

        return self._of_random(peak, self.values)

    @cached_attribute
    def slow_doppler_db(self) -> float:
        return _peak_level(self.measurement.changed(doppler=SLOW_DOPPLER))

    @cached_attribute
    def far(self) -> FarDoppler:
        reception = self.measurement.first(FAR_CODES).reception
        return FarDoppler(reception.around_pulse, self.samples_per_chip)

    @cached_attribute
    def far_doppler_db(self) -> float | None:
        if self.near.summed or not self.has_near_sidelobes:
            return None
        parts = [f"the first {FAR_CODES} codes"] if self.near.code_count > FAR_CODES else []
        parts += [f"one shift in {self.far.stride}"] if self.far.stride > 1 else []
        if parts:
            self.notes["far_doppler_db"] = f"from {' and '.join(parts)}"
        return level(self.far.peak(self.advance))

    @cached_attribute
    def random_far_doppler_db(self) -> float:
        def peak(figures: Figures) -> float:
            return level(figures.far.peak(figures.advance))

        return self._of_random(peak, self.far.points)

    def _of_random(self, figure: Callable[["Figures"], Any], values: float) -> float:
        draws = int(max(1, min(VALUES_OF_DRAWS / values, MOST_DRAWS)))
        randoms = (Figures(self._random(seed), self.advance) for seed in range(draws))
        return statistics.median_low(map(figure, randoms))

    def _random(self, seed: int) -> Measurement:
        """Random chips of the same count and duration, with their matched filters."""
        length, step = self.measurement.inputs.pulse_length, self.samples_per_chip
        shape = len(self.measurement.samples), math.ceil(length / step)
        signs = np.random.default_rng(seed).choice(np.array([1, -1], np.int8), shape)
        random = self.measurement.of_others(np.repeat(signs, step, axis=1)[:, :length])
        return random.changed(samples_per_chip=step, envelope=False)

    def _filters(self, shifts: int, *names: str) -> range:
        near, block = self.near, self.near.one_block
        values = shifts * near.code_count * len(block.counted) * len(block.correlator.wraps)
        taken = max(1, min(int(MOST_VALUES / values), near.filter_count))
        if taken < near.filter_count:
            self.notes |= dict.fromkeys(names, f"from the filters of the first {taken} codes")
        return range(taken)

    @cached_attribute
    def _all_outputs(self) -> tuple[dict[float, float], float]:
        """The percentiles, and the level with all codes on."""
        near, block, names = self.near, self.near.one_block, ("percentiles_db", "all_on_db")
        every, per_shift = near.shifts, self.values / near.filter_count
        shifts = every[:: math.ceil(len(every) * per_shift / MOST_VALUES)]
        filters, levels, all_on = self._filters(len(shifts), *names), [], 0.0
        if len(shifts) < len(every):
            self.notes |= dict.fromkeys(names, f"from the first filter and {len(shifts)} shifts")
        for j in filters:
            counted = np.tile(block.counted, (near.code_count, 1))
            counted[j] = block.counted_own
            for shift in shifts:
                sizes = block.sidelobes(j, shift) / near.mainlobe_heights[j]
                levels.append(sizes[:, counted].ravel().astype(np.float32))
                all_on = max(all_on, sizes.sum(axis=1).max())
            self.advance(j / len(filters))
        found = np.percentile(np.concatenate(levels), PERCENTILES, overwrite_input=True)
        return dict(zip(PERCENTILES, map(level, found), strict=True)), level(all_on)

    @property
    def percentiles_db(self) -> dict[float, float] | None:
        return self._all_outputs[0] if self.has_near_sidelobes else None

    @property
    def all_on_db(self) -> float | None:
        is_set = self.near.code_count > 1
        return self._all_outputs[1] if is_set and self.has_near_sidelobes else None

    @cached_attribute
    def mainlobe_loss_db(self) -> float | None:
        if not self.doppler:
            return None
        near = self.near
        left = (
            near.mainlobe_height(j, shift) / near.mainlobe_heights[j]
            for j in range(near.filter_count)
            for shift in near.shifts
        )
        return max(0.0, -level(min(left)))

    @cached_attribute
    def eclipsed_db(self) -> dict[float, float] | None:
        if self.near.cyclic or not self.has_near_sidelobes:
            return None
        return {share: self.eclipsed_by(share) for share in ECLIPSED}

    def eclipsed_by(self, share: float) -> float:
        lost, peak = max(1, round(share * self.near.pulse_length)), 0.0
        for from_start in True, False:
            echo = self.near.eclipsed(lost, from_start)
            for j in self._filters(1, "eclipsed_db"):
                left = echo.mainlobe_height(j)
                peak = max(peak, echo.one_block.sidelobes(j).max() / left if left else math.inf)
            self.advance(share)
        return level(peak)

    @cached_attribute
    def line_db(self) -> float | None:
        if not self.near.cyclic:
            return None
        return 10 * math.log10(power_spectrum(self.measurement.samples, 1)[1].max())
