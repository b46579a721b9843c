"""Hermitian Toeplitz systems, real or complex, solved by transforms in O(n log n) per product."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from .._problem.spectra import fast_size

Vector = NDArray[Any]
TOLERANCE = 1e-11
MOST_ITERATIONS = 3000


def transforms(values: Vector) -> tuple[Callable[..., Vector], Callable[..., Vector]]:
    """The forward and the inverse one, which for real values take half the time."""
    return (fft.fft, fft.ifft) if np.iscomplexobj(values) else (fft.rfft, fft.irfft)


def energy(values: Vector) -> float:
    return float(np.vdot(values, values).real)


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
    solution = np.zeros_like(right) if start is None else start.copy()
    residual = right - product(solution) if start is not None else right.copy()
    direction, last_size = np.zeros_like(right), math.inf
    for _ in range(MOST_ITERATIONS):
        if energy(residual) <= tolerance**2 * energy(right):
            break
        scaled = precondition(residual)
        size = float(np.vdot(residual, scaled).real)
        direction, last_size = scaled + size / last_size * direction, size
        image = product(direction)
        step = size / np.vdot(direction, image).real
        solution += step * direction
        residual -= step * image
        check()
    return solution


def _circulant_inverse(column: Vector) -> Callable[[Vector], Vector]:
    """The product with the inverse of the circulant matrix that is nearest to a Toeplitz one."""
    share = np.arange(len(column)) / len(column)
    forward, back = transforms(column)
    spectrum = forward((1 - share) * column + share * np.roll(column[::-1], 1).conj()).real
    return lambda v: back(forward(v) / spectrum, len(column))


def product(column: Vector) -> Callable[[Vector], Vector]:
    size, (forward, back) = fast_size(2 * len(column)), transforms(column)
    circle = np.concatenate([column, np.zeros(size - 2 * len(column) + 1), column[:0:-1].conj()])
    spectrum = forward(circle).real
    return lambda v: back(spectrum * forward(v, size), size)[: len(v)]


def inverse(column: Vector, check: Callable[[], None]) -> Callable[[Vector], Vector]:
    """The product with the inverse matrix, by the formula of Gohberg and Semencul."""
    n, size = len(column), fast_size(2 * len(column))
    unit, (forward, back) = np.eye(1, n, dtype=column.dtype)[0], transforms(column)
    first = conjugate_gradients(product(column), unit, column, check=check)
    factors = forward([first, np.append(0, first[:0:-1].conj())], size)
    signed = factors * [[1], [-1]] / first[0]

    def solve(v: Vector) -> Vector:
        halfway = back(factors.conj() * forward(v, size), size)[:, :n]
        return back((signed * forward(halfway, size)).sum(axis=0), size)[:n]

    return solve
