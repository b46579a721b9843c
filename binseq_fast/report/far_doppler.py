"""The peak over all whole Doppler shifts, up to half the chip rate."""

import math
from collections.abc import Callable

import numpy as np

from .._machine.threads import usable_threads
from ..waveforms.reception import Reception

# The transforms have at most so many points in all, and so many at a time.
MOST_POINTS, POINTS_PER_BATCH = 6.5e8, 1 << 19
# From so many points on, they are in single precision.
SINGLE_FROM = 2e6


class FarDoppler:
    """In a transform of k code lengths, a shift of f cycles moves the spectrum by k·f bins."""

    def __init__(self, reception: Reception) -> None:
        self.reception, length, count = reception, reception.codes.shape[1], reception.count
        self.lengths = 1 + math.ceil(reception.taps.shape[1] / length)
        last = length // reception.waveform.samples_per_chip // 2
        self.every = np.arange(-last if reception.complex else 0, last + 1)
        # Between matched filters, the two orders of a pair have the same sizes.
        self.pairs = [
            (i, j) for i, j in np.ndindex(count, count) if i >= j or not reception.matched
        ]
        per_shift = len(self.pairs) * self.lengths * length
        self.stride = math.ceil(per_shift * len(self.every) / MOST_POINTS)
        self.shifts = self.every[self.every % self.stride == 0]
        self.points = per_shift * len(self.shifts)

    def peak(self, advance: Callable[[float], None]) -> float:
        """Against the mainlobe at rest. `advance` gets the share that is done."""
        from scipy import fft

        reception, size = self.reception, self.lengths * self.reception.codes.shape[1]
        dtype, workers = (
            np.complex64 if self.points > SINGLE_FROM else complex,
            usable_threads(None),
        )
        # Each is scaled to an energy of 1, which keeps single precision within its range.
        spectra = fft.fft(reception.codes / np.sqrt(reception.energies)[:, None], size).astype(
            dtype
        )
        filters = (
            fft.fft(reception.taps / np.sqrt(reception.gains)[:, None], size).conj().astype(dtype)
        )
        batch, peak = max(1, POINTS_PER_BATCH // size), 0.0
        for done, (i, j) in enumerate(self.pairs):
            moved = np.lib.stride_tricks.sliding_window_view(np.tile(filters[j], 2), size)
            unit = math.sqrt(reception.energies[i] * reception.gains[j]) / self._mainlobe(i, j)
            counted = reception.own if i == j else reception.counted
            for first in range(0, len(self.shifts), batch):
                products = moved[self.lengths * self.shifts[first : first + batch] % size]
                products *= spectra[i]
                sizes = reception.sizes(fft.ifft(products, overwrite_x=True, workers=workers))
                peak = max(peak, unit * float(sizes.max(axis=(0, 1))[counted].max(initial=0)))
                advance((done + first / len(self.shifts)) / len(self.pairs))
        return max(peak, self._at_equal_delay()) if self.stride > 1 else peak

    def _mainlobe(self, i: int, j: int) -> float:
        mainlobes = self.reception.mainlobes
        return min(mainlobes[i], mainlobes[j]) if self.reception.matched else mainlobes[j]

    def _at_equal_delay(self) -> float:
        """A coset set has its lines there, which a sample of the shifts would miss."""
        from scipy import fft

        reception = self.reception
        if not (reception.matched and reception.counted[reception.zero]):
            return 0
        lines = (
            abs(fft.fft(reception.codes[i] * reception.codes[j].conj())[self.every]).max()
            / self._mainlobe(i, j)
            for i, j in self.pairs
            if i != j
        )
        return max(lines, default=0)
