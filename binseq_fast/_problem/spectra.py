"""Exact correlations, by double-precision transform."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy import fft
from numpy.typing import NDArray


@lru_cache(maxsize=256)
def fast_size(least: int) -> int:
    """The smallest size from `least` on that is 2^a · 3^b · 5^c, with b up to 5 and c up to 3.

    scipy.fft.next_fast_len would serve too. But its import makes a first correlation of 131072
    chips take 280 ms in place of 22, and later ones are no faster (benchmarks/libraries.py).
    """
    odd_parts = (3**threes * 5**fives for threes in range(6) for fives in range(4))
    return min(_doubled_up_to(least, odd) for odd in odd_parts)


def _doubled_up_to(least: int, size: int) -> int:
    while size < least:
        size *= 2
    return size


def spectra(chips: NDArray[Any]) -> NDArray[np.complex128]:
    """The spectrum of each code, padded to at least twice its length so that no lag wraps."""
    length = chips.shape[-1]
    size = 2 * fast_size(length)
    if np.iscomplexobj(chips):
        return fft.fft(chips, size)
    padded = np.zeros((*chips.shape[:-1], size))
    padded[..., :length] = chips
    return fft.rfft(padded)


def from_spectra(a: NDArray[Any], b: NDArray[Any], length: int) -> NDArray[np.int64]:
    """The aperiodic correlation A(l) = Σ x[k + l]·y[k], from the `spectra` a of x and b of y.

    The last axis has the lags -N < l < N, with lag 0 at index N - 1. At the longest length, the
    error before rounding is still below 1e-6.
    """
    # Fresh memory costs as much as the arithmetic does, so one array serves for all of it.
    product = np.conjugate(b, out=np.empty(np.broadcast_shapes(a.shape, b.shape), complex))
    product *= a
    circle = fft.irfft(product)
    np.rint(circle, out=circle)
    negative_lags = circle[..., 1 - length :]
    other_lags = circle[..., :length]
    return np.concatenate([negative_lags, other_lags], axis=-1, dtype=np.int64, casting="unsafe")


def from_complex_spectra(a: NDArray[Any], b: NDArray[Any], length: int) -> NDArray[np.complex128]:
    """A(l) = Σ x[k + l]·conj(y[k]) of complex codes, laid out as by `from_spectra`."""
    circle = fft.ifft(a * b.conj())
    return np.concatenate([circle[..., 1 - length :], circle[..., :length]], axis=-1)


def wrapped(aperiodic: NDArray[Any], wrap: int) -> NDArray[Any]:
    """The cyclic correlation A(l) + wrap·A(l - N), for 0 <= l < N."""
    length = (aperiodic.shape[-1] + 1) // 2
    values = aperiodic[..., length - 1 :].copy()
    values[..., 1:] += wrap * aperiodic[..., : length - 1]
    return values
