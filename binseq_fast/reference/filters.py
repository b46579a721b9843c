"""The least-squares filters of a set, from dense matrices.

The filter h of a code b minimises |S·h|² + (1 − b·h)² + loading·N·|h|², where S·h are its sidelobes
and b·h is its mainlobe. Wang's ADMM paper has no filters. docs/guide/filters.md describes them.
"""

import numpy as np

from .._features.doppler import doppler_of
from .._features.filter import Filtered
from .._problem.problem import Problem
from .._problem.shifts import doppler_phasors, doppler_shifts
from .sidelobes import Array, with_fixed


def matrices(x: Array, problem: Problem, index: int) -> tuple[Array, Array]:
    """Return S and b for the filter h of the code x[index].

    |S·h|² is the energy of the filter's sidelobes, as a mean over the Doppler shifts. b is the code
    with zeros on both sides, so that b·h is the mainlobe.
    """
    filtered = Filtered.of(problem)
    assert filtered
    n = problem.length
    tap_count = filtered.taps
    before = (tap_count - n) // 2
    after = tap_count - n - before
    codes = np.pad(with_fixed(x, problem), ((0, 0), (before, after)))
    lags = {sign * lag for lag in np.flatnonzero(filtered.lag_mask(n)) for sign in (1, -1)}
    if problem.cyclic:
        lags = {lag % n for lag in lags}

    # At rest, each sidelobe is the product of the filter with one shifted code.
    rows = []
    for j, code in enumerate(codes):
        for wrap in problem.wraps:
            extended = np.concatenate([wrap * code, code, wrap * code])
            for lag in lags:
                is_mainlobe = j == index and lag == 0
                if not is_mainlobe:
                    rows.append(extended[tap_count + lag : 2 * tap_count + lag])

    phasors = doppler_phasors(doppler_shifts(doppler_of(problem)), np.arange(tap_count), n)
    sidelobes = (np.array(rows) * phasors[:, None]).reshape(-1, tap_count) / np.sqrt(len(phasors))
    # The filter is real, so the real and the imaginary part of a sidelobe each get a row.
    return np.vstack([sidelobes.real, sidelobes.imag]), codes[index]


def loaded_cost(x: Array, problem: Problem, loadings: Array) -> float:
    """Return the sum over the filters of the least |S·h|² + (1 − b·h)² + loading·N·|h|².

    With R = SᵀS + b·bᵀ + loading·N·I, that cost is 1 − 2·b·h + hᵀR·h. It is least where R·h = b,
    and is then 1 − b·h.
    """
    cost = 0.0
    for index, loading in enumerate(loadings):
        sidelobes, code = matrices(x, problem, index)
        gram = sidelobes.T @ sidelobes + np.outer(code, code)
        loaded = gram + loading * problem.length * np.eye(len(code))
        best_filter = np.linalg.solve(loaded, code)
        cost += 1 - code @ best_filter
    return cost
