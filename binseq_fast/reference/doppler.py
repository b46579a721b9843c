"""The sidelobes under Doppler and their gradient, by plain shifts and by transforms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._features.doppler import doppler_of
from .._problem.problem import Problem
from .._problem.shifts import frequencies, phases
from .sidelobes import shifts, with_fixed

Array = NDArray[Any]


def sidelobes(x: Array, problem: Problem) -> Array:
    """The weighted χ_ij(l, f) as [f, view, i, j, l], which is 0 where no sidelobe counts.

    l runs from 1 - N to N - 1, and in the cyclic kinds only the lags from 0 on count.
    """
    n, every = problem.length, with_fixed(x, problem)
    turns = phases(frequencies(doppler_of(problem)), np.arange(n), n)
    chi = np.einsum("vilk,jk,fk->fvijl", shifts(x, problem)[:, :, 1 : 2 * n], every, turns)
    lags, numbers = np.arange(1 - n, n), np.arange(len(every))
    weights = problem.weights[np.equal.outer(numbers, numbers).astype(int)][..., abs(lags)]
    weights[problem.count :, problem.count :] = 0
    weights[..., lags < 0] *= not problem.cyclic
    return chi * weights.transpose(2, 0, 1, 3)


def single_gradient(x: Array, turns: Array, q: int) -> Array:
    """Σ w·Re(conj(χ)·∇χ) over the positive lags of one aperiodic sequence, by transforms.

    `turns` holds exp(2πi·f·k/N) for each frequency, and its type sets the precision.
    """
    from scipy import fft

    n, size = len(x), fft.next_fast_len(2 * len(x))
    spectrum, moved = fft.fft(x, size), fft.fft(x * turns.conj(), size)
    chi = fft.ifft(spectrum * moved.conj())
    chi[:, 0] = 0
    squares = chi.real**2 + chi.imag**2
    weighted = fft.fft(chi * (squares / squares.max()) ** (q // 2 - 1))
    # A lag and its negative are mirror images, so one of the two factors of x gives it all.
    return fft.ifft((weighted * moved).sum(axis=0))[:n].real
