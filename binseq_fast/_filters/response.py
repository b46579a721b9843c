"""What a receive filter puts out for each code of a set, as a linear map of its taps."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.team import Team
from .._kernels.doubles.real_response import RealResponse
from .._machine.threads import usable_threads
from .._measure.alignment import in_the_middle, taps_before
from .._measure.correlator import DopplerCorrelator, Shifts
from .._model.samples import Samples, in_double
from .._model.settings import Settings
from .._problem.lags import mask_of, parse_lags
from .._problem.shape import WRAPS
from .toeplitz import Vector

# With fewer outputs, waking a thread for each product takes as long as the thread saves.
FEWEST_OUTPUTS_FOR_THREADS = 1 << 14


class Response:
    """The map from the taps of one filter to its outputs for all codes, and its adjoint.

    The outputs are those of `DopplerCorrelator`, of shape (shifts, wraps, codes, places).
    A place is the sample of the code that lies under the first tap, and a negative one counts from
    the end of its axis. At lag 0 the code lies in the middle of the filter, so lag l has the place
    `place_of_lag_zero` + l.

    For real codes without an envelope, a kernel gives the same outputs several times as fast. It
    shares the Doppler shifts among the `threads`.

    The design of a filter calls `check` at short intervals, so that it can be stopped.
    """

    def __init__(
        self,
        sequences: Samples,
        tap_count: int,
        settings: Settings,
        shifts: Shifts,
        check: Callable[[], None],
        threads: int | None = 1,
    ) -> None:
        self.shifts = shifts
        self.mainlobe = settings.mainlobe or 1
        self.check = check
        length = sequences.shape[1]
        wraps = WRAPS[settings.correlation or "aperiodic"]
        self.correlator = DopplerCorrelator(
            sequences, tap_count, length, wraps, bool(settings.envelope)
        )
        before = taps_before(tap_count, length)
        # Each code as its own matched filter, padded to the number of taps.
        self.codes = in_the_middle(in_double(sequences), tap_count)
        # Which of the shifts is 0.
        self.index_at_rest = int(abs(shifts).argmin())
        self.place_of_lag_zero = -before
        self.last_lag = tap_count - 1 - before
        lag_count = self.last_lag + 1
        wanted = np.flatnonzero(mask_of(parse_lags(settings.lags, lag_count), lag_count))
        # Whether the lag at each place counts, be it in a mainlobe or not.
        self.counted = np.zeros(length if self.correlator.cyclic else self.correlator.size, bool)
        self.counted[self.place_of_lag_zero + wanted] = True
        self.counted[self.place_of_lag_zero - wanted] = True
        # One code has no sidelobe at lag 0, so it need not ask for that lag to have them all.
        has_lag_zero = len(sequences) == 1 or wanted[0] == 0
        has_other_lags = np.count_nonzero(wanted > 0) == self.last_lag
        self.all_lags = has_other_lags and has_lag_zero
        self.kernel: RealResponse | None = None
        if np.isrealobj(sequences) and not settings.envelope:
            places = len(self.counted)
            is_large = len(shifts) * len(sequences) * places >= FEWEST_OUTPUTS_FOR_THREADS
            team = Team(min(usable_threads(threads), len(shifts)) if is_large else 1)
            codes = np.ascontiguousarray(sequences, float)
            self.kernel = RealResponse(codes, tap_count, shifts, wraps, places, team)

    def __call__(self, taps: Vector) -> Samples:
        if self.kernel:
            return self.kernel(taps)
        return self.correlator.outputs(taps[None], self.shifts)

    def adjoint(self, outputs: Samples) -> Vector:
        if self.kernel:
            return self.kernel.adjoint(outputs)
        taps = self.correlator.adjoint(outputs, self.shifts)
        return taps if np.iscomplexobj(self.codes) else taps.real

    def gram_column(self) -> Vector:
        """The first column of the Toeplitz matrix adjoint(self(·))."""
        first_tap_alone = np.eye(1, self.codes.shape[1])[0]
        column = self.adjoint(self(first_tap_alone))
        if not (self.correlator.cyclic or self.correlator.envelope):
            # Two taps that are a whole code apart meet no common sample, so this is only rounding.
            column[self.correlator.pulse_length :] = 0
        return column

    def sidelobes(self, index: int) -> NDArray[np.bool_]:
        """Which outputs are sidelobes that count, for the filter of this code."""
        copies = len(self.shifts), len(self.correlator.wraps), len(self.codes), 1
        mask = np.tile(self.counted, copies)
        in_mainlobe = np.arange(1 - self.mainlobe, self.mainlobe).clip(
            -self.last_lag, self.last_lag
        )
        mask[:, :, index, self.place_of_lag_zero + in_mainlobe] = False
        return mask
