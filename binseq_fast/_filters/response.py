"""What a receive filter puts out for each code of a set, as a linear map of its taps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._measure.alignment import in_the_middle, taps_before
from .._measure.correlator import DopplerCorrelator, Shifts
from .._model.samples import Samples, in_double
from .._model.settings import Settings
from .._problem.lags import mask_of, parse_lags
from .._problem.shape import WRAPS
from .toeplitz import Vector


class Response:
    """Outputs are those of `DopplerCorrelator`, of shape [shift, view, code, place].

    Lag 0 has the code in the middle of the filter.
    """

    def __init__(
        self,
        sequences: Samples,
        tap_count: int,
        settings: Settings,
        shifts: Shifts,
        check: Callable[[], None] | None = None,
    ) -> None:
        """The design of a filter calls `check` at short intervals, so that it can be stopped."""
        self.shifts, self.mainlobe = shifts, settings.mainlobe or 1
        self.check = check or (lambda: None)
        length, wraps = sequences.shape[1], WRAPS[settings.correlation or "aperiodic"]
        self.correlator = DopplerCorrelator(
            sequences, tap_count, length, wraps, bool(settings.envelope)
        )
        before = taps_before(tap_count, length)
        self.codes = in_the_middle(in_double(sequences), tap_count)
        # Where the mainlobe lies in an output.
        self.at_rest, self.zero = int(abs(shifts).argmin()), -before
        self.last_lag = tap_count - 1 - before
        lag_count = self.last_lag + 1
        wanted = np.flatnonzero(mask_of(parse_lags(settings.lags, lag_count), lag_count))
        self.counted = np.zeros(length if self.correlator.cyclic else self.correlator.size, bool)
        self.counted[self.zero + wanted] = self.counted[self.zero - wanted] = True
        has_lag_zero = len(sequences) == 1 or wanted[0] == 0
        self.all_lags = np.count_nonzero(wanted) == self.last_lag and has_lag_zero

    def __call__(self, taps: Vector) -> Samples:
        return self.correlator.outputs(taps[None], self.shifts)

    def adjoint(self, outputs: Samples) -> Vector:
        taps = self.correlator.adjoint(outputs, self.shifts)
        return taps if np.iscomplexobj(self.codes) else taps.real

    def gram_column(self) -> Vector:
        """The first column of the Toeplitz matrix adjoint(self(·))."""
        return self.adjoint(self(np.eye(1, self.codes.shape[1])[0]))

    def sidelobes(self, index: int) -> NDArray[np.bool_]:
        """Which outputs are sidelobes that count, for the filter of this code."""
        copies = len(self.shifts), len(self.correlator.wraps), len(self.codes), 1
        mask = np.tile(self.counted, copies)
        near = np.arange(1 - self.mainlobe, self.mainlobe).clip(-self.last_lag, self.last_lag)
        mask[:, :, index, self.zero + near] = False
        return mask
