"""What one filter puts out for several echoes, as a linear map of its taps."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._measure.correlator import DopplerCorrelator, Shifts
from .._measure.fft_receiver import in_the_block, periods, spread_over
from .._measure.reception import RINGING, Reception
from .._model.samples import Samples, cut, in_double
from .._problem.caching import cached_attribute
from .._problem.lags import mask_between
from .._problem.shape import WRAPS
from .._problem.shifts import AT_REST
from .toeplitz import Vector

# A filter for a block receiver is designed at as many delays as give about so many outputs, but at
# no fewer than FEWEST_DELAYS. Its figures are counted at all of them.
MOST_BLOCK_OUTPUTS = 1 << 16
FEWEST_DELAYS = 5
# The response is smooth across its mainlobe, and echoes are alike. So at most so many of its lags,
# in at most so many echoes, stand for all.
LAGS_ACROSS_MAINLOBE = 12
MOST_ECHOES_ACROSS_MAINLOBE = 8
BYTES_PER_OUTPUT = 200
# The descent keeps 60 vectors of taps, and its preconditioner up to about 400.
BYTES_PER_TAP = 8000


class EchoResponse:
    """The map from the taps of one filter to its outputs for all echoes, and its adjoint.

    The outputs have the shape [wrap, shift, echo, delay, code, place], with the echoes in the order
    of the `receptions`. A receiver that slides has one delay. All echoes are moved so that their
    lag 0 lies at `place_of_lag_zero`, and are scaled to an energy of about 1.
    """

    def __init__(self, receptions: Sequence[Reception], shifts: Shifts) -> None:
        own = receptions[0]
        self.tap_count = own.taps.shape[1]
        self.mainlobe = own.mainlobe
        self.has_complex_taps = any(np.iscomplexobj(each.echoes) for each in receptions)
        self.index_at_rest = int(abs(shifts).argmin())
        energies = np.array([reception.pulse_energies for reception in receptions])
        mean_energies = energies.mean(axis=1, keepdims=True)
        # The energy of each pulse after the scaling, as [echo, code].
        self.energies = energies / mean_energies
        scales = mean_energies[..., None] ** -0.5

        wraps = WRAPS[own.correlation]
        outputs_per_delay = len(wraps) * len(shifts) * energies.size * self.tap_count
        delays = [0]
        if own.delays:
            delays = spread_over(
                own.delays, max(FEWEST_DELAYS, MOST_BLOCK_OUTPUTS // outputs_per_delay)
            )
        self.shape = (len(wraps), len(shifts), len(receptions), len(delays), len(own.echoes), -1)
        # A block receiver has the Doppler shifts in its echoes, and one that slides in its taps.
        self.is_block = bool(own.delays)
        self.shifts = AT_REST if self.is_block else shifts

        if own.cyclic:
            self._require_memory(2 * outputs_per_delay * len(delays))
            self._take_periods(receptions, scales, shifts, delays)
        else:
            self._take_pulses(receptions, scales)

    def _take_periods(
        self, receptions: Sequence[Reception], scales: Samples, shifts: Shifts, delays: list[int]
    ) -> None:
        """Make a correlator for each wrap, with one period of each echo."""
        own = receptions[0]
        self.correlators = []
        for wrap in WRAPS[own.correlation]:
            rows = scales * np.array([periods(reception, wrap) for reception in receptions])
            if self.is_block:
                rows = _in_the_blocks(rows, shifts, delays)
            rows = rows.reshape(-1, self.tap_count)
            self.correlators.append(
                DopplerCorrelator(rows, self.tap_count, self.tap_count, (wrap,))
            )
        self.place_of_lag_zero = 0
        self._counted = own.one_block.counted
        self._counted_own = own.one_block.counted_own

    def _take_pulses(self, receptions: Sequence[Reception], scales: Samples) -> None:
        """Make the one correlator, with the samples around the pulse of each echo."""
        own = receptions[0]
        first, stop = _extent(receptions)
        row_count = len(self.shifts) * self.energies.size
        self._require_memory(row_count * (stop - first + self.tap_count))
        pulses = [cut(each.echoes, each.origins + first, stop - first) for each in receptions]
        rows = (scales * in_double(np.array(pulses))).reshape(-1, stop - first)
        correlator = DopplerCorrelator(
            rows, self.tap_count, own.pulse_length, envelope=own.envelope
        )
        self.correlators = [correlator]
        self.place_of_lag_zero = -first
        # The places from the end of the rows on are the negative ones.
        places = np.arange(correlator.size)
        places[stop - first :] -= correlator.size
        distances = np.abs(places + first)
        self._counted = mask_between(own.ranges, 0, int(distances.max()) + 1)[distances]
        self._counted_own = self._counted & (distances >= own.mainlobe)

    def _require_memory(self, output_count: int) -> None:
        memory = BYTES_PER_OUTPUT * output_count + BYTES_PER_TAP * self.tap_count
        require_memory(memory, "use fewer echoes or taps, or less doppler")

    def __call__(self, taps: Vector) -> Samples:
        outputs = [correlator.outputs(taps[None], self.shifts) for correlator in self.correlators]
        return np.array(outputs).reshape(self.shape)

    def adjoint(self, outputs: Samples) -> Vector:
        taps = np.sum(
            [
                correlator.adjoint(
                    of_wrap.reshape(len(self.shifts), 1, -1, outputs.shape[-1]), self.shifts
                )
                for correlator, of_wrap in zip(self.correlators, outputs, strict=True)
            ],
            axis=0,
        )
        return taps.astype(complex, copy=False) if self.has_complex_taps else taps.real

    def mainlobe_rows(self, index: int) -> NDArray[np.complex128]:
        """For each echo, the row a that gives the mainlobe of this code as Σ a·conj(taps)."""
        return self._rows_at(index, slice(None), lags=np.zeros(1, np.int64))

    def rows_across_mainlobe(self, index: int) -> Samples:
        """Rows of the taps' type that span those of the lags inside the mainlobe, or nearly so."""
        lags = np.linspace(1 - self.mainlobe, self.mainlobe - 1, LAGS_ACROSS_MAINLOBE)
        stride = math.ceil(len(self.energies) / MOST_ECHOES_ACROSS_MAINLOBE)
        rows = self._rows_at(index, slice(None, None, stride), np.unique(lags.round().astype(int)))
        # The imaginary part of an analytic signal is near the real one at other lags.
        return rows if self.has_complex_taps else rows.real

    def _rows_at(self, index: int, echoes: slice, lags: NDArray[np.int64]) -> Samples:
        """For these echoes and lags, the samples of code `index` under the taps at rest."""
        correlator = self.correlators[0]
        # A block receiver has rows for each shift, and one that slides has only those at rest.
        shift = self.index_at_rest if self.is_block else 0
        row_numbers = np.arange(len(correlator.echoes)).reshape(-1, *self.shape[2:-1])
        received = correlator.received(row_numbers[shift, echoes, 0, index])
        places = self.place_of_lag_zero + lags[:, None] + np.arange(self.tap_count)
        if not correlator.cyclic:
            return received[:, places % correlator.size].reshape(-1, self.tap_count)
        crossings, places = np.divmod(places, self.tap_count)
        signs = correlator.wraps[0] ** abs(crossings)
        return (received[:, places] * signs).reshape(-1, self.tap_count)

    @cached_attribute
    def gram_column(self) -> Vector:
        """The first column of the Toeplitz matrix adjoint(self(·))."""
        return self.adjoint(self(np.eye(1, self.tap_count)[0]))

    def sidelobes(self, index: int) -> NDArray[np.bool_]:
        """Which outputs are sidelobes for the filter of this code, as [code, place]."""
        counted = np.tile(self._counted, (self.energies.shape[1], 1))
        counted[index] = self._counted_own
        return counted


def _in_the_blocks(rows: Samples, shifts: Shifts, delays: list[int]) -> Samples:
    """Turn periods of the shape [echo, code, sample] into [shift, echo, delay, code, sample]."""
    moved = [
        [in_the_block(codes, shift, delay) for delay in delays]
        for shift in shifts
        for codes in rows
    ]
    return np.array(moved)


def _extent(receptions: Sequence[Reception]) -> tuple[int, int]:
    """The samples that the design takes of each echo, counted from the first tap at lag 0.

    They are all that are not zero, but of a long capture only those that meet the filter together
    with the pulse.
    """
    own = receptions[0]
    tap_count = own.taps.shape[1]
    lead = int(own.starts[0] - own.origins[0])
    first = lead
    stop = lead + own.pulse_length
    margin = tap_count + RINGING
    for reception in receptions:
        near = cut(reception.echoes, reception.starts - margin, own.pulse_length + 2 * margin)
        heard = np.flatnonzero(near.any(axis=0)) + lead - margin
        first = min(first, int(heard[0]))
        stop = max(stop, int(heard[-1]) + 1)
    return first, stop
