"""Limits on the power spectrum of every code."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints.constraint import Constraint
from .._kernels.terms.term import Flips, Measure
from .._problem import checks
from .._problem.caching import cached
from .._problem.checks import Chips
from .._problem.feature import Costs, Feature
from .._problem.problem import Problem
from .._problem.tolerance import at_most
from . import spectrum_kernels
from .spectrum_kernels import DENSITY

NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"


class Band(NamedTuple):
    name: str
    low: float
    high: float
    limit_db: float

    @classmethod
    def checked(cls, name: Any, limit_db: Any) -> "Band":
        match = re.fullmatch(f"{NUMBER}(?:-{NUMBER})?", name) if isinstance(name, str) else None
        if not match:
            raise ValueError(
                f'spectrum: {name!r} is no band; write it in cycles per chip, as in "0.2-0.21"'
            )
        low, high = float(match[1]), float(match[2] or match[1])
        if low > high:
            raise ValueError(f"spectrum: band {name!r} runs backwards; put its lower edge first")
        if high > 0.5:
            raise ValueError(
                f"spectrum: band {name!r} goes beyond 0.5; it is in cycles per chip, which is the "
                "frequency over the chip rate, and the spectrum above 0.5 mirrors that below"
            )
        return cls(name, low, high, checks.real(f"spectrum[{name!r}]", limit_db, -300, 300))

    def violation(self, peak_db: float) -> float:
        """The share by which the size of such a peak is over the limit; 0 if it keeps to it."""
        ratio = 10 ** ((peak_db - self.limit_db) / 20)
        return 0.0 if at_most(ratio, 1) else ratio - 1

    def multiples(self, length: int) -> range:
        """Those of 1 / (DENSITY·N) that lie inside."""
        steps = DENSITY * length
        return range(math.ceil(self.low * steps), math.floor(self.high * steps) + 1)


@dataclass(frozen=True)
class Spectrum(Feature):
    """spectrum_kernels.py sets up its kernels, which wrap those of the objective."""

    name = "spectrum"
    warning = (
        "no set was found that meets the spectrum, and this is the nearest; allow more time, "
        "a higher limit or a narrower band"
    )
    symmetries = frozenset({"negate", "reverse"})
    bands: tuple[Band, ...]

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        if value is not None and not isinstance(value, Mapping):
            raise TypeError(f'spectrum must be a dict such as {{"0.2-0.21": -20}}, not {value!r}')
        return cls(tuple(Band.checked(*entry) for entry in value.items())) if value else None

    def for_design(self, problem: Problem, options: dict[str, Any]) -> Self:
        """The mean of the power spectrum is 0 dB, and no level can be above the length."""
        length = problem.length
        edges = sorted({0, 0.5, *(edge for band in self.bands for edge in (band.low, band.high))})
        power = sum(
            2 * (high - low) * min(10 ** (self.limit_at((low + high) / 2) / 10), length)
            for low, high in itertools.pairwise(edges)
        )
        if not at_most(1.0, power):
            raise ValueError(
                f"no code can meet this spectrum: its limits hold only {power:.1%} of a code's "
                "power, since the mean level over all frequencies is always 0 dB"
            )
        for edge in (0, 0.5) if length % 2 else ():
            if not at_most(1.0, length * 10 ** (self.limit_at(edge) / 10)):
                raise ValueError(
                    f"no code can meet this spectrum: an odd number of chips has at least "
                    f"{-10 * math.log10(length):.2f} dB at {edge} cycles per chip"
                )
        return self

    def limit_at(self, frequency: float) -> float:
        inside = (band.limit_db for band in self.bands if band.low <= frequency <= band.high)
        return min(inside, default=math.inf)

    def arguments(self) -> dict[str, Any]:
        return {self.name: {band.name: band.limit_db for band in self.bands}}

    def frequency_count(self, length: int) -> int:
        return sum(len(band.multiples(length)) + 2 for band in self.bands)

    def facts(self, result: Any) -> dict[str, Any]:
        return {"meets_limits": result.meets_limits}

    def label_if_left_out(self) -> str:
        return "without limits"

    def wants_flat_spectrum(self) -> bool:
        return any(band.limit_db > 0 for band in self.bands)

    def costs(self, problem: Problem, correlation: Costs) -> Costs:
        n = problem.length
        one_code = 3e-10 * n * math.log2(n) + 6e-9 * self.frequency_count(n)
        return Costs(problem.count * one_code, 2 * problem.count * one_code, 4 * one_code)

    def memory(self, problem: Problem) -> float:
        return 200 * problem.length + (300 + 8 * problem.count) * self.frequency_count(
            problem.length
        )

    def peaks(self, chips: Chips) -> dict[str, float]:
        """The highest level of any code in each band, in dB, in double precision."""
        n, highest = chips.shape[1], np.zeros(len(self.bands))
        batches = np.array_split(chips, math.ceil(chips.size / max(n, 1 << 18)))
        edges = np.array([(band.low, band.high) for band in self.bands])
        for codes in batches:
            highest = np.maximum(
                highest, _sizes_at(edges.ravel(), codes).reshape(-1, 2).max(axis=1)
            )
        # Each transform of N points gives every DENSITY-th of the frequencies.
        for offset, codes in itertools.product(range(DENSITY), batches):
            sizes = abs(np.fft.fft(codes * _tones(offset / DENSITY / n, np.arange(n)))).max(axis=0)
            for index, band in enumerate(self.bands):
                inside = band.multiples(n)
                first, end = (-((offset - edge) // DENSITY) for edge in (inside.start, inside.stop))
                highest[index] = sizes[first:end].max(initial=highest[index])
        return {
            band.name: 10 * math.log10(size**2 / n) if size else -math.inf
            for band, size in zip(self.bands, highest.tolist(), strict=True)
        }

    def metrics(self, chips: Chips) -> dict[str, Any]:
        return {"spectrum_peaks": self.peaks(chips)}

    def violation(self, metrics: Mapping[str, Any]) -> float:
        return max(band.violation(metrics["spectrum_peaks"][band.name]) for band in self.bands)

    def doubt(self, problem: Problem) -> float:
        return spectrum_kernels.doubt(grid_of(problem))

    def around_measure(self, problem: Problem, inner: Measure) -> Measure:
        return spectrum_kernels.measure(grid_of(problem), inner)

    def around_flips(self, problem: Problem, inner: Flips) -> Flips:
        return spectrum_kernels.flips(grid_of(problem), inner)

    def pull(self, problem: Problem) -> Constraint:
        return spectrum_kernels.pull(grid_of(problem))


@cached
def grid_of(problem: Problem) -> spectrum_kernels.Grid:
    n, spectrum, bands = problem.length, Spectrum.of(problem), []
    for band in spectrum.bands if spectrum else ():
        inside = np.arange(band.multiples(n).start, band.multiples(n).stop) / DENSITY / n
        bands.append((np.r_[band.low, inside, band.high], band.limit_db))
    return spectrum_kernels.grid(n, bands)


def _tones(frequencies: Any, places: NDArray[Any]) -> NDArray[np.complex128]:
    """exp(-2πi·f·k), as [k, f]."""
    return np.exp(-2j * np.pi * (np.multiply.outer(places, frequencies) % 1))


def _sizes_at(frequencies: NDArray[np.float64], codes: Chips) -> NDArray[np.float64]:
    """The largest of any code at each frequency. Cut into blocks, a code needs few exponentials."""
    count, n = codes.shape
    width = math.isqrt(n)
    blocks = np.pad(codes, ((0, 0), (0, -n % width))).reshape(count, -1, width).astype(float)
    sizes = []
    for some in np.array_split(frequencies, math.ceil(len(frequencies) / width)):
        within = _tones(some, np.arange(width))
        sums = (blocks @ within.view(float)).view(complex) * _tones(some, np.arange(0, n, width))
        sizes.append(abs(sums.sum(axis=1)).max(axis=0))
    return np.concatenate(sizes)
