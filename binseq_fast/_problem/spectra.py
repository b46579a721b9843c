"""Exact correlations, by double-precision transform."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def spectra(chips: NDArray[Any]) -> NDArray[np.complex128]:
    from scipy import fft  # Slow to import, and most designs never need it.

    length = chips.shape[-1]
    padded = np.zeros((*chips.shape[:-1], 2 * fft.next_fast_len(length, real=True)))
    padded[..., :length] = chips
    return fft.rfft(padded, overwrite_x=True)


def from_spectra(a: NDArray[Any], b: NDArray[Any], length: int) -> NDArray[np.int64]:
    """A(l) for -N < l < N. At the longest length, the rounding error is still below 1e-6."""
    from scipy import fft

    # Fresh memory costs as much as the arithmetic does, so one array serves for all of it.
    product = np.conjugate(b, out=np.empty(np.broadcast_shapes(a.shape, b.shape), complex))
    product *= a
    circle = fft.irfft(product, overwrite_x=True)
    np.rint(circle, out=circle)
    parts = circle[..., 1 - length :], circle[..., :length]
    return np.concatenate(parts, axis=-1, dtype=np.int64, casting="unsafe")


def wrapped(aperiodic: NDArray[np.int64], wrap: int) -> NDArray[np.int64]:
    """A(l) + wrap A(l - N) for 0 <= l < N."""
    length = (aperiodic.shape[-1] + 1) // 2
    values = aperiodic[..., length - 1 :].copy()
    values[..., 1:] += wrap * aperiodic[..., : length - 1]
    return values
