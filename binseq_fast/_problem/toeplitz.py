"""Symmetric Toeplitz systems, solved by transforms in O(n log n) per product."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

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

    `check` is called after each step, and may raise.
    """
    from scipy import fft
    from scipy.sparse.linalg import LinearOperator, cg

    size = len(right)
    settings: dict[str, Any] = {"atol": 0, "maxiter": MOST_ITERATIONS, "x0": start}
    settings["callback"] = lambda _: check()
    # scipy 1.12 renamed this argument.
    settings["rtol" if "rtol" in inspect.signature(cg).parameters else "tol"] = tolerance
    if like is not None:
        # The nearest circulant matrix is the preconditioner.
        share = np.arange(size) / size
        spectrum = fft.rfft((1 - share) * like + share * np.roll(like[::-1], 1)).real
        settings["M"] = LinearOperator(
            (size, size), lambda v: fft.irfft(fft.rfft(v) / spectrum, size), dtype=float
        )
    return cg(LinearOperator((size, size), product, dtype=float), right, **settings)[0]


def product(column: Vector) -> Callable[[Vector], Vector]:
    from scipy import fft

    size = fft.next_fast_len(2 * len(column), real=True)
    circle = np.concatenate([column, np.zeros(size - 2 * len(column) + 1), column[:0:-1]])
    spectrum = fft.rfft(circle).real
    return lambda v: fft.irfft(spectrum * fft.rfft(v, size), size)[: len(v)]


def inverse(column: Vector, check: Callable[[], None]) -> Callable[[Vector], Vector]:
    """The product with the inverse matrix, by the formula of Gohberg and Semencul."""
    from scipy import fft

    n, size = len(column), fft.next_fast_len(2 * len(column), real=True)
    first = conjugate_gradients(product(column), np.eye(1, n)[0], column, check=check)
    factors = fft.rfft([first, np.append(0, first[:0:-1])], size)
    signed = factors * [[1], [-1]] / first[0]

    def solve(v: Vector) -> Vector:
        halfway = fft.irfft(factors.conj() * fft.rfft(v, size), size)[:, :n]
        return fft.irfft((signed * fft.rfft(halfway, size)).sum(axis=0), size)[:n]

    return solve
