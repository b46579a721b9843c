"""The sidelobes of a continuous set, and their gradients: by shifts, and by transform."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._problem.problem import Problem

Array = NDArray[Any]


def with_fixed(x: Array, problem: Problem) -> Array:
    return np.vstack([x, problem.fixed]) if problem.fixed_chips else x


def shifts(x: Array, problem: Problem) -> Array:
    """A view s with s[view, j, N + l, k] = chip k + l of sequence j, extended past its ends."""
    x = with_fixed(x, problem)
    extended = np.stack([np.hstack([wrap * x, x, wrap * x]) for wrap in problem.wraps])
    return sliding_window_view(extended, problem.length, axis=-1)


def block_derivatives(x: Array, problem: Problem, blocks: Array) -> tuple[Array, Array, Array]:
    """For each block (i, j, view, l): r, and its derivatives in sequence i and in sequence j."""
    i, j, view, lag = blocks.T
    shifted = shifts(x, problem)
    first, second = shifted[view, j, problem.length + lag], shifted[view, i, problem.length - lag]
    r = first @ x[0] if problem.count == 1 else np.einsum("ok,ok->o", first, x[i])
    return r, first, second


def weights(r: Array, q: int, peak: Array | float) -> Array:
    return (abs(r) / np.maximum(peak, 1e-20)) ** (q - 2)


class Transforms:
    """All the pairs i <= j at once. A row holds Σ x_i[k]·x_j[k+l] at index l modulo its size."""

    def __init__(self, problem: Problem) -> None:
        from scipy import fft

        self.fft, self.problem = fft, problem
        n, counted = problem.length, problem.mirrored_lag_mask
        self.size = 2 * n if problem.cyclic else fft.next_fast_len(n + problem.last_lag, real=True)
        self.i, self.j = (
            index[: problem.pairs] for index in np.triu_indices(problem.count_with_fixed)
        )
        own, lags = self.i == self.j, np.flatnonzero(counted)
        self.blocks = np.zeros((problem.pairs, n if problem.cyclic else self.size), bool)
        self.blocks[:, lags] = True
        if not problem.cyclic:
            self.blocks[:, -lags] = True
        self.blocks[own, 0] = False
        self.blocks[own, n // 2 + 1 if problem.cyclic else problem.last_lag + 1 :] = False
        # The problem's weight for each block, as [view, pair, l] and as a share of the largest.
        places = np.arange(self.blocks.shape[1])
        distance = (
            places if problem.cyclic else np.minimum(places, self.size - places).clip(0, n - 1)
        )
        by_pair = problem.weights[own.astype(int)][..., distance] / problem.largest_weight
        self.scales = by_pair.transpose(1, 0, 2) * self.blocks

    def sidelobes(self, x: Array) -> tuple[Array, Array]:
        """The spectra, and the weighted r[view, pair, l], which is zero outside the blocks."""
        n = self.problem.length
        spectra = self.fft.rfft(with_fixed(x, self.problem), self.size)
        a = self.fft.irfft(spectra[self.j] * spectra[self.i].conj(), self.size)
        if not self.problem.cyclic:
            return spectra, a * self.scales
        views = [a[:, :n] + wrap * a[:, n:] for wrap in self.problem.wraps]
        return spectra, np.stack(views) * self.scales

    def gradient(self, x: Array, q: int, by_pair: bool) -> tuple[Array, float]:
        """Σ w·r·∇r over the blocks, and Σ w."""
        problem = self.problem
        spectra, r = self.sidelobes(x)
        w = weights(r, q, abs(r).max(axis=(0, 2) if by_pair else None, keepdims=True))
        slopes = w * r * self.scales
        spread = slopes.sum(axis=0)
        if problem.cyclic:
            spread = np.hstack([spread, np.tensordot(problem.wraps, slopes, 1)])
        weighted = self.fft.rfft(spread)
        totals = np.zeros_like(spectra)
        if problem.count_with_fixed == 1:
            totals += 2 * weighted.real * spectra
        else:
            np.add.at(totals, self.i, weighted.conj() * spectra[self.j])
            np.add.at(totals, self.j, weighted * spectra[self.i])
        slope = self.fft.irfft(totals[: problem.count], self.size)[:, : problem.length]
        return slope, float((w * (self.scales > 0)).sum())
