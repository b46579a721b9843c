"""One iteration of MM-WeCorr in plain numpy, to which the tests hold the kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem.problem import Problem
from ..solvers.mm_wecorr import most_chips_met, squared_weights, transform_size

Phasors = NDArray[np.complex128]
BACKTRACKS = 8
LONGEST_STRIDE = 1e9


class Point(NamedTuple):
    """A set, its weighted ISL, and the minimiser of the majorant there."""

    x: Phasors
    isl: float
    successor: Phasors


def majorised(problem: Problem, x: Phasors) -> Point:
    (count, n), size = x.shape, transform_size(problem)
    spectra = np.fft.fft(x, size)
    aperiodic = np.fft.ifft(spectra[:, None] * spectra.conj())
    # A(l) and A(l - N), for l from 0 to N - 1.
    ahead, behind = aperiodic[..., :n], aperiodic[..., -n:] * (np.arange(n) > 0)
    weighted = np.zeros_like(aperiodic)
    for view, wrap in enumerate(problem.wraps):
        weights = squared_weights(problem)[np.eye(count, dtype=int), view]
        sidelobes = weights * (ahead + wrap * behind)
        weighted[..., :n] += sidelobes
        weighted[..., 1 - n :] += (
            wrap * sidelobes[..., 1:] if wrap else weights[..., :0:-1] * behind[..., 1:]
        )
    blocks = np.fft.fft(weighted)
    product = np.fft.ifft((blocks * spectra).sum(axis=1))[:, :n]
    bound = most_chips_met(problem) * x.size + abs(blocks).sum(axis=1).max()
    return Point(x, float(np.vdot(aperiodic, weighted).real), phases(bound * x - product))


def phases(z: Phasors) -> Phasors:
    return np.exp(1j * np.angle(z))


def accelerated(problem: Problem, point: Point) -> Point:
    """Extrapolate two steps, and back off until the ISL is no higher than after the first."""
    second = majorised(problem, point.successor)
    change = second.x - point.x
    deficit_exponent = second.successor - second.x - change
    stride = float(np.linalg.norm(change) / max(float(np.linalg.norm(deficit_exponent)), 1e-30))
    stride = max(1.0, min(stride, LONGEST_STRIDE))
    for _ in range(BACKTRACKS):
        trial = majorised(
            problem, phases(point.x + 2 * stride * change + stride**2 * deficit_exponent)
        )
        if trial.isl <= second.isl:
            return trial
        stride = (stride + 1) / 2
    return second


def quantised(x: Phasors) -> NDArray[np.int8]:
    turn = np.exp(-0.5j * np.angle((x**2).sum(axis=1, keepdims=True)))
    return np.where((x * turn).real < 0, -1, 1).astype(np.int8)
