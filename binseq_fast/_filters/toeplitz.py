"""Symmetric Toeplitz systems, solved by transforms in O(n log n) per product."""

import math
from collections.abc import Callable

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from .._problem.spectra import fast_size

Vector = NDArray[np.float64]
TOLERANCE = 1e-11
MOST_ITERATIONS = 3000


def conjugate_gradients(
    product: Callable[[Vector], Vector],
    right: Vector,
    like: Vector | None = None,
    start: Vector | None = None,
    tolerance: float = TOLERANCE,
    check: Callable[[], None] = lambda: None,
) -> Vector:
    """Solve product(h) = right. `like` is the first column of a Toeplitz matrix near that one.

    `check` is called after each step, and may raise. scipy has this method too, but importing
    scipy.sparse.linalg takes longer than many a whole design.
    """
    precondition = (lambda v: v) if like is None else _circulant_inverse(like)
    solution = np.zeros(len(right)) if start is None else start.copy()
    residual = right - product(solution) if start is not None else right.copy()
    direction, last_size = np.zeros(len(right)), math.inf
    for _ in range(MOST_ITERATIONS):
        if residual @ residual <= tolerance**2 * (right @ right):
            break
        scaled = precondition(residual)
        size = float(residual @ scaled)
        direction, last_size = scaled + size / last_size * direction, size
        image = product(direction)
        step = size / (direction @ image)
        solution += step * direction
        residual -= step * image
        check()
    return solution


def _circulant_inverse(column: Vector) -> Callable[[Vector], Vector]:
    """The product with the inverse of the circulant matrix that is nearest to a Toeplitz one."""
    share = np.arange(len(column)) / len(column)
    spectrum = fft.rfft((1 - share) * column + share * np.roll(column[::-1], 1)).real
    return lambda v: fft.irfft(fft.rfft(v) / spectrum, len(column))


def product(column: Vector) -> Callable[[Vector], Vector]:
    size = fast_size(2 * len(column))
    circle = np.concatenate([column, np.zeros(size - 2 * len(column) + 1), column[:0:-1]])
    spectrum = fft.rfft(circle).real
    return lambda v: fft.irfft(spectrum * fft.rfft(v, size), size)[: len(v)]


def inverse(column: Vector, check: Callable[[], None]) -> Callable[[Vector], Vector]:
    """The product with the inverse matrix, by the formula of Gohberg and Semencul."""
    n, size = len(column), fast_size(2 * len(column))
    first = conjugate_gradients(product(column), np.eye(1, n)[0], column, check=check)
    factors = fft.rfft([first, np.append(0, first[:0:-1])], size)
    signed = factors * [[1], [-1]] / first[0]

    def solve(v: Vector) -> Vector:
        halfway = fft.irfft(factors.conj() * fft.rfft(v, size), size)[:, :n]
        return fft.irfft((signed * fft.rfft(halfway, size)).sum(axis=0), size)[:n]

    return solve
