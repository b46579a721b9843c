"""What a receive filter puts out for each code of a set, as a linear map of its taps."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.lags import Lags, mask_of, parse_lags
from .._problem.shape import WRAPS
from .._problem.shifts import frequencies, phases
from .._problem.spectra import fast_size
from .toeplitz import Vector, transforms


class Response:
    """An output has the shape [view, code, lag], with negative lags at the end as in a transform.

    The code lies in the middle of the filter, and lag 0 is that position. Under Doppler the output
    is complex, and has the views of each frequency in turn, from 0 up. For complex samples the
    negative frequencies follow.
    """

    def __init__(
        self,
        chips: NDArray[Any],
        taps: int,
        lags: Lags,
        correlation: str,
        doppler: float = 0,
        check: Callable[[], None] | None = None,
        mainlobe: int = 1,
    ) -> None:
        """The design of a filter calls `check` at short intervals, so that it can be stopped."""
        self.mainlobe, self.complex = mainlobe, np.iscomplexobj(chips)
        self.forward, self.back = transforms(chips)
        self.check = check or (lambda: None)
        self.taps, self.length = taps, chips.shape[1]
        self.wraps = WRAPS[checks.choice("correlation", correlation, WRAPS)]
        self.cyclic, before = self.wraps != (0,), (taps - self.length) // 2
        self.codes = np.pad(chips, ((0, 0), (before, taps - self.length - before))) * 1.0
        # How far the response reaches to either side.
        self.last_lag = taps - 1 - before
        self.size = 2 * taps if self.cyclic else fast_size(taps + self.length + 1)
        self.spectra = self.forward(self.codes, self.size)
        wanted = np.flatnonzero(mask_of(parse_lags(lags, self.last_lag + 1), self.last_lag + 1))
        self.counted = np.zeros(taps if self.cyclic else self.size, bool)
        self.counted[wanted] = self.counted[-wanted] = True
        self.all_lags = np.count_nonzero(wanted) == self.last_lag and (
            len(chips) == 1 or wanted[0] == 0
        )
        rising = frequencies(doppler)
        self.shift_to(np.append(rising, -rising[1:]) if self.complex else rising)

    def shift_to(self, shifts: NDArray[np.float64]) -> None:
        """Give the outputs at these Doppler shifts, of which the first is 0."""
        turns = phases(shifts, np.arange(self.taps) - (self.taps - self.length) // 2, self.length)
        self.samples = len(turns)
        # Real transforms take the cosines and the sines in turn.
        self.in_parts = self.samples > 1 and not self.complex
        parts = np.vstack([turns.real, turns.imag]) if self.in_parts else turns.real
        self.tapers = turns.conj() if self.complex else parts

    def __call__(self, taps: Vector) -> NDArray[Any]:
        spectra = self.forward(taps * self.tapers, self.size).conj()
        output = self.back(self.spectra * spectra[:, None], self.size)
        if self.cyclic:
            first, second = output[..., : self.taps], output[..., self.taps :]
            output = np.stack([first + wrap * second for wrap in self.wraps], axis=1)
        if self.in_parts:
            output = output[: self.samples] + 1j * output[self.samples :]
        return output.reshape(-1, *output.shape[-2:])

    def adjoint(self, output: NDArray[Any]) -> Vector:
        linear = np.concatenate([output.real, output.imag]) if self.in_parts else output
        if self.cyclic:
            views = linear.reshape(-1, len(self.wraps), *linear.shape[1:])
            wrapped = np.einsum("v,fvjl->fjl", self.wraps, views)
            linear = np.concatenate([views.sum(axis=1), wrapped], axis=-1)
        products = (self.spectra * self.forward(linear).conj()).sum(axis=1)
        return (self.back(products, self.size)[:, : self.taps] * self.tapers.conj()).sum(axis=0)

    def gram_column(self) -> Vector:
        """The first column of the Toeplitz matrix adjoint(self(·))."""
        return self.adjoint(self(np.eye(1, self.taps)[0]))

    def sidelobes(self, index: int) -> NDArray[np.bool_]:
        """Which values of an output are sidelobes that count, for the filter of this code."""
        mask = np.tile(self.counted, (self.samples * len(self.wraps), len(self.codes), 1))
        near = np.arange(1 - self.mainlobe, self.mainlobe).clip(-self.last_lag, self.last_lag)
        mask[:, index, near] = False
        return mask
