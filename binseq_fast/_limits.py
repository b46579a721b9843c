"""How some codes fare against the limits on their sidelobes and on their spectrum."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ._measure.measurement import Measurement
from ._measure.spectrum import checked_bands
from ._measure.sums import decibels
from ._model.settings import Settings
from ._problem import counting
from ._problem.tolerance import at_most
from ._problem.traits import has_mask
from ._problem.units import LEVELS, number_in
from ._problem.weights import Weighting
from .result import Result


class LimitCheck(NamedTuple):
    """A peak beside its limit. The peak is None if there is no sidelobe, or no power, under it."""

    peak: float | None
    limit: float
    met: bool
    # The level against the mainlobe, if a limit on the sidelobes was given so.
    limit_db: float | None = None

    def in_db(self) -> "LimitCheck":
        """Return the peak and the limit as levels against the mainlobe. This needs `limit_db`."""
        assert self.limit_db is not None
        peak = self.peak
        if peak is not None:
            peak = self.limit_db + decibels((peak / self.limit) ** 2)
        return LimitCheck(peak, self.limit_db, self.met)

    def to_dict(self) -> dict[str, Any]:
        record: dict[str, Any] = {"peak": self.peak, "limit": self.limit, "met": self.met}
        if self.limit_db is not None:
            # JSON has no number for the level of a peak of 0.
            record |= {"peak_db": self.in_db().peak if self.peak else None}
            record |= {"limit_db": self.limit_db}
        return record


class LimitChecks(NamedTuple):
    """How the codes fare against each limit on the sidelobes and on the spectrum."""

    # By selector, such as "1-200".
    sidelobes: dict[str, LimitCheck]
    # By band, in dB.
    bands: dict[str, LimitCheck]

    @classmethod
    def of(
        cls,
        settings: Settings,
        weighting: Weighting | None,
        peaks: Mapping[str, float | None] | None,
        spectrum_peaks: Mapping[str, float] | None,
    ) -> "LimitChecks":
        """Hold the peaks by selector, and those in dB by band, to their limits."""
        sidelobes = {}
        if weighting and peaks:
            levels = {name: number_in(name, text, LEVELS) for name, text in weighting.in_db}
            for selector, limit in weighting.entries:
                peak = peaks[selector]
                met = at_most(peak or 0, limit)
                sidelobes[selector] = LimitCheck(peak, limit, met, levels.get(selector))

        bands = {}
        for band in checked_bands(settings.spectrum, settings.units):
            assert spectrum_peaks
            peak_db = spectrum_peaks[band.name]
            bands[band.name] = LimitCheck(
                peak=peak_db if peak_db > -math.inf else None,
                limit=band.limit_db,
                met=not band.violation(peak_db),
            )
        return cls(sidelobes, bands)

    @classmethod
    def of_measurement(cls, measurement: Measurement) -> "LimitChecks":
        peaks = measurement.peaks_under_limits()
        weighting = measurement.shape.weighting
        return cls.of(measurement.settings, weighting, peaks, measurement.spectrum_peaks())

    @classmethod
    def of_design(cls, result: Result) -> "LimitChecks":
        """The limits of a design, which also cover the correlations with its fixed codes."""
        problem = result.problem
        if has_mask(problem) and problem.fixed_chips:
            by_lag = counting.lag_peaks(result._chips, problem, result._winner.compute_options)
            peaks: Any = counting.peaks_under_limits(by_lag, problem)
        else:
            peaks = result.metrics.peaks
        return cls.of(result._settings, problem.weighting, peaks, result.metrics.spectrum_peaks)

    @property
    def all_met(self) -> bool:
        return all(check.met for check in (*self.sidelobes.values(), *self.bands.values()))

    def to_dict(self, keep_empty: bool = False) -> dict[str, Any]:
        """Return the entries "limits" and "spectrum" of the JSON output."""
        record = {}
        for key, checks in ("limits", self.sidelobes), ("spectrum", self.bands):
            if checks or keep_empty:
                record[key] = {name: check.to_dict() for name, check in checks.items()}
        return record
