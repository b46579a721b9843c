"""The peak over all whole Doppler shifts, up to half the chip rate."""

import math
from collections.abc import Callable

import numpy as np

from .._measure.block import LagBlock
from .._measure.reception import Reception
from .._model.samples import energies, in_double
from .chip_peaks import ChipPeaks

# The transforms have at most about this many points in all. A larger problem skips some shifts.
MOST_POINTS = 6.5e8
# Transforms with more points than this in all are done in single precision.
MOST_POINTS_IN_DOUBLE = 2e6


class FarDoppler:
    """The search for the largest sidelobe at any whole number of cycles per code.

    It may take this `share` of MOST_POINTS. `chip_peaks` has the same codes, or is None.
    """

    def __init__(
        self,
        reception: Reception,
        chip_peaks: ChipPeaks | None,
        samples_per_chip: float,
        share: float,
    ) -> None:
        self.reception = reception
        self.chip_peaks = chip_peaks
        self.block = LagBlock(reception, *reception.span, whole_shifts=True)

        # Half the chip rate is half a cycle per chip.
        last_shift = int(reception.pulse_length / samples_per_chip) // 2
        first_shift = -last_shift if reception.is_two_sided else 0
        self.all_shifts = np.arange(first_shift, last_shift + 1)

        # Echo i with filter j. Between matched filters, both orders have the same magnitudes.
        count = reception.filter_count
        self.pairs = [
            (i, j) for i, j in np.ndindex(count, count) if i >= j or not reception.matched
        ]

        # Only the shifts that are multiples of the stride are searched.
        points_per_shift = len(self.pairs) * self.block.correlator.size
        self.stride = math.ceil(points_per_shift * len(self.all_shifts) / (share * MOST_POINTS))
        self.shifts = self.all_shifts[self.all_shifts % self.stride == 0]
        self.point_count = points_per_shift * len(self.shifts)

    def peak(self, show_progress: Callable[[float], None]) -> float:
        """Return the largest sidelobe, over the mainlobe at rest.

        `show_progress` is called with the share of the work that is done.
        """
        if self.chip_peaks:
            peak = self.chip_peaks.at_shifts(self.shifts, show_progress)
        else:
            peak = self._peak_at_shifts(show_progress)
        return max(peak, self._peak_at_lag_zero()) if self.stride > 1 else peak

    def _peak_at_shifts(self, show_progress: Callable[[float], None]) -> float:
        """Return the largest sidelobe at the `shifts`, for any samples and filters."""
        reception = self.reception
        block = self.block
        echo_energies = energies(block.correlator.echoes)
        single_precision = self.point_count > MOST_POINTS_IN_DOUBLE
        peak = 0.0
        shifts_done = 0
        for i, j in self.pairs:
            # The correlator divides its outputs by the norms of the echo and the taps.
            norms = math.sqrt(echo_energies[i] * reception.tap_energies[j])
            scale = norms / self._mainlobe(i, j)
            counted = block.counted_own if i == j else block.counted
            taps = reception.taps[j]
            for outputs in block.correlator.at_whole_shifts(taps, i, self.shifts, single_precision):
                # As [shift, wrap, echo, lag].
                sizes = abs(block.by_lag(outputs))
                lag_peaks = sizes.max(axis=(0, 1, 2))
                peak = max(peak, scale * float(lag_peaks[counted].max(initial=0)))
                shifts_done += len(outputs)
                show_progress(shifts_done / len(self.shifts) / len(self.pairs))
        return peak

    def _mainlobe(self, i: int, j: int) -> float:
        """Return the height against which the output of filter j for echo i is measured."""
        heights = self.reception.mainlobe_heights
        if self.reception.matched:
            # The pair stands for both of its orders, of which the lower mainlobe is the worse.
            return min(heights[i], heights[j])
        return heights[j]

    def _peak_at_lag_zero(self) -> float:
        """Return the largest cross-correlation at lag 0, over every whole shift.

        A coset set has narrow lines there, which a stride would miss. At lag 0 and a shift of f,
        the output is the sum over n of a[n] conj(b[n]) exp(-2πi f n / N), so one transform of the
        product of two codes gives all shifts.
        """
        index_of_lag_zero = -self.block.first
        if not (self.reception.matched and self.block.counted[index_of_lag_zero]):
            return 0
        codes = in_double(self.reception.echoes)
        peaks = []
        for i, j in self.pairs:
            if i != j:
                # A negative shift indexes from the end, where the transform has it.
                outputs = np.fft.fft(codes[i] * codes[j].conj())[self.all_shifts]
                peaks.append(abs(outputs).max() / self._mainlobe(i, j))
        return max(peaks, default=0)
