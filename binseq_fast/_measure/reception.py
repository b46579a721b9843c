"""What each filter of a receiver puts out for each echo, and which of that are sidelobes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._model.samples import EXACT_UP_TO, Samples, cut, energies, is_whole
from .._problem.caching import cached_attribute
from .._problem.lags import Ranges, mask_between, mirror_images
from .._problem.shape import WRAPS
from .._problem.shifts import refuse_endless_count, signed_frequencies, subdivided
from .._problem.weights import AUTO, CROSS, with_mirror_images
from .correlator import EVERY_ROW, DopplerCorrelator, Shifts, between
from .sums import Sums, decibels

# A long capture is correlated in blocks, with transforms of at least so many points, and of at
# least so many times the taps. Smaller ones waste their overlap, and larger ones leave the cache
# (benchmarks/waveforms.py times such a capture).
LEAST_BLOCK, BLOCK_PER_TAP = 1 << 14, 8
BYTES_PER_POINT = 80
# A pulse may ring on for so many samples.
RINGING = 64
# A mismatched filter can cancel its sidelobes at the usual Doppler shifts, and not between them.
# Its figures are counted at finer shifts if its peak is over 0.5 dB higher between the usual ones.
MOST_RISE = 10 ** (0.5 / 20)
# Each step is then split into 16, which leaves under 1 dB between those.
FINE_STEPS = 16
# Above -50 dB, a sidelobe bends too little to hide from one look midway between two shifts.
DEEP = 10 ** (-50 / 20)
# A level below this is the rounding error of a zero.
LOWEST = 1e-12


class _Totals(NamedTuple):
    """The peaks and the energy of the sidelobes at some shifts."""

    shifts: Shifts
    # As [lags from 0 up or from 0 down, echo, filter].
    peaks: NDArray[np.float64]
    # For each filter, summed over the shifts.
    energies: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Reception:
    """Filter j belongs to echo j. Any further echoes only add sidelobes.

    With `summed`, the output of each filter for its own echo is added up, and the sum counts as
    the response of a single code.
    """

    echoes: Samples
    taps: Samples
    correlation: str
    pulse_length: int
    # For each echo, the sample at which its pulse starts.
    starts: NDArray[np.int64]
    # For each echo, the sample that lies under the first tap at lag 0.
    origins: NDArray[np.int64]
    # Whether the taps are the echoes themselves.
    matched: bool = False
    mainlobe: int = 1
    envelope: bool = False
    summed: bool = False
    doppler: float = 0
    # The lags that count, with their negatives. None is all.
    chosen: Ranges | None = None
    # The first lag and one past the last, if only a part of the output is looked at.
    window: tuple[int, int] | None = None

    @property
    def cyclic(self) -> bool:
        return self.correlation != "aperiodic"

    @property
    def filter_count(self) -> int:
        return 1 if self.summed else len(self.taps)

    @property
    def code_count(self) -> int:
        """How many outputs each filter has."""
        return 1 if self.summed else len(self.echoes)

    @property
    def is_two_sided(self) -> bool:
        """Whether a negative Doppler shift gives other sizes than the positive one."""
        return self.envelope or np.iscomplexobj(self.echoes) or np.iscomplexobj(self.taps)

    @cached_attribute
    def span(self) -> tuple[int, int]:
        """The first lag of the output, and one past its last."""
        length, tap_count = self.echoes.shape[1], self.taps.shape[1]
        if self.cyclic:
            return 0, length
        return self.window or (
            1 - tap_count - int(self.origins.max()),
            length - int(self.origins.min()),
        )

    @property
    def lag_count(self) -> int:
        """One more than the largest distance from lag 0."""
        first, stop = self.span
        return max(1 - first, stop)

    @property
    def ranges(self) -> Ranges:
        return self.chosen or ((0, self.lag_count - 1),)

    @cached_attribute
    def is_whole(self) -> bool:
        """Whether the outputs at rest are whole numbers, to which a transform rounds rightly."""
        if self.is_two_sided or not (is_whole(self.taps) and is_whole(self.echoes)):
            return False
        return bool(energies(self.echoes).max() * self.tap_energies.max() < EXACT_UP_TO**2)

    @cached_attribute
    def tap_energies(self) -> NDArray[np.float64]:
        """The energy of each row of taps."""
        return energies(self.taps)

    @cached_attribute
    def one_block(self) -> "Block":
        return Block(self, *self.span)

    def blocks(self) -> Iterator["Block"]:
        (first, stop), step = self.span, self._lags_per_block
        if stop - first <= step:
            yield self.one_block
            return
        for lag in range(first, stop, step):
            yield Block(self, lag, min(lag + step, stop))

    @property
    def _lags_per_block(self) -> int:
        tap_count = self.taps.shape[1]
        return max(LEAST_BLOCK, BLOCK_PER_TAP * tap_count) - 2 * tap_count

    def mainlobe_height(self, j: int, shift: float = 0) -> float:
        """|y(0)| of filter j for its own echo."""
        block = self._block_of_lag_zero
        return float(block.sizes(j, shift, own=True)[0, 0, -block.first])

    @cached_attribute
    def _block_of_lag_zero(self) -> "Block":
        first, stop = self.span
        return self.one_block if stop - first <= self._lags_per_block else Block(self, 0, 1)

    @cached_attribute
    def mainlobe_heights(self) -> NDArray[np.float64]:
        """For each filter, what its levels in dB are taken against."""
        if self.matched:
            return self.tap_energies.sum(keepdims=True) if self.summed else self.tap_energies
        mainlobes = np.array([self.mainlobe_height(j) for j in range(self.filter_count)])
        silent = mainlobes**2 <= 1e-20 * self._pulse_energies.min() * self.tap_energies.min()
        if silent.any():
            raise ValueError(f"filter {silent.argmax()} gives no output at lag 0 for its own code")
        return mainlobes

    @cached_attribute
    def _pulse_energies(self) -> NDArray[np.float64]:
        """The energy of each pulse, without the rest of its capture."""
        margin, count = RINGING + self.mainlobe, len(self.taps)
        if self.cyclic:
            return energies(self.echoes[:count])
        firsts = self.starts[:count] - margin
        return energies(cut(self.echoes[:count], firsts, self.pulse_length + 2 * margin))

    @property
    def loss_db(self) -> float:
        """The largest loss in signal-to-noise ratio against a matched filter."""
        if self.matched:
            return 0.0
        if self.summed:
            ratios = self._pulse_energies.sum() * self.tap_energies.sum() / self.mainlobe_heights**2
        else:
            ratios = self._pulse_energies * self.tap_energies / self.mainlobe_heights**2
        return max(0.0, decibels(ratios.max()))

    @property
    def around_pulse(self) -> "Reception":
        """Of a capture, only the lags at which its pulse is inside the filter."""
        is_capture = self.echoes.shape[1] > self.pulse_length and not self.window
        return self._cut_to_pulse if is_capture else self

    @cached_attribute
    def _cut_to_pulse(self) -> "Reception":
        tap_count = self.taps.shape[1]
        margin = tap_count + RINGING
        firsts = self.starts - margin
        leads = self.starts - self.origins
        return replace(
            self,
            echoes=cut(self.echoes, firsts, self.pulse_length + 2 * margin),
            starts=self.starts - firsts,
            origins=self.origins - firsts,
            window=(int(leads.min()) + 1 - tap_count, int(leads.max()) + self.pulse_length),
        )

    def eclipsed(self, lost: int, from_start: bool) -> "Reception":
        """The same filters, for echoes that have lost so many samples at one end of their pulse."""
        echoes = self.echoes.copy()
        for echo, start in zip(echoes, self.starts.tolist(), strict=True):
            if from_start:
                echo[: max(start + lost, 0)] = 0
            else:
                echo[max(start + self.pulse_length - lost, 0) :] = 0
        return replace(self, echoes=echoes, matched=False)

    def _sidelobes(self, shifts: Iterable[float]) -> Iterator[tuple["Block", int, Samples]]:
        """The sidelobes of each filter j at each shift, in each block that has some."""
        for block in self.blocks():
            if block.counted.any():
                for shift in shifts:
                    for j in range(self.filter_count):
                        yield block, j, block.sidelobes(j, shift)

    def _totals_at(self, shifts: Shifts) -> _Totals:
        peaks = np.zeros((2, self.code_count, self.filter_count))
        energy = np.zeros(self.filter_count)
        for block, j, sizes in self._sidelobes(shifts):
            for found, side in zip(peaks, block.sides, strict=True):
                found[:, j] = np.maximum(found[:, j], sizes.max(axis=(0, 2), where=side, initial=0))
            energy[j] += np.vdot(sizes, sizes)
        return _Totals(shifts, peaks, energy)

    def _level(self, totals: _Totals) -> float:
        return float((totals.peaks / self.mainlobe_heights).max())

    def peak_at(self, shift: float = 0) -> float:
        """The largest sidelobe at this shift alone, against its filter's mainlobe at rest."""
        return self._level(self._totals_at(np.array([shift])))

    @cached_attribute
    def _usual_shifts(self) -> Shifts:
        shifts = signed_frequencies(self.doppler, self.is_two_sided)
        if self.doppler:
            outputs = len(self.taps) * self.code_count * (self.span[1] - self.span[0])
            refuse_endless_count(self.doppler, len(shifts) * outputs)
        return shifts

    @cached_attribute
    def _totals(self) -> _Totals:
        usual = self._totals_at(self._usual_shifts)
        if self.matched or not self.doppler:
            return usual
        allowed = max(MOST_RISE * self._level(usual), LOWEST)
        midway = (usual.shifts[1:] + usual.shifts[:-1]) / 2
        if allowed > DEEP and self._level(self._totals_at(midway)) <= allowed:
            return usual
        fine = self._totals_at(subdivided(usual.shifts, FINE_STEPS))
        return fine if self._level(fine) > allowed else usual

    @property
    def shifts(self) -> Shifts:
        """The Doppler shifts at which the sidelobes count, in rising order."""
        return self._usual_shifts if self.matched or not self.doppler else self._totals.shifts

    def sums(self) -> Sums:
        shifts, (ahead, behind), energy = self._totals
        energy = energy / len(shifts)
        # As for chips, the pair (i, j) of matched filters has y_ij(l) and y_ji(-l).
        pair_psl = np.maximum(ahead, behind.T if self.matched else behind)
        isl = float(energy.sum())
        if self.is_whole and not self.doppler and isl < 2**53:
            pair_psl, isl = pair_psl.astype(np.int64), round(isl)
        mainlobe_power = float(self.mainlobe_heights @ self.mainlobe_heights)
        code_power = mainlobe_power
        if self.summed:
            code_power = float((replace(self, summed=False).mainlobe_heights ** 2).sum())
        energy_ratio = float(np.mean(energy / self.mainlobe_heights**2))
        peak_ratio = self._level(self._totals) ** 2
        return Sums(pair_psl, isl, peak_ratio, energy_ratio, mainlobe_power, code_power)

    def lag_peaks(self, relative: bool = False) -> NDArray[Any]:
        """The largest sidelobe at l or -l, as [cross or auto, view, l].

        If `relative`, each is over the mainlobe of its filter.
        """
        (first, stop), views = self.span, len(WRAPS[self.correlation])
        require_memory(32 * views * (stop - first), "use a shorter capture")
        by_lag = np.zeros((2, views, stop - first))
        for block, j, sizes in self._sidelobes(self.shifts):
            if relative:
                sizes /= self.mainlobe_heights[j]
            found = by_lag[..., block.first - first : block.stop - first]
            np.maximum(found[AUTO], sizes[:, j], out=found[AUTO])
            sizes[:, j] = 0
            np.maximum(found[CROSS], sizes.max(axis=1), out=found[CROSS])
        if self.cyclic:
            peaks = with_mirror_images(by_lag)
        else:
            peaks = np.zeros((2, views, self.lag_count))
            for side in by_lag[..., -first:], by_lag[..., -first::-1]:
                np.maximum(peaks[..., : side.shape[-1]], side, out=peaks[..., : side.shape[-1]])
        is_count = self.is_whole and not (relative or self.doppler)
        return peaks.astype(np.int64) if is_count else peaks


class Block:
    """The outputs of a reception at the lags from `first` to `stop` - 1, as [view, echo, lag]."""

    def __init__(
        self, reception: Reception, first: int, stop: int, whole_shifts: bool = False
    ) -> None:
        self.reception, self.first, self.stop = reception, first, stop
        echoes, origins, tap_count = reception.echoes, reception.origins, reception.taps.shape[1]
        # The lag at which the first tap lies over the first sample of this block.
        self.start_lag = 0
        if not reception.cyclic:
            # An envelope depends on the samples to either side too.
            margin = tap_count if reception.envelope else 0
            self.start_lag = max(first - margin, -int(origins.max()))
            end = min(stop + tap_count - 1 + margin, echoes.shape[1] - int(origins.min()))
            echoes = cut(echoes, origins + self.start_lag, end - self.start_lag)
        self.correlator = DopplerCorrelator(
            echoes,
            tap_count,
            reception.pulse_length,
            WRAPS[reception.correlation],
            reception.envelope,
            reception.pulse_length if whole_shifts else None,
        )
        size = BYTES_PER_POINT * self.correlator.size * len(echoes)
        require_memory(size, "use fewer or shorter waveforms at a time")

    @cached_attribute
    def sides(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Whether each lag is one of the chosen, and whether it is the negative of one."""
        ranges = self.reception.ranges
        ahead = mask_between(ranges, self.first, self.stop)
        if self.reception.cyclic:
            return ahead, np.roll(ahead[::-1], 1)
        return ahead, mask_between(ranges, 1 - self.stop, 1 - self.first)[::-1]

    @cached_attribute
    def counted(self) -> NDArray[np.bool_]:
        """Whether each lag is a sidelobe in the output for another code than a filter's own."""
        return self.sides[0] | self.sides[1]

    @cached_attribute
    def counted_own(self) -> NDArray[np.bool_]:
        """Whether each lag is a sidelobe in the output for a filter's own code."""
        last = self.reception.mainlobe - 1
        near: Ranges = ((-last, last),)
        if self.reception.cyclic:
            near += mirror_images(((0, last),), self.stop)
        return self.counted & ~mask_between(near, self.first, self.stop)

    def sizes(self, j: int, shift: float = 0, own: bool = False) -> Samples:
        """|y| of filter j, for all the echoes or only for its `own`."""
        reception = self.reception
        filters = EVERY_ROW if reception.summed else slice(j, j + 1)
        rows = filters if own else EVERY_ROW
        if reception.matched and not shift:
            outputs = self.correlator.matched_outputs(filters, rows)
        else:
            outputs = self.correlator.outputs(reception.taps[filters], np.array([shift]), rows)
        [outputs] = self.by_lag(outputs, rows)
        sizes = abs(outputs.sum(axis=1, keepdims=True) if reception.summed else outputs)
        return np.rint(sizes, out=sizes) if reception.is_whole and not shift else sizes

    def by_lag(self, outputs: Samples, rows: slice) -> Samples:
        """The correlator's outputs for these echoes, with this block's lags as their last axis."""
        if not self.reception.cyclic:
            return between(outputs, self.first - self.start_lag, self.stop - self.start_lag)
        wraps = np.array(self.correlator.wraps, np.int8)[:, None]
        for row, origin in enumerate(self.reception.origins[rows].tolist()):
            if origin:
                values = outputs[..., row, :]
                values[:] = np.concatenate([values[..., origin:], wraps * values[..., :origin]], -1)
        return outputs

    def sidelobes(self, j: int, shift: float = 0) -> Samples:
        """The sizes, with zeros where no sidelobe counts."""
        sizes = self.sizes(j, shift)
        sizes *= self.counted
        sizes[:, j] *= self.counted_own
        return sizes
