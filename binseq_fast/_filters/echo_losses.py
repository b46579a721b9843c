"""The loss in signal-to-noise ratio that one filter has for each of several echoes."""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .echo_response import EchoResponse
from .products import each_row_times, weighted_sum
from .quasi_newton import descend
from .soft_maximum import soft_maximum
from .toeplitz import Vector, energy

Reals = NDArray[np.float64]
# The least loss is sought at each sharpness in turn, in at most so many steps. At the last, the
# soft maximum over 100 echoes is within 0.001 dB of the true one.
SHARPNESSES = 4, 64, 1024, 32768
MOST_STEPS = 200
# A filter is moved within its cap by so many halvings of the way to one that is within.
HALVINGS = 30
# A loss that is this far above the cap, as a natural logarithm, is at the cap but for rounding.
ROUNDING = 1e-10


class EchoLosses:
    """The loss E·Σ|h|² / |y(0)|² of the taps h for each echo, against that echo's matched filter.

    Each loss is a natural logarithm. A gradient is that by the real and imaginary parts of the
    taps, as one complex number for each tap.
    """

    def __init__(self, response: EchoResponse, index: int) -> None:
        self.rows = response.mainlobe_rows(index)
        self.energies = response.energies[:, index]
        self.has_complex_taps = response.has_complex_taps

    def mainlobes(self, taps: Vector) -> Vector:
        """y(0) for each echo."""
        return each_row_times(self.rows, taps.conj())

    def __call__(self, taps: Vector) -> Reals:
        return np.log(self.energies * energy(taps) / abs(self.mainlobes(taps)) ** 2)

    def mainlobe_gradient(self, taps: Vector, weights: Reals) -> Vector:
        """The gradient of Σ weights·log|y(0)|²."""
        gradient = weighted_sum(2 * weights / self.mainlobes(taps), self.rows)
        return gradient if self.has_complex_taps else gradient.real

    def gradient(self, taps: Vector, weights: Reals) -> Vector:
        """The gradient of the weighted sum of the losses."""
        return 2 * weights.sum() / energy(taps) * taps - self.mainlobe_gradient(taps, weights)

    def least_within(self, most_loss: float, start: Vector, names: Sequence[str]) -> Vector:
        """The taps whose worst loss is least. Raise ValueError if that is above the cap.

        `most_loss` is a ratio of powers, and `names` are those of the echoes for that error.
        """
        taps = start.astype(complex) if self.has_complex_taps else start
        for sharpness in SHARPNESSES:
            steps = descend(partial(self._soft_worst, sharpness=sharpness), taps, MOST_STEPS)
            [(taps, _)] = deque(steps, maxlen=1)
        losses = self(taps)
        if losses.max() > math.log(most_loss) + ROUNDING:
            least_db = 10 * losses.max() / math.log(10)
            # The echo that is least like x is the one that x's own matched filter loses most on.
            furthest = names[int(self(start).argmax())]
            raise ValueError(
                f"no filter meets max_loss_db={10 * math.log10(most_loss):g} for all echoes, since "
                f"they differ too much from x, and most of all {furthest}; the least loss "
                f"for all is {least_db:.2f} dB, so allow more than that, or leave out that echo"
            )
        return taps

    def _soft_worst(self, taps: Vector, sharpness: float) -> tuple[float, Vector]:
        ratios = np.exp(self(taps))
        value, slopes = soft_maximum(ratios, sharpness)
        return value, self.gradient(taps, slopes * ratios)

    def within_cap(self, taps: Vector, safe: Vector, cap: float) -> Vector:
        """Move the taps towards `safe` ones, just until no loss is above the cap."""
        if self(taps).max() <= cap:
            return taps
        # At this scale and phase, the safe taps are nearest to the others.
        safe = safe * (np.vdot(safe, taps) / energy(safe))
        too_near = 0.0
        far_enough = 1.0
        for _ in range(HALVINGS):
            share = (too_near + far_enough) / 2
            if self(taps + share * (safe - taps)).max() <= cap:
                far_enough = share
            else:
                too_near = share
        return taps + far_enough * (safe - taps)
