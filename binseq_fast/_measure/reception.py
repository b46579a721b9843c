"""The figures of a receiver: its mainlobes, its loss, and its sidelobes over all its blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._model.samples import cut, energies
from .._problem.caching import cached_attribute
from .._problem.shape import WRAPS
from .._problem.shifts import refuse_endless_count, signed_doppler_shifts, subdivided
from .._problem.weights import AUTO, CROSS, with_mirror_images
from .block import LagBlock, Sidelobes
from .correlator import Shifts
from .scenario import Scenario
from .sums import Sums, decibels

# A long capture is correlated in blocks, with transforms of at least so many points, and of at
# least so many times the taps. Smaller ones waste their overlap, and larger ones leave the cache
# (benchmarks/waveforms.py times such a capture).
LEAST_BLOCK = 1 << 14
BLOCK_PER_TAP = 8
# A pulse may ring on for so many samples.
RINGING = 64
# A mismatched filter can cancel its sidelobes at the usual Doppler shifts, and not between them.
# Its figures are counted at finer shifts if its peak is over 0.5 dB higher between the usual ones.
MOST_RISE = 10 ** (0.5 / 20)
# Each step between the usual shifts is then split into 16, which leaves under 1 dB between those.
FINE_STEPS = 16
# Above -50 dB, a sidelobe bends too little to hide from one look midway between two shifts.
DEEP_SIDELOBE = 10 ** (-50 / 20)
# A sidelobe under this share of the mainlobe, in amplitude, is the rounding error of a zero.
LOWEST_RATIO = 1e-12
# A filter with under this share of a matched filter's power at lag 0 has no output there.
SILENT = 1e-20
# A double holds every whole number below this.
WHOLE_IN_DOUBLE = 2**53
# The memory that `lag_peaks` is allowed for each lag of each wrap.
BYTES_PER_LAG = 32


class _SidelobeTotals(NamedTuple):
    """The peaks and the energy of the sidelobes at some Doppler shifts."""

    shifts: Shifts
    # As [side, echo, filter]. Side 0 has the lags that count from 0 up, and side 1 their negatives.
    peaks: NDArray[np.float64]
    # As [filter, delay], summed over the shifts. A receiver that slides has one delay.
    energies: NDArray[np.float64]


class Reception(Scenario):
    """A scenario with the figures of its output, which are counted a `LagBlock` at a time."""

    @cached_attribute
    def one_block(self) -> LagBlock:
        """The whole output as a single block, however long it is."""
        return LagBlock(self, *self.span)

    def blocks(self) -> Iterator[LagBlock]:
        """Blocks that cover the output, in the order of their lags."""
        if self._fits_one_block:
            yield self.one_block
            return
        first, stop = self.span
        step = self._lags_per_block
        for lag in range(first, stop, step):
            yield LagBlock(self, lag, min(lag + step, stop))

    @property
    def _lags_per_block(self) -> int:
        tap_count = self.taps.shape[1]
        transform_size = max(LEAST_BLOCK, BLOCK_PER_TAP * tap_count)
        # A block needs a filter's length of further samples, and its transform as much padding.
        return transform_size - 2 * tap_count

    @property
    def _fits_one_block(self) -> bool:
        first, stop = self.span
        return stop - first <= self._lags_per_block

    def mainlobe_height(self, j: int, shift: float = 0) -> float:
        """|y(0)| of filter j for its own echo."""
        block = self._block_of_lag_zero
        # The first wrap, which for "even+odd" is the periodic one, of the only echo.
        by_lag = block.sizes(j, shift, own=True)[0, 0]
        place_of_lag_zero = -block.first
        return float(by_lag[place_of_lag_zero])

    @cached_attribute
    def _block_of_lag_zero(self) -> LagBlock:
        return self.one_block if self._fits_one_block else LagBlock(self, first=0, stop=1)

    @cached_attribute
    def mainlobe_heights(self) -> NDArray[np.float64]:
        """For each filter, what its levels in dB are taken against."""
        if self.matched:
            return self.tap_energies.sum(keepdims=True) if self.summed else self.tap_energies
        mainlobes = np.array([self.mainlobe_height(j) for j in range(self.filter_count)])
        silent = mainlobes**2 <= SILENT * self.pulse_energies.min() * self.tap_energies.min()
        if silent.any():
            raise ValueError(f"filter {silent.argmax()} gives no output at lag 0 for its own code")
        return mainlobes

    @cached_attribute
    def pulse_energies(self) -> NDArray[np.float64]:
        """The energy of each pulse, without the rest of its capture."""
        count = len(self.taps)
        if self.cyclic:
            return energies(self.echoes[:count])
        margin = RINGING + self.mainlobe
        firsts = self.starts[:count] - margin
        return energies(cut(self.echoes[:count], firsts, self.pulse_length + 2 * margin))

    @property
    def loss_db(self) -> float:
        """The largest loss in signal-to-noise ratio against a matched filter.

        In white noise, taps h give a ratio in proportion to |y(0)|² / Σ|h|². For the matched filter
        that is the energy E of the pulse, so the loss is E·Σ|h|² / |y(0)|².
        """
        if self.matched:
            return 0.0
        if self.summed:
            ratios = self.pulse_energies.sum() * self.tap_energies.sum() / self.mainlobe_heights**2
        else:
            ratios = self.pulse_energies * self.tap_energies / self.mainlobe_heights**2
        return max(0.0, decibels(ratios.max()))

    @property
    def around_pulse(self) -> "Reception":
        """This reception, cut down to the lags at which the pulse overlaps the filter."""
        is_capture = self.echoes.shape[1] > self.pulse_length and not self.window
        return self._cut_to_pulse if is_capture else self

    @cached_attribute
    def _cut_to_pulse(self) -> "Reception":
        tap_count = self.taps.shape[1]
        margin = tap_count + RINGING
        firsts = self.starts - margin
        # For each echo, the tap under which its pulse starts at lag 0.
        leads = self.starts - self.origins
        return replace(
            self,
            echoes=cut(self.echoes, firsts, self.pulse_length + 2 * margin),
            starts=self.starts - firsts,
            origins=self.origins - firsts,
            window=(int(leads.min()) + 1 - tap_count, int(leads.max()) + self.pulse_length),
        )

    def first(self, count: int) -> "Reception":
        """The reception of the first `count` codes through their filters. A sum stays whole."""
        if self.summed or count >= self.code_count:
            return self
        return replace(
            self,
            echoes=self.echoes[:count],
            taps=self.taps[:count],
            starts=self.starts[:count],
            origins=self.origins[:count],
        )

    def eclipsed(self, kept: range) -> "Reception":
        """This reception with only the `kept` samples, which count from the start of each pulse."""
        echoes = self.echoes.copy()
        for echo, start in zip(echoes, self.starts.tolist(), strict=True):
            echo[: max(start + kept.start, 0)] = 0
            echo[max(start + kept.stop, 0) :] = 0
        return replace(self, echoes=echoes, matched=False)

    def _sidelobes(self, shifts: Iterable[float]) -> Iterator[tuple[LagBlock, int, Sidelobes]]:
        """Yield a block, a filter j and its sidelobes, once for each shift.

        Blocks without any sidelobe are skipped.
        """
        for block in self.blocks():
            if block.counted.any():
                for shift in shifts:
                    for j in range(self.filter_count):
                        yield block, j, block.sidelobes(j, shift)

    def _totals_at(self, shifts: Shifts) -> _SidelobeTotals:
        peaks = np.zeros((2, self.code_count, self.filter_count))
        energy = np.zeros((self.filter_count, self.delay_count))
        for block, j, (sizes, energy_by_delay) in self._sidelobes(shifts):
            for side_peaks, is_on_side in zip(peaks, block.sides, strict=True):
                peak_by_echo = sizes.max(axis=(0, 2), where=is_on_side, initial=0)
                side_peaks[:, j] = np.maximum(side_peaks[:, j], peak_by_echo)
            energy[j] += energy_by_delay
        return _SidelobeTotals(shifts, peaks, energy)

    def _peak_level(self, totals: _SidelobeTotals) -> float:
        """The largest ratio of a sidelobe to the mainlobe of its filter."""
        return float((totals.peaks / self.mainlobe_heights).max())

    def peak_at(self, shift: float = 0) -> float:
        """The largest sidelobe at this shift alone, against its filter's mainlobe at rest."""
        return self._peak_level(self._totals_at(np.array([shift])))

    @cached_attribute
    def _usual_shifts(self) -> Shifts:
        """The grid of Doppler shifts that a design uses, unless it would take days to count."""
        shifts = signed_doppler_shifts(self.doppler, self.is_two_sided)
        if self.doppler:
            first, stop = self.span
            outputs_per_shift = len(self.taps) * self.code_count * (stop - first)
            refuse_endless_count(
                self.doppler, len(shifts) * outputs_per_shift * self.cost_of_output
            )
        return shifts

    @property
    def _may_need_finer_shifts(self) -> bool:
        return bool(self.doppler) and not self.matched

    @cached_attribute
    def _totals(self) -> _SidelobeTotals:
        """The totals at the usual shifts, or at finer ones if the peak rises between the usual."""
        usual = self._totals_at(self._usual_shifts)
        if not self._may_need_finer_shifts:
            return usual
        allowed = max(MOST_RISE * self._peak_level(usual), LOWEST_RATIO)
        midway = (usual.shifts[1:] + usual.shifts[:-1]) / 2
        one_look_suffices = allowed > DEEP_SIDELOBE
        if one_look_suffices and self._peak_level(self._totals_at(midway)) <= allowed:
            return usual
        fine = self._totals_at(subdivided(usual.shifts, FINE_STEPS))
        return fine if self._peak_level(fine) > allowed else usual

    @property
    def shifts(self) -> Shifts:
        """The Doppler shifts at which the sidelobes count, in rising order."""
        return self._totals.shifts if self._may_need_finer_shifts else self._usual_shifts

    def sums(self, pairs_as_for_chips: bool = False) -> Sums:
        """Count the sidelobes of all the filters, at all the shifts.

        The pair (i, j) has y_ij(±l), or with `pairs_as_for_chips` y_ij(l) and y_ji(-l).
        """
        totals = self._totals
        ahead, behind = totals.peaks
        pair_psl = np.maximum(ahead, behind.T if pairs_as_for_chips else behind)
        worst_delay = (totals.energies.T @ self.mainlobe_heights**-2.0).argmax()
        energy = totals.energies[:, worst_delay] / len(totals.shifts)
        isl = float(energy.sum())
        if self.is_whole and not self.doppler and isl < WHOLE_IN_DOUBLE:
            pair_psl = pair_psl.astype(np.int64)
            isl = round(isl)
        mainlobe_power = float(self.mainlobe_heights @ self.mainlobe_heights)
        code_power = mainlobe_power
        if self.summed:
            # This takes the mainlobe of each code by itself, and not that of their sum.
            code_power = float((replace(self, summed=False).mainlobe_heights ** 2).sum())
        return Sums(
            pair_psl=pair_psl,
            isl=isl,
            peak_ratio=self._peak_level(totals) ** 2,
            energy_ratio=float(np.mean(energy / self.mainlobe_heights**2)),
            mainlobe_power=mainlobe_power,
            code_power=code_power,
        )

    def lag_peaks(self, relative: bool = False) -> NDArray[Any]:
        """The largest sidelobe at l or -l, as [cross or auto, wrap, l].

        If `relative`, each is over the mainlobe of its filter.
        """
        signed = self._peaks_by_signed_lag(relative)
        peaks = with_mirror_images(signed) if self.cyclic else self._larger_of_both_sides(signed)
        are_integers = self.is_whole and not (relative or self.doppler)
        return peaks.astype(np.int64) if are_integers else peaks

    def _peaks_by_signed_lag(self, relative: bool) -> NDArray[np.float64]:
        """The largest sidelobe at each lag of the `span`, as [cross or auto, wrap, lag]."""
        first, stop = self.span
        wrap_count = len(WRAPS[self.correlation])
        require_memory(BYTES_PER_LAG * wrap_count * (stop - first), "use a shorter capture")
        peaks = np.zeros((2, wrap_count, stop - first))
        for block, j, (sizes, _) in self._sidelobes(self.shifts):
            if relative:
                sizes /= self.mainlobe_heights[j]
            in_block = peaks[..., block.first - first : block.stop - first]
            np.maximum(in_block[AUTO], sizes[:, j], out=in_block[AUTO])
            # Without the filter's own echo, the cross-correlations are left.
            sizes[:, j] = 0
            np.maximum(in_block[CROSS], sizes.max(axis=1), out=in_block[CROSS])
        return peaks

    def _larger_of_both_sides(self, signed: NDArray[np.float64]) -> NDArray[np.float64]:
        """From aperiodic peaks over the `span`, the larger of those at l and -l, for l from 0."""
        first, _ = self.span
        lag_zero = -first
        peaks = np.zeros((*signed.shape[:-1], self.lag_count))
        for side in signed[..., lag_zero:], signed[..., lag_zero::-1]:
            reached = peaks[..., : side.shape[-1]]
            np.maximum(reached, side, out=reached)
        return peaks
