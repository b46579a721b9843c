"""The peak over all whole Doppler shifts, up to half the chip rate."""

import math
from collections.abc import Callable

import numpy as np

from .._measure.reception import Block, Reception
from .._model.samples import energies, in_double

# The transforms have at most so many points in all.
MOST_POINTS = 6.5e8
# From so many points on, they are in single precision.
SINGLE_FROM = 2e6


class FarDoppler:
    def __init__(self, reception: Reception, samples_per_chip: int) -> None:
        self.reception, count = reception, reception.filter_count
        self.block = Block(reception, *reception.span, whole_shifts=True)
        last = reception.pulse_length // samples_per_chip // 2
        self.every = np.arange(-last if reception.is_two_sided else 0, last + 1)
        # Between matched filters, the two orders of a pair have the same sizes.
        self.pairs = [
            (i, j) for i, j in np.ndindex(count, count) if i >= j or not reception.matched
        ]
        per_shift = len(self.pairs) * self.block.correlator.size
        self.stride = math.ceil(per_shift * len(self.every) / MOST_POINTS)
        self.shifts = self.every[self.every % self.stride == 0]
        self.points = per_shift * len(self.shifts)

    def peak(self, advance: Callable[[float], None]) -> float:
        """Against the mainlobe at rest. `advance` gets the share that is done."""
        reception, block = self.reception, self.block
        echo_energies, single = energies(block.correlator.echoes), self.points > SINGLE_FROM
        peak, done = 0.0, 0
        for i, j in self.pairs:
            unit = math.sqrt(echo_energies[i] * reception.tap_energies[j]) / self._mainlobe(i, j)
            counted = block.counted_own if i == j else block.counted
            taps = reception.taps[j]
            for outputs in block.correlator.at_whole_shifts(taps, i, self.shifts, single):
                sizes = abs(block.by_lag(outputs, slice(i, i + 1))).max(axis=(0, 1, 2))
                peak = max(peak, unit * float(sizes[counted].max(initial=0)))
                done += len(outputs)
                advance(done / len(self.shifts) / len(self.pairs))
        return max(peak, self._at_equal_delay()) if self.stride > 1 else peak

    def _mainlobe(self, i: int, j: int) -> float:
        mainlobes = self.reception.mainlobe_heights
        return min(mainlobes[i], mainlobes[j]) if self.reception.matched else mainlobes[j]

    def _at_equal_delay(self) -> float:
        """A coset set has its lines there, which a sample of the shifts would miss."""
        if not (self.reception.matched and self.block.counted[-self.block.first]):
            return 0
        codes = in_double(self.reception.echoes)
        lines = (
            abs(np.fft.fft(codes[i] * codes[j].conj())[self.every]).max() / self._mainlobe(i, j)
            for i, j in self.pairs
            if i != j
        )
        return max(lines, default=0)
