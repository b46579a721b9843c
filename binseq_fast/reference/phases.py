"""The costs of complex chips and their gradients, by direct sums.

Each function takes a set x of shape (count, length), whose entries may be any complex numbers. The
*gradient* of a real cost by a complex array z is ∂cost/∂Re(z) + i·∂cost/∂Im(z). `phase_steps.py`
has the steps that lower these costs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._features.doppler import doppler_of
from .._features.filter import Filtered
from .._problem.problem import Problem
from .._problem.shifts import doppler_phasors, signed_doppler_shifts
from .._problem.weights import AUTO, CROSS
from . import spectrum

Array = NDArray[Any]


class Slope(NamedTuple):
    """A cost and its gradient."""

    cost: float
    gradient: Array

    def logarithm(self) -> "Slope":
        return Slope(float(np.log(self.cost)), self.gradient / self.cost)


class Correlator:
    """χ(l, f) = Σₖ a[k + l]·conj(b[k])·exp(2πi·f·k / N), for echoes a and filters b of one size.

    Outside its length, an echo is zero, repeats, or repeats with its sign changed.
    """

    def __init__(self, problem: Problem, size: int) -> None:
        self.lags = np.arange(0 if problem.cyclic else 1 - size, size)
        periods, self.places = np.divmod(self.lags[:, None] + np.arange(size), size)
        # The factor on a[k + l], as [wrap, lag, k].
        self.signs = np.array([np.where(periods == 0, 1, wrap) for wrap in problem.wraps])
        shifts = signed_doppler_shifts(doppler_of(problem), both_signs=True)
        self.phasors = doppler_phasors(shifts, np.arange(size), problem.length)

    def windows(self, echoes: Array) -> Array:
        """Return a[k + l], as [wrap, echo, lag, k]."""
        return self.signs[:, None] * echoes[:, self.places]

    def outputs(self, echoes: Array, filters: Array) -> Array:
        """Return χ, as [shift, wrap, echo, filter, lag]."""
        moved = self.phasors[:, None] * filters.conj()
        return np.einsum("wilk,fjk->fwijl", self.windows(echoes), moved, optimize=True)

    def by_echoes(self, by_outputs: Array, filters: Array) -> Array:
        """Turn a gradient by χ into that by the echoes."""
        moved = self.phasors[:, None].conj() * filters
        by_windows = np.einsum("fwijl,fjk->wilk", by_outputs, moved, optimize=True)
        gradient = np.zeros((by_windows.shape[1], filters.shape[1]), complex)
        for of_echo, terms in zip(gradient, (self.signs[:, None] * by_windows).sum(0), strict=True):
            np.add.at(of_echo, self.places, terms)
        return gradient

    def by_filters(self, by_outputs: Array, echoes: Array) -> Array:
        """Turn a gradient by χ into that by the filters."""
        windows = self.windows(echoes)
        by_moved = np.einsum("fwijl,wilk->fjk", by_outputs.conj(), windows, optimize=True)
        return (self.phasors[:, None] * by_moved).sum(axis=0)


def sidelobe_cost(x: Array, problem: Problem, q: int) -> Slope:
    """Return the logarithm of the objective as a power, with a q-norm in the place of each peak."""
    codes = np.vstack([x, problem.fixed])
    correlator = Correlator(problem, problem.length)
    outputs = correlator.outputs(codes, codes)
    weights = _weights(problem, correlator.lags)
    if problem.sidelobes.summed:
        sums = np.einsum("fwiil->fwl", outputs)[:, :, None, None]
        cost, by_sums = _power(weights * sums, problem, correlator.lags, q)
        by_outputs = weights * by_sums * np.eye(len(codes))[..., None]
    else:
        cost, by_sidelobes = _power(weights * outputs, problem, correlator.lags, q)
        by_outputs = weights * by_sidelobes
    gradient = correlator.by_echoes(by_outputs, codes) + correlator.by_filters(by_outputs, codes)
    return Slope(cost, gradient[: problem.count]).logarithm()


def _weights(problem: Problem, lags: Array) -> Array:
    """Return each sidelobe's share of the largest weight, as [wrap, echo, filter, lag]."""
    table = problem.weights / problem.largest_weight
    if problem.objective.kind == "psl" and not (problem.cyclic or problem.sidelobes.summed):
        # The last sidelobe has the size 1 whatever the phases, so the cost of a peak leaves it out.
        table[..., -1] = 0
    echo, own = np.indices((problem.separate_codes, problem.separate_codes))
    has_new_code = np.minimum(echo, own) < problem.count
    by_pair: Array = table[np.where(echo == own, AUTO, CROSS)] * has_new_code[..., None, None]
    return by_pair.transpose(2, 0, 1, 3)[:, :, :, np.abs(lags)]


def _power(sidelobes: Array, problem: Problem, lags: Array, q: int) -> Slope:
    """Return the objective as a power, from sidelobes as [shift, wrap, echo, filter, lag]."""
    objective = problem.objective
    if objective.kind == "psl_sum" and problem.separate_codes > 1:
        return _squared_sum_of_norms(sidelobes, problem, lags, q)
    power = _squared_norm(sidelobes, q)
    if objective.kind != "blend":
        return power
    energy = _squared_norm(sidelobes, 2)
    share = objective.parameter
    return Slope(
        share * power.cost + (1 - share) * energy.cost,
        share * power.gradient + (1 - share) * energy.gradient,
    )


def _norms(values: Array, q: int, axis: int | None) -> tuple[Array, Array]:
    """Return the q-norms along an axis, which is kept, and the gradient of their sum."""
    sizes = abs(values)
    peaks = np.maximum(sizes.max(axis, keepdims=True), 1e-100)
    norms = peaks * ((sizes / peaks) ** q).sum(axis, keepdims=True) ** (1 / q)
    directions = values / np.maximum(sizes, 1e-100)
    return norms, directions * (sizes / np.maximum(norms, 1e-100)) ** (q - 1)


def _squared_norm(sidelobes: Array, q: int) -> Slope:
    """Return the square of the q-norm, whose sum of powers is a mean over the shifts."""
    norm, gradient = _norms(sidelobes, q, axis=None)
    scale = len(sidelobes) ** (-2 / q)
    return Slope(scale * norm.item() ** 2, 2 * scale * norm * gradient)


def _squared_sum_of_norms(sidelobes: Array, problem: Problem, lags: Array, q: int) -> Slope:
    """Return what stands in for the square of "psl_sum".

    Each row has a q-norm on either side of lag 0. These are added up, as a mean over the shifts.
    """
    echo, own = np.indices((problem.separate_codes, problem.separate_codes, 1))[:2]
    if problem.cyclic:
        # The two sides of an autocorrelation lie in one period, and are taken together.
        sides = [problem.lag_mask[lags] | (echo == own), problem.lag_mask[-lags] | (echo == own)]
        share = 1 / (2 * len(sidelobes))
    else:
        # Lag 0 is on the positive side in one order of a pair, and on the negative in the other.
        is_ahead = (lags > 0) | ((lags == 0) & (echo > own))
        sides = [is_ahead, ~is_ahead]
        share = 1 / len(sidelobes)
    norms, gradients = _norms(np.array([sidelobes * side for side in sides]), q, axis=-1)
    total = share * norms.sum()
    return Slope(total**2, 2 * total * share * gradients.sum(axis=0))


def filter_cost(x: Array, problem: Problem, loadings: Array) -> Slope:
    """Return the logarithm of the sum, over the codes, of the least value of

        F(h) = (the energy of the sidelobes) + |mainlobe − N|² + loading·|h|².

    The energy is a sum over the wraps and a mean over the shifts. The mainlobe counts as one more
    output at rest does. Since F is least in the taps h, its gradient is that with h held still.
    """
    filtered = Filtered.of(problem)
    assert filtered
    length = problem.length
    before = (filtered.taps - length) // 2
    after = filtered.taps - length - before
    echoes = np.pad(np.vstack([x, problem.fixed]), ((0, 0), (before, after)))
    correlator = Correlator(problem, filtered.taps)
    # Each output is one of these rows times conj(h). They are [shift, wrap, echo, lag, tap].
    rows = correlator.phasors[:, None, None, None] * correlator.windows(echoes)
    shift_count = len(rows)
    asked = np.flatnonzero(filtered.lag_mask(length))
    negative = -asked % length if problem.cyclic else -asked
    is_asked = np.isin(correlator.lags, [asked, negative])
    is_zero = correlator.lags == 0

    cost = 0.0
    gradient = np.zeros_like(echoes)
    for code, loading in enumerate(loadings):
        counts = np.broadcast_to(is_asked, rows.shape[:-1]).copy()
        counts[:, :, code, is_zero] = False
        wanted = np.zeros(counts.shape)
        wanted[shift_count // 2, :, code, is_zero] = length
        counts |= wanted > 0
        matrix = rows[counts]
        gram = matrix.conj().T @ matrix / shift_count + loading * np.eye(filtered.taps)
        taps = np.linalg.solve(gram, matrix.conj().T @ wanted[counts] / shift_count).conj()
        errors = counts * (rows @ taps.conj() - wanted)
        cost += (abs(errors) ** 2).sum() / shift_count + loading * (abs(taps) ** 2).sum()
        gradient += correlator.by_echoes(2 * errors[:, :, :, None] / shift_count, taps[None])
    return Slope(cost, gradient[: problem.count, before : before + length]).logarithm()


def spectrum_penalty(x: Array, frequencies: Array, limits: Array, threshold: float) -> Slope:
    """Return Σ (|X(f)| / limit − threshold)², over the codes and ±f, wherever that is positive."""
    both_signs = np.concatenate([frequencies, -frequencies])
    matrix = spectrum.matrix(both_signs, x.shape[1]) / np.tile(limits, 2)[:, None]
    values = x @ matrix.T
    excess = np.maximum(abs(values) - threshold, 0)
    by_values = 2 * excess * values / np.maximum(abs(values), threshold)
    return Slope((excess**2).sum(), by_values @ matrix.conj())
