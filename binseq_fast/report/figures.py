"""The figures of a report. docs/report.md defines them. Each is None where it has no meaning."""

import math
import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

from .._problem.caching import cached_attribute
from ..waveforms.figures import outside
from ..waveforms.reception import Reception, power_spectrum
from .far_doppler import FarDoppler
from .subject import Subject

PERCENTILES = 50, 95, 99, 99.9, 99.99
ECLIPSED = 0.01, 0.05, 0.25, 0.5
SLOW_DOPPLER, FAR_CODES = 0.05, 8
# A pass over the outputs takes in at most about so many, and otherwise only the first filters.
MOST_VALUES = 2.5e7
# A figure of random chips is the median of up to so many draws, with so many values in all.
MOST_DRAWS, VALUES_OF_DRAWS = 9, 5e6
# A level below this is the rounding error of a zero.
LOWEST = 1e-12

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


class Figures:
    """Each is worked out on first use. `notes` then says which come from a sample."""

    def __init__(self, subject: Subject, advance: Callable[[float], None] = lambda _: None) -> None:
        self.subject, self.advance = subject, advance
        self.notes: dict[str, str] = {}
        count, length = subject.waveform.rows.shape
        # About how many outputs all filters have at one shift.
        self.values = 2 * length * count * (1 if subject.complementary else count)

    @cached_attribute
    def psl_db(self) -> float:
        return self.subject.peak_db()

    @cached_attribute
    def random_db(self) -> float:
        return self._of_random(lambda figures: figures.psl_db, self.values)

    @cached_attribute
    def outside_db(self) -> float | None:
        lags = outside(self.subject.reception)
        return None if lags is None else self.subject.peak_db(lags=lags)

    @cached_attribute
    def random_outside_db(self) -> float:
        """Where only the far end of a long filter is left out, that over all lags."""

        def peak(figures: Figures) -> float:
            return figures.psl_db if figures.outside_db is None else figures.outside_db

        return self._of_random(peak, self.values)

    @cached_attribute
    def slow_doppler_db(self) -> float:
        return self.subject.peak_db(doppler=SLOW_DOPPLER)

    @cached_attribute
    def far(self) -> FarDoppler:
        return FarDoppler(self.subject.first(FAR_CODES).reception)

    @cached_attribute
    def far_doppler_db(self) -> float | None:
        if self.subject.complementary:
            return None
        parts = (
            [f"the first {FAR_CODES} codes"] if len(self.subject.waveform.rows) > FAR_CODES else []
        )
        parts += [f"one shift in {self.far.stride}"] if self.far.stride > 1 else []
        if parts:
            self.notes["far_doppler_db"] = f"from {' and '.join(parts)}"
        return level(self.far.peak(self.advance))

    @cached_attribute
    def random_far_doppler_db(self) -> float:
        return self._of_random(lambda figures: figures.far_doppler_db, self.far.points)

    def _of_random(self, figure: Callable[["Figures"], Any], values: float) -> float:
        draws = int(max(1, min(VALUES_OF_DRAWS / values, MOST_DRAWS)))
        randoms = (Figures(self.subject.random(seed), self.advance) for seed in range(draws))
        return statistics.median_low(map(figure, randoms))

    def _filters(self, shifts: int, *names: str) -> range:
        reception = self.subject.reception
        values = shifts * reception.count * len(reception.lags) * len(reception.wraps)
        taken = max(1, min(int(MOST_VALUES / values), reception.count))
        if taken < reception.count:
            self.notes |= dict.fromkeys(names, f"from the filters of the first {taken} codes")
        return range(taken)

    @cached_attribute
    def _all_outputs(self) -> tuple[dict[float, float], float]:
        """The percentiles, and the level with all codes on."""
        reception, names = self.subject.reception, ("percentiles_db", "all_on_db")
        every, per_shift = reception.shifts(self.subject.doppler), self.values / reception.count
        shifts = every[:: math.ceil(len(every) * per_shift / MOST_VALUES)]
        filters, levels, all_on = self._filters(len(shifts), *names), [], 0.0
        if len(shifts) < len(every):
            self.notes |= dict.fromkeys(names, f"from the first filter and {len(shifts)} shifts")
        for j in filters:
            counted = np.tile(reception.counted, (reception.count, 1))
            counted[j] = reception.own
            for shift in shifts:
                sizes = reception.sidelobes(j, shift) / reception.mainlobes[j]
                levels.append(sizes[:, counted].ravel().astype(np.float32))
                all_on = max(all_on, sizes.sum(axis=1).max())
            self.advance(j / len(filters))
        found = np.percentile(np.concatenate(levels), PERCENTILES, overwrite_input=True)
        return dict(zip(PERCENTILES, map(level, found), strict=True)), level(all_on)

    @property
    def percentiles_db(self) -> dict[float, float]:
        return self._all_outputs[0]

    @property
    def all_on_db(self) -> float | None:
        return self._all_outputs[1] if self.subject.reception.count > 1 else None

    @cached_attribute
    def mainlobe_loss_db(self) -> float | None:
        reception = self.subject.reception
        if not self.subject.doppler:
            return None
        left = (
            _mainlobe(reception, j, shift) / reception.mainlobes[j]
            for j in range(reception.count)
            for shift in reception.shifts(self.subject.doppler)
        )
        return max(0.0, -level(min(left)))

    @cached_attribute
    def eclipsed_db(self) -> dict[float, float] | None:
        if self.subject.reception.cyclic:
            return None
        return {share: self.eclipsed_by(share) for share in ECLIPSED}

    def eclipsed_by(self, share: float) -> float:
        reception, peak = self.subject.reception, 0.0
        lost = max(1, round(share * reception.codes.shape[1]))
        for end in slice(lost), slice(-lost, None):
            echo = reception.eclipsed(end)
            for j in self._filters(1, "eclipsed_db"):
                left = _mainlobe(echo, j)
                peak = max(peak, echo.sidelobes(j).max() / left if left else math.inf)
            self.advance(share)
        return level(peak)

    @cached_attribute
    def line_db(self) -> float | None:
        if not self.subject.reception.cyclic:
            return None
        return 10 * math.log10(power_spectrum(self.subject.waveform, 1)[1].max())


def _mainlobe(reception: Reception, j: int, shift: float = 0) -> float:
    return reception.output(j, shift, own=True)[0, 0, reception.zero]
