"""Hermitian Toeplitz systems, real or complex, solved by transforms in O(n log n) per product.

Each matrix is given by its first column.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from .._problem.spectra import fast_size
from .products import each_row_times, weighted_sum

Vector = NDArray[Any]
# A solve ends when the norm of the residual is this share of that of the right side.
TOLERANCE = 1e-11
MOST_ITERATIONS = 3000
# A solve without a preconditioner keeps its first residuals, up to so many numbers in all.
MOST_KEPT_NUMBERS = 1 << 19


def transforms(values: Vector) -> tuple[Callable[..., Vector], Callable[..., Vector]]:
    """The forward and the inverse FFT that suit these values. Real ones take half the time."""
    return (fft.fft, fft.ifft) if np.iscomplexobj(values) else (fft.rfft, fft.irfft)


def energy(values: Vector) -> float:
    return float(np.vdot(values, values).real)


def conjugate_gradients(
    multiply: Callable[[Vector], Vector],
    right: Vector,
    like: Vector | None = None,
    start: Vector | None = None,
    tolerance: float = TOLERANCE,
    after_step: Callable[[Vector], None] = lambda _: None,
) -> Vector:
    """Solve multiply(h) = right by preconditioned conjugate gradients.

    `like` is the first column of a Toeplitz matrix near that of `multiply`, and gives the
    preconditioner. `after_step` is given the solution so far, and may raise. After
    MOST_ITERATIONS, the solution is returned as it is, even if it misses the tolerance.

    The residuals should be orthogonal to each other. Without a preconditioner, rounding undoes that
    and costs many times the steps, so each is made orthogonal to the earlier ones again.

    scipy.sparse.linalg.cg would serve too. But its import makes a first filter for 1024 chips take
    300 ms in place of 31, and later ones are no faster (benchmarks/libraries.py).
    """
    precondition = (lambda v: v) if like is None else _circulant_inverse(like)
    if start is None:
        solution = np.zeros_like(right)
        residual = right.copy()
    else:
        solution = start.copy()
        residual = right - multiply(solution)
    direction = np.zeros_like(right)
    # A square is the residual times the preconditioned residual. Starting from infinity makes the
    # first direction keep nothing of an earlier one.
    last_square = math.inf
    most_kept = min(MOST_KEPT_NUMBERS // len(right), len(right)) if like is None else 0
    unit_residuals = np.empty((most_kept, len(right)), right.dtype)
    for iteration in range(MOST_ITERATIONS):
        if energy(residual) <= tolerance**2 * energy(right):
            break
        if iteration < most_kept:
            unit_residuals[iteration] = residual / math.sqrt(energy(residual))
        preconditioned = precondition(residual)
        square = float(np.vdot(residual, preconditioned).real)
        direction = preconditioned + square / last_square * direction
        last_square = square
        image = multiply(direction)
        step = square / np.vdot(direction, image).real
        solution += step * direction
        residual -= step * image
        if most_kept:
            earlier = unit_residuals[: iteration + 1]
            residual -= weighted_sum(each_row_times(earlier, residual.conj()).conj(), earlier)
        after_step(solution)
    return solution


def _circulant_inverse(column: Vector) -> Callable[[Vector], Vector]:
    """A function that multiplies by the inverse of the circulant nearest to a Toeplitz matrix.

    A circulant has one value on the diagonals k and k - n. The Toeplitz matrix has n - k entries
    on the first and k on the second, so the nearest value is the mean of those n entries.
    """
    share = np.arange(len(column)) / len(column)
    forward, back = transforms(column)
    wrapped = np.roll(column[::-1], 1).conj()
    spectrum = forward((1 - share) * column + share * wrapped).real
    return lambda v: back(forward(v) / spectrum, len(column))


def product(column: Vector) -> Callable[[Vector], Vector]:
    """A function that multiplies by the matrix, as the corner of a circulant of twice its size."""
    size = fast_size(2 * len(column))
    forward, back = transforms(column)
    circle = np.concatenate([column, np.zeros(size - 2 * len(column) + 1), column[:0:-1].conj()])
    spectrum = forward(circle).real
    return lambda v: back(spectrum * forward(v, size), size)[: len(v)]


def inverse(column: Vector, check: Callable[[], None]) -> Callable[[Vector], Vector]:
    """A function that multiplies by the inverse matrix, by the formula of Gohberg and Semencul.

    With u as the first column of the inverse, that inverse is (A·Aᴴ - B·Bᴴ) / u[0]. A and B are
    lower triangular Toeplitz matrices. The first column of A is u, and that of B is
    (0, u[n-1]*, ..., u[1]*).
    """
    n = len(column)
    size = fast_size(2 * n)
    forward, back = transforms(column)
    unit = np.eye(1, n, dtype=column.dtype)[0]
    u = conjugate_gradients(product(column), unit, like=column, after_step=lambda _: check())
    # The spectra of A and of B, one in each row.
    factors = forward([u, np.append(0, u[:0:-1].conj())], size)
    signed = factors * [[1], [-1]] / u[0]

    def solve(v: Vector) -> Vector:
        by_adjoints = back(factors.conj() * forward(v, size), size)[:, :n]
        return back((signed * forward(by_adjoints, size)).sum(axis=0), size)[:n]

    return solve
