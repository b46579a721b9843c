"""What each filter of a receiver puts out for each waveform of a set."""

import copy
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.lags import Lags, mask_of, parse_lags
from .._problem.shape import WRAPS
from .._problem.shifts import checked_shift, phases, refuse_endless_count, signed_frequencies
from .._problem.weights import AUTO, CROSS, with_mirror_images
from .waveform import Waveform, checked_samples, is_whole

# Up to this product of two norms, a transform rounds to the right whole number.
EXACT_UP_TO = 2.0**44


class Sums(NamedTuple):
    """Those of the sidelobes. A peak is the largest over the shifts, and an energy the mean."""

    # As [code, filter].
    pair_peaks: NDArray[Any]
    # For each filter, without regard to the order of a pair.
    peaks: NDArray[Any]
    energies: NDArray[Any]


class Reception:
    """An output has the shape [view, code, place], and `lags` has the lag at each place.

    Without a filter, each code has its matched one. With `summed`, their outputs are added up, and
    count as those of a single code.
    """

    def __init__(
        self,
        waveform: Waveform,
        filter: Any = None,
        correlation: str = "aperiodic",
        lags: Lags = None,
        summed: bool = False,
    ) -> None:
        from scipy import fft

        self.waveform, self.codes, self.summed = waveform, waveform.rows, summed
        self.wraps = WRAPS[checks.choice("correlation", correlation, WRAPS)]
        self.correlation, self.cyclic, self.matched = (
            correlation,
            self.wraps != (0,),
            filter is None,
        )
        self.taps = self.codes if filter is None else self._checked_taps(filter)
        (count, length), taps = self.codes.shape, self.taps.shape[1]
        self.count, self.size = 1 if summed else count, fft.next_fast_len(length + taps)
        require_memory(80 * self.size * count, "use fewer or shorter waveforms at a time")
        self.complex = np.iscomplexobj(self.codes) or np.iscomplexobj(self.taps)
        self.spectra = fft.fft(self.codes, self.size)
        self.energies, self.gains = _energies(self.codes), _energies(self.taps)
        small = self.energies.max() * self.gains.max() < EXACT_UP_TO**2
        self.whole = small and not self.complex and is_whole(self.codes) and is_whole(self.taps)
        self.lags: NDArray[np.intp] = np.arange(0 if self.cyclic else 1 - taps, length)
        self.zero = int(-self.lags[0] if filter is None else self._peak_place())
        self.lags -= self.lags[self.zero]
        if self.cyclic:
            self.lags %= length
        self.distances = (
            np.minimum(self.lags, length - self.lags) if self.cyclic else abs(self.lags)
        )
        self.mainlobes = self._mainlobes()
        self.choose(lags)

    def _checked_taps(self, filter: Any) -> NDArray[Any]:
        taps = np.atleast_2d(checked_samples("filter", getattr(filter, "taps", filter)))
        count, length = self.codes.shape
        if len(taps) != count:
            raise ValueError(
                f"filter has {len(taps)} rows of taps, and x has {count} codes; each code needs one"
            )
        if self.cyclic and taps.shape[1] != length:
            raise ValueError(
                f"a cyclic filter needs one tap for each sample, {length}, not {taps.shape[1]}"
            )
        return taps

    def _peak_place(self) -> np.intp:
        """Of places that tie, that nearest to the middle, where a designed filter has its peak."""
        sizes = self.output(0)[0, 0]
        highest = np.flatnonzero(sizes >= sizes.max() * (1 - 1e-12))
        return highest[abs(highest - (0 if self.cyclic else len(sizes) // 2)).argmin()]

    def _mainlobes(self) -> NDArray[np.float64]:
        if self.matched:
            return self.energies.sum(keepdims=True) if self.summed else self.energies
        mainlobes = np.array([self.output(j, own=True)[0, 0, self.zero] for j in range(self.count)])
        for index in np.flatnonzero(mainlobes**2 < 1e-20 * self.energies.min() * self.gains.min()):
            raise ValueError(f"filter {index} gives no output at lag 0 for its own code")
        return mainlobes.astype(float)

    @property
    def last_lag(self) -> int:
        return int(abs(self.lags).max())

    @property
    def loss_db(self) -> float:
        """The largest loss in signal-to-noise ratio against a matched filter."""
        if self.matched:
            return 0.0
        if self.summed:
            ratios = self.energies.sum() * self.gains.sum() / self.mainlobes**2
        else:
            ratios = self.energies * self.gains / self.mainlobes**2
        return max(0.0, float(10 * np.log10(ratios.max())))

    def choose(self, lags: Lags) -> None:
        """Let these lags and their negatives count."""
        self.ranges = parse_lags(lags, self.last_lag + 1)
        self.wanted = mask_of(self.ranges, self.last_lag + 1)
        either = with_mirror_images(self.wanted) if self.cyclic else self.wanted
        self.counted = either[self.distances]
        self.own = self.counted & (self.distances >= self.waveform.mainlobe)
        if self.count == 1 and not self.own.any():
            raise ValueError(
                f"mainlobe={self.waveform.mainlobe} leaves no sidelobe among these lags; lower it, "
                "or let further lags count"
            )

    def shifts(self, doppler: float) -> NDArray[np.float64]:
        shifts = signed_frequencies(checked_shift(doppler, self.codes.shape[1]), self.complex)
        if doppler:
            outputs = self.count * len(self.codes)
            refuse_endless_count(doppler, len(shifts) * outputs * self.size)
        return shifts

    def output(self, j: int, shift: float = 0, own: bool = False) -> NDArray[Any]:
        """|y| of filter j, for all codes or only its `own`."""
        from scipy import fft

        rows = slice(None) if self.summed else slice(j, j + 1)
        length, taps = self.codes.shape[1], self.taps[rows]
        if shift:
            taps = taps * phases(np.array([-shift]), np.arange(taps.shape[1]), length)
        of_taps = (
            self.spectra[rows]
            if self.taps is self.codes and not shift
            else fft.fft(taps, self.size)
        )
        products = self.spectra[rows if own else slice(None)] * of_taps.conj()
        y = fft.ifft(products.sum(axis=0)[None] if self.summed else products, overwrite_x=True)
        return np.rint(self.sizes(y)) if self.whole and not shift else self.sizes(y)

    def sizes(self, y: NDArray[Any]) -> NDArray[Any]:
        """Inverse transforms of any size that holds them, as outputs."""
        ahead, behind = y[:, : self.codes.shape[1]], y[:, -self.taps.shape[1] :]
        if self.cyclic:
            return abs(np.stack([ahead + wrap * behind for wrap in self.wraps]))
        return np.hstack([abs(behind[:, 1:]), abs(ahead)])[None]

    def eclipsed(self, lost: slice) -> "Reception":
        """The same filters, for an echo that has lost these samples."""
        from scipy import fft

        other = copy.copy(self)
        other.codes = self.codes.copy()
        other.codes[:, lost] = 0
        other.spectra = fft.fft(other.codes, self.size)
        return other

    def sidelobes(self, j: int, shift: float = 0) -> NDArray[Any]:
        """The output, with zeros where no sidelobe counts."""
        sizes = self.output(j, shift)
        sizes *= self.counted
        sizes[:, j] *= self.own
        return sizes

    def every(self, doppler: float) -> Iterator[tuple[int, NDArray[Any]]]:
        """The sidelobes of each filter at each shift."""
        for shift in self.shifts(doppler):
            yield from ((j, self.sidelobes(j, shift)) for j in range(self.count))

    def sums(self, doppler: float = 0) -> Sums:
        """As for chips, the pair (i, j) of matched filters has y_ij(l) and y_ji(-l)."""
        places = self.lags if self.cyclic else self.distances
        negatives = -self.lags % len(self.lags) if self.cyclic else places
        sides = (
            self.wanted[places] & (self.lags >= 0),
            self.wanted[negatives] & (self.cyclic | (self.lags <= 0)),
        )
        peaks, energies = np.zeros((2, self.count, self.count)), np.zeros(self.count)
        shift_count = len(self.shifts(doppler))
        for j, sizes in self.every(doppler):
            for found, side in zip(peaks, sides, strict=True):
                found[:, j] = np.maximum(found[:, j], sizes.max(axis=(0, 2), where=side, initial=0))
            energies[j] += np.vdot(sizes, sizes) / shift_count
        pairs = np.maximum(peaks[0], peaks[1].T if self.matched else peaks[1])
        if self.whole and not doppler and energies.sum() < 2**53:
            pairs, energies = pairs.astype(np.int64), energies.astype(np.int64)
        return Sums(pairs, peaks.max(axis=(0, 1)), energies)

    def lag_peaks(self, doppler: float = 0, relative: bool = False) -> NDArray[np.float64]:
        """The largest sidelobe at l or -l, as [cross or auto, view, l]."""
        by_place = np.zeros((2, len(self.wraps), len(self.lags)))
        for j, sizes in self.every(doppler):
            sizes /= self.mainlobes[j] if relative else 1
            np.maximum(by_place[AUTO], sizes[:, j], out=by_place[AUTO])
            sizes[:, j] = 0
            np.maximum(by_place[CROSS], sizes.max(axis=1), out=by_place[CROSS])
        if self.cyclic:
            return with_mirror_images(np.roll(by_place, -self.zero, axis=-1))
        peaks = np.zeros((*by_place.shape[:2], self.last_lag + 1))
        for side in by_place[..., self.zero :], by_place[..., self.zero :: -1]:
            np.maximum(peaks[..., : side.shape[-1]], side, out=peaks[..., : side.shape[-1]])
        return peaks

    def peak(self, shift: float = 0) -> float:
        """The largest sidelobe at this shift alone, against its filter's mainlobe at rest."""
        return max(self.sidelobes(j, shift).max() / self.mainlobes[j] for j in range(self.count))


def _energies(rows: NDArray[Any]) -> NDArray[np.float64]:
    return np.array([np.vdot(row, row).real for row in rows * 1.0])


def power_spectrum(waveform: Waveform, density: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Rising frequencies in cycles per chip, and the highest power of any code over its mean."""
    from scipy import fft

    size = density * waveform.rows.shape[1]
    powers = np.zeros(size)
    for row, energy in zip(waveform.rows, _energies(waveform.rows), strict=True):
        np.maximum(powers, abs(fft.fft(row, size)) ** 2 / energy, out=powers)
    return fft.fftshift(fft.fftfreq(size)) * waveform.samples_per_chip, fft.fftshift(powers)
