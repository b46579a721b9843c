"""The sidelobes under Doppler and their gradient, by plain shifts and by transforms.

At a Doppler shift of f cycles per code, a sidelobe is the ambiguity function

    χ_ij(l, f) = Σ x_i[k + l]·x_j[k]·exp(2πi·f·k/N).

Wang's ADMM paper has no Doppler. docs/guide/doppler.md describes it.
"""

import numpy as np

from .._features.doppler import doppler_of
from .._problem.problem import Problem
from .._problem.shifts import doppler_phasors, doppler_shifts
from .._problem.weights import AUTO, CROSS
from .sidelobes import Array, shifts, with_fixed


def sidelobes(x: Array, problem: Problem) -> Array:
    """Return the weighted χ_ij(l, f) as [f, wrap_index, i, j, l], with 0 where none counts.

    l runs from 1 − N to N − 1, and in the cyclic kinds only the lags from 0 on count.
    """
    n = problem.length
    codes = with_fixed(x, problem)
    # `shifts` has the lag l at index N + l, so this keeps the lags from 1 − N to N − 1.
    shifted = shifts(x, problem)[:, :, 1 : 2 * n]
    phasors = doppler_phasors(doppler_shifts(doppler_of(problem)), np.arange(n), n)
    chi = np.einsum("wilk,jk,fk->fwijl", shifted, codes, phasors)
    return chi * _weights(problem)


def _weights(problem: Problem) -> Array:
    """Return the weight of each sidelobe as [wrap_index, i, j, l], for l from 1 − N to N − 1."""
    lags = np.arange(1 - problem.length, problem.length)
    kinds = np.where(np.eye(problem.count_with_fixed, dtype=bool), AUTO, CROSS)
    weights = problem.weights[kinds][..., abs(lags)]
    # Pairs of two fixed codes do not count.
    weights[problem.count :, problem.count :] = 0
    if problem.cyclic:
        weights[..., lags < 0] = 0
    return weights.transpose(2, 0, 1, 3)


def single_gradient(x: Array, phasors: Array, q: int) -> Array:
    """Return Σ w·Re(conj(χ)·∇χ) over the positive lags of one aperiodic code, by transforms.

    The weights are w = |χ / peak|^(q−2), for an even q. `phasors` holds exp(2πi·f·k/N) as [f, k],
    and its type sets the precision.
    """
    from scipy import fft

    n = len(x)
    size = fft.next_fast_len(2 * n)
    spectrum = fft.fft(x, size)
    shifted_spectra = fft.fft(x * phasors.conj(), size)
    chi = fft.ifft(spectrum * shifted_spectra.conj())
    # Lag 0 is the mainlobe.
    chi[:, 0] = 0
    squares = chi.real**2 + chi.imag**2
    w = (squares / squares.max()) ** (q // 2 - 1)
    weighted_spectra = fft.fft(chi * w)
    # χ has two factors of x. A lag and its negative are mirror images, so the derivative in one
    # factor over all lags equals that in both factors over the positive lags.
    gradient = fft.ifft((weighted_spectra * shifted_spectra).sum(axis=0))
    return gradient[:n].real
