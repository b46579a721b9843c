"""The power spectrum of chips or samples, and its peak in some bands."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.samples import Samples, energies, energy, in_double
from .._problem import checks
from .._problem.tolerance import at_most
from .sums import decibels

# A band is checked at its edges, and at each multiple of 1 / (DENSITY·N) inside.
DENSITY = 16
SAMPLES_PER_BATCH = 1 << 18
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

    def per_sample(self, samples_per_chip: int) -> "Band":
        """The same band in cycles per sample."""
        return self._replace(low=self.low / samples_per_chip, high=self.high / samples_per_chip)

    def multiples(self, length: int) -> range:
        """Those of 1 / (DENSITY·N) that lie inside."""
        steps = DENSITY * length
        return range(math.ceil(self.low * steps), math.floor(self.high * steps) + 1)


def checked_bands(spectrum: Any) -> tuple[Band, ...]:
    if spectrum is not None and not isinstance(spectrum, Mapping):
        raise TypeError(f'spectrum must be a dict such as {{"0.2-0.21": -20}}, not {spectrum!r}')
    return tuple(Band.checked(*entry) for entry in spectrum.items()) if spectrum else ()


def band_peaks(rows: Samples, bands: Sequence[Band], samples_per_chip: int = 1) -> dict[str, float]:
    """The highest level of any code in each band, in dB over that code's mean.

    A band holds both signs of its frequencies.
    """
    bands = [band.per_sample(samples_per_chip) for band in bands]
    if np.iscomplexobj(rows):
        rows = np.vstack([rows, rows.conj()])
    n, highest = rows.shape[1], np.zeros(len(bands))
    edges = np.array([(band.low, band.high) for band in bands])
    batches = np.array_split(rows, math.ceil(rows.size / max(n, SAMPLES_PER_BATCH)))
    # Each code is scaled to the energy of chips.
    scaled = [(codes, np.sqrt(n / energies(codes))[:, None]) for codes in batches]
    for codes, scale in scaled:
        at_edges = (scale * _sizes_at(edges.ravel(), codes)).max(axis=0)
        highest = np.maximum(highest, at_edges.reshape(-1, 2).max(axis=1))
    # Each transform of N points gives every DENSITY-th of the frequencies.
    for offset, (codes, scale) in itertools.product(range(DENSITY), scaled):
        moved = codes * _tones(offset / DENSITY / n, np.arange(n))
        sizes = (scale * abs(np.fft.fft(moved))).max(axis=0)
        for index, band in enumerate(bands):
            inside = band.multiples(n)
            first, end = (-((offset - edge) // DENSITY) for edge in (inside.start, inside.stop))
            highest[index] = sizes[first:end].max(initial=highest[index])
    peaks = zip(bands, highest.tolist(), strict=True)
    return {band.name: decibels(peak**2 / n) for band, peak in peaks}


def power_spectrum(rows: Samples, density: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Rising frequencies in cycles per sample, and the highest power of any code over its mean."""
    size = density * rows.shape[1]
    powers = np.zeros(size)
    for row in rows:
        np.maximum(powers, abs(np.fft.fft(in_double(row), size)) ** 2 / energy(row), out=powers)
    return np.fft.fftshift(np.fft.fftfreq(size)), np.fft.fftshift(powers)


def _tones(frequencies: Any, places: NDArray[Any]) -> NDArray[np.complex128]:
    """exp(-2πi·f·k), as [k, f]."""
    return np.exp(-2j * np.pi * (np.multiply.outer(places, frequencies) % 1))


def _sizes_at(frequencies: NDArray[np.float64], codes: Samples) -> NDArray[np.float64]:
    """The size of the transform, as [code, frequency].

    Cut into blocks, a code needs few exponentials.
    """
    count, n = codes.shape
    width = math.isqrt(n)
    blocks = in_double(np.pad(codes, ((0, 0), (0, -n % width))).reshape(count, -1, width))
    sizes = []
    for some in np.array_split(frequencies, math.ceil(len(frequencies) / width)):
        within = _tones(some, np.arange(width))
        sums = (blocks @ within) * _tones(some, np.arange(0, n, width))
        sizes.append(abs(sums.sum(axis=1)))
    return np.hstack(sizes)
