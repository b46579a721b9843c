"""The correlation of echoes with taps under Doppler shifts. The package has no other in numpy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._machine.threads import usable_threads
from .._model.pulse_form import analytic_weights
from .._model.samples import Samples, double_type, energy, in_double
from .._problem.caching import cached_attribute
from .._problem.shifts import AT_REST, phases
from .._problem.spectra import fast_size

Shifts = NDArray[np.float64]
EVERY_ROW = slice(None)
# The transforms for whole shifts take so many points at a time.
POINTS_PER_BATCH = 1 << 19


class DopplerCorrelator:
    """y(p, f) = Σₖ echo[k + p]·conj(taps[k])·exp(2πi·f·k / pulse_length), by transforms.

    Outputs have the shape [shift, view, echo, place]. The cyclic kinds have the places 0 to N - 1.
    The aperiodic kind has one view of `size` places, with the negative ones at its end.
    With `envelope`, real echoes are replaced by their analytic signals, so |y| is the envelope.
    """

    def __init__(
        self,
        echoes: Samples,
        tap_count: int,
        pulse_length: int,
        wraps: tuple[int, ...] = (0,),
        envelope: bool = False,
        size_multiple: int | None = None,
    ) -> None:
        self.echoes, self.tap_count, self.pulse_length = echoes, tap_count, pulse_length
        self.wraps, self.cyclic, self.envelope = wraps, wraps != (0,), envelope
        least = echoes.shape[1] + tap_count
        if self.cyclic and envelope:
            # An analytic signal has long tails, which wrap rightly only at twice the period.
            self.size = least
        elif size_multiple:
            self.size = size_multiple * math.ceil(least / size_multiple)
        else:
            self.size = fast_size(least)
        self._last_turns: tuple[Shifts, NDArray[Any]] | None = None

    @cached_attribute
    def _spectra(self) -> NDArray[np.complex128]:
        spectra = np.fft.fft(self._padded(self.echoes))
        if self.envelope:
            spectra *= analytic_weights(self.size)
        return spectra

    @cached_attribute
    def _real_spectra(self) -> NDArray[np.complex128]:
        return np.fft.rfft(self._padded(self.echoes))

    def _padded(self, rows: Samples) -> Samples:
        """numpy transforms several rows at once only if it need not pad them itself."""
        padded = np.zeros((*rows.shape[:-1], self.size), double_type(rows))
        padded[..., : rows.shape[-1]] = rows
        return padded

    def _stays_real(self, values: Samples) -> bool:
        """Real transforms take half the time."""
        return not (self.envelope or self.echoes.dtype.kind == "c" or values.dtype.kind == "c")

    def _turns(self, shifts: Shifts) -> NDArray[Any]:
        """exp(-2πi·f·k / pulse_length), as [shift, 1, k]. A filter's design asks for it often."""
        if self._last_turns is None or self._last_turns[0] is not shifts:
            turns = phases(-shifts, np.arange(self.tap_count), self.pulse_length)
            self._last_turns = shifts, turns[:, None]
        return self._last_turns[1]

    def outputs(self, taps: Samples, shifts: Shifts = AT_REST, rows: slice = EVERY_ROW) -> Samples:
        """`taps` has one row for all of these echoes, or one for each."""
        return self.outputs_of(self.filter_spectra(taps, shifts), rows)

    def filter_spectra(self, taps: Samples, shifts: Shifts) -> Samples:
        """The first half of `outputs`, for a caller that takes the echoes in several parts."""
        moved = taps * self._turns(shifts) if shifts.any() else taps[None]
        transform = np.fft.rfft if self._stays_real(moved) else np.fft.fft
        spectra = transform(self._padded(moved))
        return np.conjugate(spectra, out=spectra)

    def outputs_of(self, filter_spectra: Samples, rows: slice) -> Samples:
        if filter_spectra.shape[-1] < self.size:
            return self._views(np.fft.irfft(self._real_spectra[rows] * filter_spectra, self.size))
        return self._views(np.fft.ifft(self._spectra[rows] * filter_spectra))

    def matched_outputs(self, filters: slice, rows: slice) -> Samples:
        """`outputs` at rest where the taps are these of the echoes, which spares a transform."""
        if self.envelope:
            return self.outputs(self.echoes[filters], rows=rows)
        spectra = self._real_spectra if self._stays_real(self.echoes) else self._spectra
        return self.outputs_of(spectra[None, filters].conj(), rows)

    def _views(self, circle: Samples) -> Samples:
        """From the inverse transforms, as [shift, echo, place]."""
        if not self.cyclic:
            return circle[:, None]
        ahead, behind = circle[..., : self.tap_count], circle[..., -self.tap_count :]
        return np.stack([ahead + behind if wrap > 0 else ahead - behind for wrap in self.wraps], 1)

    def adjoint(self, outputs: Samples, shifts: Shifts = AT_REST) -> Samples:
        """Σ conj(outputs)·∂y / ∂conj(taps), for one row of taps and all the echoes."""
        circle = outputs[:, 0]
        if self.cyclic:
            circle = self._padded(outputs.sum(axis=1))
            circle[..., -self.tap_count :] = np.einsum("v,fvel->fel", self.wraps, outputs)
        if self._stays_real(circle):
            products = (self._real_spectra * np.fft.rfft(circle).conj()).sum(axis=1)
            return np.fft.irfft(products[0], self.size)[: self.tap_count]
        products = (self._spectra * np.fft.fft(circle).conj()).sum(axis=1)
        by_shift = np.fft.ifft(products)[:, : self.tap_count]
        return (by_shift * self._turns(shifts)[:, 0].conj()).sum(axis=0)

    def at_whole_shifts(
        self, taps: Samples, row: int, shifts: NDArray[np.int64], single: bool
    ) -> Iterator[Samples]:
        """The outputs for one echo, a few shifts at a time, over the norms of it and the taps.

        The size must be a multiple of the pulse's length. A whole shift then only moves the
        spectrum of the taps. The division by the norms keeps `single` precision within its range.
        """
        from scipy import fft

        dtype = np.complex64 if single else np.complex128
        spectrum = (self._spectra[row] / math.sqrt(energy(self.echoes[row]))).astype(dtype)
        at_rest = fft.fft(in_double(taps) / math.sqrt(energy(taps)), self.size).conj().astype(dtype)
        moved = np.lib.stride_tricks.sliding_window_view(np.tile(at_rest, 2), self.size)
        bins = self.size // self.pulse_length * shifts % self.size
        batch, workers = max(1, POINTS_PER_BATCH // self.size), usable_threads(None)
        for first in range(0, len(bins), batch):
            products = moved[bins[first : first + batch]]
            products *= spectrum
            yield self._views(fft.ifft(products, overwrite_x=True, workers=workers)[:, None])


def between(outputs: Samples, first: int, stop: int) -> Samples:
    """Aperiodic outputs at the places from `first` to `stop` - 1, which may be negative."""
    size = outputs.shape[-1]
    if first >= 0:
        return outputs[..., first:stop]
    negative = outputs[..., size + first : size + min(stop, 0)]
    return np.concatenate([negative, outputs[..., : max(stop, 0)]], axis=-1)
