"""Hermitian Toeplitz systems, real or complex, solved by transforms in O(n log n) per product.

Each matrix is given by its first column. The kernels multiply by the real ones.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import fft
from numpy.typing import NDArray

from .._kernels.doubles.toeplitz_product import ToeplitzProduct
from .._problem.spectra import fast_size
from .products import each_row_times, weighted_sum

Vector = NDArray[Any]
# Multiplies a vector by a matrix. A real matrix takes only real vectors.
Product = Callable[[Vector], Vector]
# A solve ends when the norm of the residual is this share of that of the right side.
TOLERANCE = 1e-11
MOST_ITERATIONS = 3000
# A solve without a preconditioner keeps its first residuals, up to so many numbers in all.
MOST_KEPT_NUMBERS = 1 << 19


def energy(values: Vector) -> float:
    return float(np.vdot(values, values).real)


def conjugate_gradients(
    multiply: Product,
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
    precondition = (lambda v: v) if like is None else _near_inverse(like)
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


def _near_inverse(column: Vector) -> Product:
    """A function that multiplies by a positive definite matrix near the inverse.

    Both kinds below invert a smoothed spectrum, since a matrix of order n cannot resolve a null
    that is narrower than 1 / n. The smoothing weighs diagonal k by (n - k) / n.
    """
    order = len(column)
    smoothed = (1 - np.arange(order) / order) * column
    if np.isrealobj(column) and column[-1] == 0:
        # The matrix has a band, as that of an aperiodic filter does. It is the corner of a larger
        # one, whose inverse takes the same transforms as the product itself.
        band = _without_last_zeros(smoothed)
        return ToeplitzProduct(order, band, band, inverted=True)
    # This is the nearest circulant, which for a cyclic filter may be the matrix itself. It has one
    # value on the diagonals k and k - n: the mean of the n entries that the matrix has on both.
    circulant = smoothed + np.append(0, smoothed[:0:-1].conj())
    inverse_column = fft.ifft(1 / fft.fft(circulant).real)
    return product(inverse_column.real if np.isrealobj(column) else inverse_column)


def product(column: Vector) -> Product:
    """A function that multiplies by the Hermitian matrix with this first column."""
    return _product(column, column.conj())


def _product(column: Vector, row: Vector) -> Product:
    """A function that multiplies by any Toeplitz matrix, given its first column and first row.

    The row may end early, if the rest of it is zero. So may the column, but not both.
    """
    order = max(len(column), len(row))
    if np.isrealobj(column):
        return ToeplitzProduct(order, _without_last_zeros(column), _without_last_zeros(row))
    # The matrix is the corner of a circulant of twice its size.
    size = fast_size(2 * order)
    zeros = np.zeros(size - len(column) - len(row) + 1)
    spectrum = fft.fft(np.concatenate([column, zeros, row[:0:-1]]))
    return lambda v: fft.ifft(spectrum * fft.fft(v, size))[:order]


def _without_last_zeros(values: Vector) -> Vector:
    """Cut the values after the last that is not zero, which shortens the transforms."""
    return values[: np.flatnonzero(values).max(initial=0) + 1]


def inverse(column: Vector, check: Callable[[], None]) -> Product:
    """A function that multiplies by the inverse matrix, by the formula of Gohberg and Semencul.

    With u as the first column of the inverse, that inverse is (A·Aᴴ - B·Bᴴ) / u[0]. A and B are
    lower triangular Toeplitz matrices. The first column of A is u, and that of B is
    (0, u[n-1]*, ..., u[1]*).
    """
    unit = np.eye(1, len(column), dtype=column.dtype)[0]
    u = conjugate_gradients(product(column), unit, like=column, after_step=lambda _: check())
    with_a = _times_own_adjoint(u)
    with_b = _times_own_adjoint(np.append(0, u[:0:-1].conj()))
    return lambda v: (with_a(v) - with_b(v)) / u[0]


def _times_own_adjoint(column: Vector) -> Product:
    """A function that multiplies by L·Lᴴ, for the lower triangular L with this first column."""
    lower = _product(column, row=column[:1])
    adjoint = _product(column[:1].conj(), row=column.conj())
    return lambda v: lower(adjoint(v))
