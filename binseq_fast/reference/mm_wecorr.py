"""One iteration of MM-WeCorr in plain numpy, to which the tests hold the kernels.

The method is a baseline of Wang's ADMM paper, and docs/internals/algorithms.md describes it. It
lowers the weighted ISL of a set x of unit phasors. Majorising that twice gives the step

    x ← phase((λ·M·N + β)·x − R·x).

R is the block-Toeplitz matrix of the weighted sidelobes, and β is a bound on its eigenvalues. λ is
the most products of chips in one sidelobe, times the number of wraps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from .._problem.weights import AUTO, CROSS
from ..solvers.mm_wecorr import eigenvalue_bound, squared_weights, transform_size

Phasors = NDArray[np.complex128]
# An extrapolation tries at most this many strides, of which the first is at most this long.
BACKTRACKS = 8
LONGEST_STRIDE = 1e9


class Iterate(NamedTuple):
    """A set x of shape (M, N), its weighted ISL, and the set that one step leads to from it."""

    x: Phasors
    isl: float
    successor: Phasors


def majorised(problem: Problem, x: Phasors) -> Iterate:
    """Return the set x with its ISL and its successor, which minimises the majorant at x."""
    spectra = np.fft.fft(x, transform_size(problem))
    # Entry [i, j, l] is Σ x_i[k + l]·conj(x_j[k]).
    aperiodic = np.fft.ifft(spectra[:, None] * spectra.conj())
    weighted = _weighted_sidelobes(problem, aperiodic)
    isl = float(np.vdot(aperiodic, weighted).real)
    # Each block of R is Toeplitz, so a product with it is a product of zero-padded spectra.
    block_spectra = np.fft.fft(weighted)
    r_times_x = np.fft.ifft((block_spectra * spectra).sum(axis=1))[:, : problem.length]
    # R is part of a block-circulant matrix, whose eigenvalues are those of the M × M matrices of
    # these spectra at each frequency. None exceeds the largest sum of magnitudes along a row.
    beta = abs(block_spectra).sum(axis=1).max()
    bound = eigenvalue_bound(problem) * x.size + beta
    return Iterate(x, isl, _unit_phasors(bound * x - r_times_x))


def _weighted_sidelobes(problem: Problem, aperiodic: Phasors) -> Phasors:
    """Return the entries of R: for each aperiodic lag, the weighted sidelobes that it is part of.

    `aperiodic` has the correlations A as [i, j, l], with the negative lags at the end. The result
    has the same form.
    """
    n = problem.length
    # A(l) and A(l − N), for l from 0 to N − 1. No chips meet at lag −N.
    direct = aperiodic[..., :n]
    wrapped = aperiodic[..., -n:].copy()
    wrapped[..., 0] = 0
    kinds = np.where(np.eye(len(aperiodic), dtype=bool), AUTO, CROSS)
    weighted = np.zeros_like(aperiodic)
    for wrap_index, wrap in enumerate(problem.wraps):
        weights = squared_weights(problem)[kinds, wrap_index]
        sidelobes = weights * (direct + wrap * wrapped)
        weighted[..., :n] += sidelobes
        if wrap:
            # Lag l − N is part of the cyclic sidelobe at lag l.
            weighted[..., 1 - n :] += wrap * sidelobes[..., 1:]
        else:
            # Lag l − N is a sidelobe of its own, with the weight of lag N − l.
            weighted[..., 1 - n :] += weights[..., :0:-1] * wrapped[..., 1:]
    return weighted


def _unit_phasors(z: Phasors) -> Phasors:
    return np.exp(1j * np.angle(z))


def accelerated(problem: Problem, point: Iterate) -> Iterate:
    """Extrapolate two steps by SQUAREM, and back off until the ISL is no higher than after one.

    With the first difference d and the second difference v of three successive sets, the trial is
    x + 2·s·d + s²·v. The stride s starts at ‖d‖ / ‖v‖, and s = 1 gives the third set itself.
    """
    after_one_step = majorised(problem, point.successor)
    difference = after_one_step.x - point.x
    second_difference = after_one_step.successor - after_one_step.x - difference
    # The floor keeps two equal steps from dividing by 0.
    bend = max(float(np.linalg.norm(second_difference)), 1e-30)
    stride = float(np.linalg.norm(difference) / bend)
    stride = max(1.0, min(stride, LONGEST_STRIDE))
    for _ in range(BACKTRACKS):
        extrapolated = point.x + 2 * stride * difference + stride**2 * second_difference
        trial = majorised(problem, _unit_phasors(extrapolated))
        if trial.isl <= after_one_step.isl:
            return trial
        stride = (stride + 1) / 2
    return after_one_step


def quantised(x: Phasors) -> NDArray[np.int8]:
    """Return the signs of the real parts, after rotating each code closest to the real axis.

    Σ Re(x·exp(−iφ))² is a constant plus Re(exp(−2iφ)·Σx²) / 2, so the best φ is half the angle of
    Σx².
    """
    rotations = np.exp(-0.5j * np.angle((x**2).sum(axis=1, keepdims=True)))
    return np.where((x * rotations).real < 0, -1, 1).astype(np.int8)
