"""The correlation of echoes with taps under Doppler shifts, in numpy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._machine.threads import usable_threads
from .._model.pulse_form import analytic_weights
from .._model.samples import Samples, double_type, energy, in_double
from .._problem.caching import cached_attribute
from .._problem.shifts import AT_REST, doppler_phasors
from .._problem.spectra import fast_size

Shifts = NDArray[np.float64]
EVERY_ROW = slice(None)
# The transforms for whole shifts take so many points at a time.
POINTS_PER_BATCH = 1 << 19
# An analytic signal has long tails, which wrap round in a short transform. A deep filter would be
# fitted to that error, and lose a dB in use. So the transforms get so many further points.
ROOM_FOR_ENVELOPE = 256


class DopplerCorrelator:
    """y(p, f) = Σₖ echo[k + p]·conj(taps[k])·exp(2πi·f·k / pulse_length), by transforms.

    Outputs have the shape [shift, wrap, echo, place]. The place p is the sample of the echo that
    lies under the first tap. The cyclic kinds have the places 0 to N - 1. The aperiodic kind has
    one wrap of `size` places, with the negative ones at its end.
    With `envelope`, real echoes are replaced by their analytic signals, so |y| is the envelope.
    `size_multiple` makes `size` a multiple of that number, as `at_whole_shifts` needs.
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
        self.echoes = echoes
        self.tap_count = tap_count
        self.pulse_length = pulse_length
        self.wraps = wraps
        self.cyclic = wraps != (0,)
        self.envelope = envelope
        # A transform of this size keeps the positive and the negative places apart.
        least = echoes.shape[1] + tap_count
        if envelope and not self.cyclic:
            least += ROOM_FOR_ENVELOPE
        if self.cyclic and envelope:
            # An analytic signal has long tails, which wrap rightly only at twice the period.
            # The echoes and the taps are one period each, so `least` is just that.
            self.size = least
        elif size_multiple:
            self.size = size_multiple * math.ceil(least / size_multiple)
        else:
            self.size = fast_size(least)
        # The shifts that `_phasors` was last given, and its result for them.
        self._last_phasors: tuple[Shifts, NDArray[Any]] | None = None

    @cached_attribute
    def _spectra(self) -> NDArray[np.complex128]:
        spectra = np.fft.fft(self._padded(self.echoes))
        if self.envelope:
            spectra *= analytic_weights(self.size)
        return spectra

    @cached_attribute
    def _real_spectra(self) -> NDArray[np.complex128]:
        return np.fft.rfft(self._padded(self.echoes))

    def received(self, rows: NDArray[np.int64]) -> NDArray[np.complex128]:
        """These echoes as the taps meet them, over `size` places: under `envelope`, analytic."""
        return np.fft.ifft(self._spectra[rows])

    def _padded(self, rows: Samples) -> Samples:
        """The rows in double precision, with zeros up to the size of the transforms.

        numpy transforms several rows at once only if it need not pad them itself.
        """
        padded = np.zeros((*rows.shape[:-1], self.size), double_type(rows))
        padded[..., : rows.shape[-1]] = rows
        return padded

    def _stays_real(self, values: Samples) -> bool:
        """Whether real transforms, which take half the time, serve for the echoes and `values`."""
        return not (self.envelope or self.echoes.dtype.kind == "c" or values.dtype.kind == "c")

    def _phasors(self, shifts: Shifts) -> NDArray[Any]:
        """exp(-2πi·f·k / pulse_length), as [shift, 1, k].

        The last result is kept, since a filter's design asks for the same one at every step.
        """
        if self._last_phasors is not None:
            last_shifts, phasors = self._last_phasors
            if last_shifts is shifts:
                return phasors
        phasors = doppler_phasors(-shifts, np.arange(self.tap_count), self.pulse_length)[:, None]
        self._last_phasors = shifts, phasors
        return phasors

    def outputs(self, taps: Samples, shifts: Shifts = AT_REST, rows: slice = EVERY_ROW) -> Samples:
        """y for the echoes in `rows`. `taps` has one row for all of those, or one for each."""
        return self.outputs_of(self.filter_spectra(taps, shifts), rows)

    def filter_spectra(self, taps: Samples, shifts: Shifts) -> Samples:
        """The conjugate spectra of the taps under each Doppler shift, as [shift, row, bin].

        A caller that takes the echoes in several parts passes these to `outputs_of` for each part.
        """
        shifted = taps * self._phasors(shifts) if shifts.any() else taps[None]
        transform = np.fft.rfft if self._stays_real(shifted) else np.fft.fft
        spectra = transform(self._padded(shifted))
        return np.conjugate(spectra, out=spectra)

    def outputs_of(self, filter_spectra: Samples, rows: slice) -> Samples:
        """y for the echoes in `rows`, through the filters that have these `filter_spectra`."""
        is_real_transform = filter_spectra.shape[-1] < self.size
        circular: Samples
        if is_real_transform:
            circular = np.fft.irfft(self._real_spectra[rows] * filter_spectra, self.size)
        else:
            circular = np.fft.ifft(self._spectra[rows] * filter_spectra)
        return self._by_wrap(circular)

    def matched_outputs(self, filters: slice, rows: slice) -> Samples:
        """`outputs` at rest with the echoes in `filters` as the taps, which spares a transform."""
        if self.envelope:
            return self.outputs(self.echoes[filters], rows=rows)
        spectra = self._real_spectra if self._stays_real(self.echoes) else self._spectra
        return self.outputs_of(spectra[None, filters].conj(), rows)

    def _by_wrap(self, circular: Samples) -> Samples:
        """The outputs, from the inverse transforms of shape [shift, echo, place].

        Those hold the aperiodic correlation A, and a cyclic one is A(p) + wrap·A(p - N).
        """
        if not self.cyclic:
            return circular[:, None]
        ahead = circular[..., : self.tap_count]
        behind = circular[..., -self.tap_count :]
        return np.stack([ahead + behind if wrap > 0 else ahead - behind for wrap in self.wraps], 1)

    def adjoint(self, outputs: Samples, shifts: Shifts = AT_REST) -> Samples:
        """Σ conj(outputs)·∂y / ∂conj(taps), for one row of taps and all the echoes.

        The derivative for tap k is echo[k + p]·exp(2πi·f·k / pulse_length). So the sum over p is a
        correlation of each echo with its outputs, and the phasors follow it.
        """
        if self.cyclic:
            # The transpose of `_by_wrap`: each output goes to p, and times its wrap to p - N.
            # The letters stand for shift, wrap, echo and place.
            circular = self._padded(outputs.sum(axis=1))
            circular[..., -self.tap_count :] = np.einsum("w,swep->sep", self.wraps, outputs)
        else:
            circular = outputs[:, 0]
        if self._stays_real(circular):
            # Only the outputs at rest are real, so there is one shift.
            products = (self._real_spectra * np.fft.rfft(circular).conj()).sum(axis=1)
            return np.fft.irfft(products[0], self.size)[: self.tap_count]
        products = (self._spectra * np.fft.fft(circular).conj()).sum(axis=1)
        by_shift = np.fft.ifft(products)[:, : self.tap_count]
        return (by_shift * self._phasors(shifts)[:, 0].conj()).sum(axis=0)

    def at_whole_shifts(
        self, taps: Samples, row: int, shifts: NDArray[np.int64], single: bool
    ) -> Iterator[Samples]:
        """Yield the outputs for one echo, a few shifts at a time.

        The size must be a multiple of the pulse's length. A whole shift then only moves the
        spectrum of the taps. The echo and the taps are first scaled to an energy of 1, which keeps
        the outputs within the range of `single` precision.
        """
        from scipy import fft

        dtype = np.complex64 if single else np.complex128
        echo_spectrum = (self._spectra[row] / math.sqrt(energy(self.echoes[row]))).astype(dtype)
        unit_taps = in_double(taps) / math.sqrt(energy(taps))
        at_rest = fft.fft(unit_taps, self.size).conj().astype(dtype)
        # Row b is the filter's spectrum, rotated by b bins.
        rotations = np.lib.stride_tricks.sliding_window_view(np.tile(at_rest, 2), self.size)
        bins_per_cycle = self.size // self.pulse_length
        bins = (bins_per_cycle * shifts) % self.size
        shifts_per_batch = max(1, POINTS_PER_BATCH // self.size)
        workers = usable_threads(None)
        for first in range(0, len(bins), shifts_per_batch):
            products = rotations[bins[first : first + shifts_per_batch]]
            products *= echo_spectrum
            yield self._by_wrap(fft.ifft(products, overwrite_x=True, workers=workers)[:, None])


def outputs_between(outputs: Samples, first: int, stop: int) -> Samples:
    """Aperiodic outputs at the places from `first` to `stop` - 1, which may be negative."""
    size = outputs.shape[-1]
    if first >= 0:
        return outputs[..., first:stop]
    negative = outputs[..., size + first : size + min(stop, 0)]
    return np.concatenate([negative, outputs[..., : max(stop, 0)]], axis=-1)
