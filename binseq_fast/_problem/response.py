"""What a receive filter puts out for each code of a set, as a linear map of its taps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks
from .checks import Chips
from .lags import Lags, mask_of, parse_lags
from .problem import WRAPS
from .toeplitz import Vector


class Response:
    """An output has the shape [view, code, lag], with negative lags at the end as in a transform.

    The code lies in the middle of the filter, and lag 0 is that position.
    """

    def __init__(self, chips: Chips, taps: int, lags: Lags, correlation: str) -> None:
        from scipy import fft

        self.fft, self.taps, self.length = fft, taps, chips.shape[1]
        self.wraps = WRAPS[checks.choice("correlation", correlation, WRAPS)]
        self.cyclic, before = self.wraps != (0,), (taps - self.length) // 2
        self.codes = np.pad(chips, ((0, 0), (before, taps - self.length - before))).astype(float)
        # How far the response reaches to either side.
        self.last_lag = taps - 1 - before
        self.size = (
            2 * taps if self.cyclic else fft.next_fast_len(taps + self.length + 1, real=True)
        )
        self.spectra = fft.rfft(self.codes, self.size)
        wanted = np.flatnonzero(mask_of(parse_lags(lags, self.last_lag + 1), self.last_lag + 1))
        self.counted = np.zeros(taps if self.cyclic else self.size, bool)
        self.counted[wanted] = self.counted[-wanted] = True
        self.all_lags = np.count_nonzero(wanted) == self.last_lag and (
            len(chips) == 1 or wanted[0] == 0
        )

    def __call__(self, taps: Vector) -> NDArray[np.float64]:
        linear = self.fft.irfft(self.spectra * self.fft.rfft(taps, self.size).conj(), self.size)
        if not self.cyclic:
            return linear[None]
        return np.array([linear[:, : self.taps] + w * linear[:, self.taps :] for w in self.wraps])

    def adjoint(self, output: NDArray[np.float64]) -> Vector:
        linear: Any = output[0]
        if self.cyclic:
            linear = np.hstack([output.sum(axis=0), np.einsum("v,vjl->jl", self.wraps, output)])
        products = (self.spectra * self.fft.rfft(linear).conj()).sum(axis=0)
        return self.fft.irfft(products, self.size)[: self.taps]

    def gram_column(self) -> Vector:
        """The first column of the Toeplitz matrix adjoint(self(·))."""
        return self.adjoint(self(np.eye(1, self.taps)[0]))

    def sidelobes(self, index: int) -> NDArray[np.bool_]:
        """Which values of an output are sidelobes that count, for the filter of this code."""
        mask = np.tile(self.counted, (len(self.wraps), len(self.codes), 1))
        mask[:, index, 0] = False
        return mask
