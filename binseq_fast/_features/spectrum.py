"""Limits on the power spectrum of every code."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from .._kernels.constraints.constraint import ConstraintKernel
from .._kernels.phases.cost import Cost
from .._kernels.terms.term import Flips, Measure
from .._measure.spectrum import Band, band_peaks, checked_bands
from .._problem.caching import cached
from .._problem.checks import Chips
from .._problem.feature import Costs, Feature
from .._problem.problem import Problem
from .._problem.tolerance import at_most
from . import spectrum_kernels


@dataclass(frozen=True)
class Spectrum(Feature):
    """A requirement that the power spectrum of every code stays under a limit in each band.

    spectrum_kernels.py sets up the kernels, which wrap those of the objective.
    """

    name = "spectrum"
    takes_any_phases = True
    warning = (
        "no set was found that meets the spectrum, and this is the nearest; allow more time, "
        "a higher limit or a narrower band"
    )
    symmetries = frozenset({"negate", "reverse"})
    bands: tuple[Band, ...]

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        bands = checked_bands(value, problem.units)
        return cls(bands) if bands else None

    def for_design(self, problem: Problem, options: dict[str, Any]) -> Self:
        """Refuse limits that no code of this length can meet."""
        self._refuse_too_little_power(problem.length)
        if problem.length % 2 == 1 and problem.alphabet.has_whole_parts:
            self._refuse_nulls_of_odd_length(problem.length)
        return self

    def _refuse_too_little_power(self, length: int) -> None:
        """Raise ValueError if a spectrum that is at its limit everywhere has a mean below 0 dB."""
        band_edges = (edge for band in self.bands for edge in (band.low, band.high))
        edges = sorted({0, 0.5, *band_edges})
        shares = []
        for low, high in itertools.pairwise(edges):
            limit = 10 ** (self.limit_at((low + high) / 2) / 10)
            # No level can be above the length. The negative frequencies double the width.
            shares.append(2 * (high - low) * min(limit, length))
        power = sum(shares)
        if not at_most(1.0, power):
            raise ValueError(
                f"no code can meet this spectrum: its bands leave room for only {power:.1%} of a "
                "code's power, whose mean level over all frequencies is always 0 dB; "
                "raise a limit, or narrow its band"
            )

    def _refuse_nulls_of_odd_length(self, length: int) -> None:
        """Raise ValueError for a limit below 1 / length, at 0 or at 0.5 cycles per chip.

        The transform there is a sum of an odd number of ±1 or ±i, so its size is at least 1.
        """
        for frequency in (0, 0.5):
            if not at_most(1.0, length * 10 ** (self.limit_at(frequency) / 10)):
                raise ValueError(
                    f"no code can meet this spectrum: an odd number of chips has at least "
                    f"{-10 * math.log10(length):.2f} dB at {frequency} cycles per chip"
                )

    def limit_at(self, frequency: float) -> float:
        """Return the lowest limit in dB of the bands that hold this frequency; else infinity."""
        limits = (band.limit_db for band in self.bands if band.low <= frequency <= band.high)
        return min(limits, default=math.inf)

    def arguments(self) -> dict[str, Any]:
        return {self.name: {band.name: band.limit_db for band in self.bands}}

    def frequency_count(self, length: int) -> int:
        """Count the frequencies that are checked: the edges of each band, and those inside."""
        return sum(len(band.multiples(length)) + 2 for band in self.bands)

    def facts(self, result: Any) -> dict[str, Any]:
        return {"meets_limits": result.meets_limits}

    def label_if_left_out(self) -> str:
        return "without limits"

    def wants_flat_spectrum(self) -> bool:
        # A flat spectrum lies at 0 dB, so it meets only a limit above that.
        return any(band.limit_db > 0 for band in self.bands)

    def costs(self, problem: Problem, correlation: Costs) -> Costs:
        length = problem.length
        transform = 3e-10 * length * math.log2(length)
        interpolation = 6e-9 * self.frequency_count(length)
        one_code = transform + interpolation
        return Costs(
            evaluation=problem.count * one_code,
            gradient=2 * problem.count * one_code,
            step=4 * one_code,
        )

    def memory(self, problem: Problem) -> float:
        bytes_per_chip = 200
        # Beside the tables, each code has a complex value in single precision at each frequency.
        bytes_per_frequency = 300 + 8 * problem.count
        frequency_count = self.frequency_count(problem.length)
        return bytes_per_chip * problem.length + bytes_per_frequency * frequency_count

    def metrics(self, chips: Chips) -> dict[str, Any]:
        return {"spectrum_peaks": band_peaks(chips, self.bands)}

    def violation(self, metrics: Mapping[str, Any]) -> float:
        return max(band.violation(metrics["spectrum_peaks"][band.name]) for band in self.bands)

    def violation_tolerance(self, problem: Problem) -> float:
        return spectrum_kernels.violation_tolerance(grid_of(problem))

    def around_measure(self, problem: Problem, inner: Measure) -> Measure:
        return spectrum_kernels.measure(grid_of(problem), inner)

    def around_flips(self, problem: Problem, inner: Flips) -> Flips:
        return spectrum_kernels.flips(grid_of(problem), inner)

    def around_phase_cost(self, problem: Problem, inner: Cost) -> Cost:
        return spectrum_kernels.phase_cost(grid_of(problem), inner, problem.alphabet.is_free)

    def restoring_force(self, problem: Problem) -> ConstraintKernel:
        return spectrum_kernels.restoring_force(grid_of(problem))


@cached
def grid_of(problem: Problem) -> spectrum_kernels.Grid:
    """Make the kernels' tables for the bands of a problem that has a spectrum."""
    spectrum = Spectrum.of(problem)
    assert spectrum
    return spectrum_kernels.grid(problem.length, spectrum.bands)
