"""Limits on the power spectrum of every code."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Chips
from .term import Role, Term
from .tolerance import at_most

if TYPE_CHECKING:
    from .problem import Problem

# A band is checked at its edges, and at each multiple of 1 / (DENSITY·N) inside.
DENSITY = 16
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
class Spectrum(Term):
    """spectrum_kernels.py sets up its kernels, which wrap those of the objective."""

    name, role = "spectrum", Role.LIMIT
    symmetries = frozenset({"negate", "reverse"})
    bands: tuple[Band, ...]

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        if value is not None and not isinstance(value, Mapping):
            raise TypeError(f'spectrum must be a dict such as {{"0.2-0.21": -20}}, not {value!r}')
        return cls(tuple(Band.checked(*entry) for entry in value.items())) if value else None

    def refuse_impossible(self, length: int) -> None:
        """The mean of the power spectrum is 0 dB, and no level can be above the length."""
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

    def limit_at(self, frequency: float) -> float:
        inside = (band.limit_db for band in self.bands if band.low <= frequency <= band.high)
        return min(inside, default=math.inf)

    def arguments(self) -> dict[str, Any]:
        return {self.name: {band.name: band.limit_db for band in self.bands}}

    def frequency_count(self, length: int) -> int:
        return sum(len(band.multiples(length)) + 2 for band in self.bands)

    def memory(self, problem: "Problem") -> float:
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
                first, end = (-((offset - each) // DENSITY) for each in (inside.start, inside.stop))
                highest[index] = sizes[first:end].max(initial=highest[index])
        return {
            band.name: 10 * math.log10(size**2 / n) if size else -math.inf
            for band, size in zip(self.bands, highest.tolist(), strict=True)
        }

    def violation(self, peaks: Mapping[str, float]) -> float:
        return max(band.violation(peaks[band.name]) for band in self.bands)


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
