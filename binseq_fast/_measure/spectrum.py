"""The power spectrum of chips or samples, and its peak in some bands."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.pulse_form import analytic_weights
from .._model.samples import Samples, energies, energy, in_double
from .._problem import checks
from .._problem.spectra import fast_size
from .._problem.tolerance import at_most
from .._problem.units import LEVELS, Units, has_unit, number_in
from .sums import decibels

# A band is checked at its edges, and at each multiple of 1 / (DENSITY·N) inside.
DENSITY = 16
# Codes are transformed together, up to about so many samples at a time.
SAMPLES_PER_BATCH = 1 << 18
# The edges of an occupied band are found among at least so many frequencies.
LEAST_BAND_BINS = 1 << 14


class Band(NamedTuple):
    """The frequencies from `low` to `high`, with a limit in dB over a code's mean power."""

    # As the user wrote it, such as "0.2-0.21" or "1MHz-2MHz".
    name: str
    # In cycles per chip.
    low: float
    high: float
    limit_db: float

    @classmethod
    def checked(cls, name: Any, limit_db: Any, units: Units) -> "Band":
        low, high = units.band_edges(name)
        if low > high:
            raise ValueError(f"spectrum: band {name!r} runs backwards; put its lower edge first")
        half_sample_rate = units.samples_per_chip / 2
        if not at_most(high, half_sample_rate):
            if units.chip_rate and has_unit(name):
                raise ValueError(
                    f"spectrum: band {name!r} goes beyond {half_sample_rate * units.chip_rate:g} "
                    "Hz, which is half the sample rate; give it as an offset from the carrier"
                )
            raise ValueError(
                f"spectrum: band {name!r} goes beyond {half_sample_rate:g}, which is half the "
                "sample rate; it is in cycles per chip, which is the frequency over the chip rate, "
                "or without chips in cycles per sample"
            )
        argument = f"spectrum[{name!r}]"
        limit_db = checks.real(argument, number_in(argument, limit_db, LEVELS), -300, 300)
        return cls(name, low, high, limit_db)

    def violation(self, peak_db: float) -> float:
        """The share by which a peak's amplitude is over the limit; 0 if it keeps to the limit."""
        ratio = 10 ** ((peak_db - self.limit_db) / 20)
        return 0.0 if at_most(ratio, 1) else ratio - 1

    def per_sample(self, samples_per_chip: float) -> "Band":
        """This band in cycles per sample."""
        return self._replace(low=self.low / samples_per_chip, high=self.high / samples_per_chip)

    def multiples(self, length: int) -> range:
        """The whole numbers m for which the frequency m / (DENSITY·length) lies in the band."""
        steps = DENSITY * length
        return range(math.ceil(self.low * steps), math.floor(self.high * steps) + 1)


def checked_bands(spectrum: Any, units: Units) -> tuple[Band, ...]:
    """Check the `spectrum` argument, whose bands may reach half the sample rate."""
    if spectrum is not None and not isinstance(spectrum, Mapping):
        raise TypeError(f'spectrum must be a dict such as {{"0.2-0.21": -20}}, not {spectrum!r}')
    if not spectrum:
        return ()
    return tuple(Band.checked(name, limit_db, units) for name, limit_db in spectrum.items())


class _ScaledCodes(NamedTuple):
    """Some codes, and as a column the factor that gives each a mean power of 1."""

    codes: Samples
    scale: NDArray[np.float64]


def band_peaks(
    rows: Samples, bands: Sequence[Band], samples_per_chip: float = 1
) -> dict[str, float]:
    """The highest level of any code in each band, in dB over that code's mean.

    A band holds both signs of its frequencies.
    """
    bands = [band.per_sample(samples_per_chip) for band in bands]
    if np.iscomplexobj(rows):
        # The conjugate of a code has the code's negative frequencies as its positive ones.
        rows = np.vstack([rows, rows.conj()])
    length = rows.shape[1]
    batch_count = math.ceil(rows.size / max(length, SAMPLES_PER_BATCH))
    batches = [
        _ScaledCodes(codes, scale=np.sqrt(length / energies(codes))[:, None])
        for codes in np.array_split(rows, batch_count)
    ]
    highest = np.maximum(_peaks_at_edges(batches, bands), _peaks_inside(batches, bands, length))
    peaks = zip(bands, highest.tolist(), strict=True)
    return {band.name: decibels(peak**2 / length) for band, peak in peaks}


def _peaks_at_edges(batches: list[_ScaledCodes], bands: Sequence[Band]) -> NDArray[np.float64]:
    """For each band, the largest amplitude of any code's spectrum at either of its edges."""
    edges = np.array([(band.low, band.high) for band in bands])
    highest = np.zeros(len(bands))
    for codes, scale in batches:
        at_edges = (scale * _sizes_at(edges.ravel(), codes)).max(axis=0)
        highest = np.maximum(highest, at_edges.reshape(-1, 2).max(axis=1))
    return highest


def _peaks_inside(
    batches: list[_ScaledCodes], bands: Sequence[Band], length: int
) -> NDArray[np.float64]:
    """For each band, the largest amplitude of any code's spectrum at its `multiples`.

    A transform of N points gives every DENSITY-th of those frequencies. With the code moved down
    by `offset` multiples, bin b holds the multiple DENSITY·b + offset.
    """
    highest = np.zeros(len(bands))
    for offset in range(DENSITY):
        for codes, scale in batches:
            moved = codes * _phasors(offset / DENSITY / length, np.arange(length))
            sizes = (scale * abs(np.fft.fft(moved))).max(axis=0)
            for index, band in enumerate(bands):
                inside = band.multiples(length)
                first_bin = math.ceil((inside.start - offset) / DENSITY)
                stop_bin = math.ceil((inside.stop - offset) / DENSITY)
                highest[index] = sizes[first_bin:stop_bin].max(initial=highest[index])
    return highest


def power_spectrum(rows: Samples, density: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Rising frequencies in cycles per sample, and the highest power of any code over its mean."""
    size = density * rows.shape[1]
    powers = np.zeros(size)
    for row in rows:
        np.maximum(powers, abs(np.fft.fft(in_double(row), size)) ** 2 / energy(row), out=powers)
    return np.fft.fftshift(np.fft.fftfreq(size)), np.fft.fftshift(powers)


def occupied_band(rows: Samples, share: float, on_carrier: bool = False) -> tuple[float, float]:
    """The edges, in cycles per sample, of the band that holds this share of the codes' power.

    Half of the rest lies on either side. For real codes `on_carrier`, only the positive
    frequencies count.
    """
    size = fast_size(max(2 * rows.shape[1], LEAST_BAND_BINS))
    powers = np.zeros(size)
    for row in rows:
        powers += abs(np.fft.fft(in_double(row), size)) ** 2 / energy(row)
    if on_carrier:
        powers *= analytic_weights(size)
    powers = np.fft.fftshift(powers)
    # Each bin reaches half its width to either side of its frequency.
    edges = (np.arange(size + 1) - size // 2 - 0.5) / size
    below = np.append(0, np.cumsum(powers)) / powers.sum()
    low, high = np.interp([(1 - share) / 2, (1 + share) / 2], below, edges)
    return float(low), float(high)


def _phasors(frequencies: Any, places: NDArray[Any]) -> NDArray[np.complex128]:
    """exp(-2πi·f·k), as [k, f]."""
    return np.exp(-2j * np.pi * (np.multiply.outer(places, frequencies) % 1))


def _sizes_at(frequencies: NDArray[np.float64], codes: Samples) -> NDArray[np.float64]:
    """|Σ x[k]·exp(-2πi·f·k)| at any frequencies, as [code, frequency].

    A code is cut into about √N pieces. The phasor of a sample is that of its piece's start times
    that of its place in the piece, so a frequency needs only about 2√N exponentials.
    """
    count, length = codes.shape
    width = math.isqrt(length)
    padded = np.pad(codes, ((0, 0), (0, -length % width)))
    pieces = in_double(padded.reshape(count, -1, width))
    sizes = []
    for group in np.array_split(frequencies, math.ceil(len(frequencies) / width)):
        within_piece = _phasors(group, np.arange(width))
        piece_sums = (pieces @ within_piece) * _phasors(group, np.arange(0, length, width))
        sizes.append(abs(piece_sums.sum(axis=1)))
    return np.hstack(sizes)
