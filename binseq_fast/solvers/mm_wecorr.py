"""MM-WeCorr: majorisation-minimisation of the weighted ISL of a unimodular set, by transform.

After Song, Babu and Palomar (2016), with their SQUAREM acceleration. docs/algorithms.md derives
the step. The binary result is the sign of the real part, after the best turn of each sequence.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.problem import Problem
from .._runtime.run import Run, Steps
from . import costs
from .method import Method, Options, check_names, refuse_constraints

Phasors = NDArray[np.complex128]
BACKTRACKS = 8
LONGEST_STRIDE = 1e9


class Point(NamedTuple):
    """A set, its weighted ISL, and the minimiser of the majorant there."""

    x: Phasors
    isl: float
    successor: Phasors


class Majorant:
    def __init__(self, problem: Problem, stopped: Callable[[], bool] = lambda: False) -> None:
        self.problem, self.stopped = problem, stopped
        n = problem.length
        # Each view is one transform: zero-padded, cyclic, or cyclic after half a turn of phase.
        self.twists = [np.exp(1j * np.pi * np.arange(n) / n * (w < 0)) for w in problem.wraps]
        # The squared weights, as [view, cross or auto, lag] and as a share of the largest.
        self.weights = (problem.weights / problem.scale).transpose(1, 0, 2) ** 2
        if not problem.cyclic:
            gap = np.zeros((1, 2, 1))
            self.weights = np.concatenate([self.weights, gap, self.weights[..., :0:-1]], axis=2)
        # The largest eigenvalue of the quartic term: the most chips that meet in a sidelobe.
        self.quartic = len(self.twists) * (n if problem.cyclic else n - problem.ranges[0][0])

    def at(self, x: Phasors) -> Point:
        from scipy import fft

        (count, n), size = x.shape, self.weights.shape[2]
        isl, bound, product = 0.0, 0.0, np.zeros_like(x)
        for twist, weights in zip(self.twists, self.weights, strict=True):
            spectra = fft.fft(x * twist, size)
            row_sums = np.zeros(size)
            for i in range(count):
                if self.stopped():
                    return Point(x, 0.0, x)
                r = fft.ifft(spectra[i] * spectra.conj())
                weighted = r * weights[(np.arange(count) == i).astype(int)]
                isl += float(np.sum(weighted.real * r.real + weighted.imag * r.imag))
                weighted = fft.fft(weighted)
                product[i] += fft.ifft((weighted * spectra).sum(axis=0))[:n] * twist.conj()
                row_sums = np.maximum(row_sums, abs(weighted).sum(axis=0))
            bound += row_sums.max()
        return Point(x, isl, phases((self.quartic * x.size + bound) * x - product))


def phases(z: Phasors) -> Phasors:
    return np.exp(1j * np.angle(z))


def accelerated(majorant: Majorant, point: Point) -> Point:
    """Extrapolate two steps, and back off until the objective is no higher."""
    second = majorant.at(point.successor)
    change = second.x - point.x
    bend = second.successor - second.x - change
    stride = max(1.0, float(np.linalg.norm(change) / max(float(np.linalg.norm(bend)), 1e-30)))
    stride = min(stride, LONGEST_STRIDE)
    for _ in range(BACKTRACKS):
        trial = majorant.at(phases(point.x + 2 * stride * change + stride**2 * bend))
        if trial.isl <= second.isl:
            return trial
        stride = (stride + 1) / 2
    return second


def quantised(x: Phasors) -> NDArray[np.int8]:
    turn = np.exp(-0.5j * np.angle((x**2).sum(axis=1, keepdims=True)))
    return np.where((x * turn).real < 0, -1, 1).astype(np.int8)


def settle(problem: Problem, options: Options) -> float:
    refuse_constraints("mm_wecorr", problem)
    if problem.fixed_chips:
        raise ValueError('method \'mm_wecorr\' cannot honour fixed; use "auto" or "search"')
    check_names("mm_wecorr", options, ("tol",))
    return checks.real("tol", options.get("tol", 1e-7))


def solve(run: Run, tolerance: float) -> Steps:
    majorant, budget = Majorant(run.problem, lambda: run.abandoned), run.budget
    # A real set would stay real under the step, and never move, so the phases are perturbed.
    jitter = run.rng.uniform(-math.pi / 4, math.pi / 4, run.best.chips.shape)
    point = majorant.at(run.best.chips * np.exp(1j * jitter))
    run.relaxed = lambda: point.x
    while budget.used() < 1:
        last, point = point, accelerated(majorant, point)
        if run.abandoned:
            return
        budget.spend(1, step_cost(run.problem))
        run.columns = {"relaxed_isl": point.isl}
        run.replace(quantised(point.x))
        if last.isl - point.isl <= tolerance * max(last.isl, 1):
            run.status = run.status or "converged"
        yield


def memory(problem: Problem, _: Any) -> float:
    return 500 * problem.chips


def step_cost(problem: Problem, _: Any = None) -> float:
    return 2e-4 * problem.count + 100 * costs.gradient(problem)


METHOD = Method(settle, solve, memory, step_cost)
