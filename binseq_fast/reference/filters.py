"""The least-squares filters of a set, from dense matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._features.doppler import doppler_of
from .._features.filter import Filtered
from .._problem.problem import Problem
from .._problem.shifts import frequencies, phases
from .sidelobes import with_fixed

Array = NDArray[Any]


def matrices(x: Array, problem: Problem, index: int) -> tuple[Array, Array]:
    """For the filter h of this code: the matrix S, where |S·h|² is the energy of its sidelobes,
    and the vector b, where b·h is its mainlobe."""
    wanted, n = Filtered.of(problem), problem.length
    assert wanted
    taps, before = wanted.taps, (wanted.taps - n) // 2
    codes = np.pad(with_fixed(x, problem), ((0, 0), (before, taps - n - before)))
    lags = {sign * lag for lag in np.flatnonzero(wanted.lag_mask(n)) for sign in (1, -1)}
    rows = [
        np.concatenate([wrap * code, code, wrap * code])[taps + lag :][:taps]
        for j, code in enumerate(codes)
        for wrap in problem.wraps
        for lag in ({lag % n for lag in lags} if problem.cyclic else lags)
        if lag or j != index
    ]
    turns = phases(frequencies(doppler_of(problem)), np.arange(taps), n)
    sidelobes = (np.array(rows) * turns[:, None]).reshape(-1, taps) / np.sqrt(len(turns))
    return np.vstack([sidelobes.real, sidelobes.imag]), codes[index]


def loaded_cost(x: Array, problem: Problem, loadings: Array) -> float:
    """The sum over the filters of the least |S·h|² + (1 - b·h)² + loading·N·|h|²."""
    cost = 0.0
    for index, loading in enumerate(loadings):
        sidelobes, code = matrices(x, problem, index)
        gram = sidelobes.T @ sidelobes + np.outer(code, code)
        cost += 1 - code @ np.linalg.solve(
            gram + loading * problem.length * np.eye(len(code)), code
        )
    return cost
