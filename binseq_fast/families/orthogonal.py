"""Hadamard matrices, whose rows are orthogonal at lag 0."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .family import Family
from .fields import divisors, is_odd_prime_power
from .galois import field


def hadamard(length: int, count: int | None = None) -> NDArray[np.int64]:
    """Rows of a Hadamard matrix: every two have a correlation of 0 at lag 0.

    The matrix is a Kronecker product of Sylvester's matrix of order 2 and Paley's two kinds.

    Parameters
    ----------
    length : int
        A product of orders 2, q + 1 for q ≡ 3 (mod 4), and 2·(q + 1) for q ≡ 1 (mod 4), where
        each q is a prime power. The first multiples of 4 that are missing are 92 and 116.
    count : int, optional
        How many rows; by default all.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    References
    ----------
    R. E. A. C. Paley, "On orthogonal matrices", Journal of Mathematics and Physics 12 (1933) 311.

    Examples
    --------
    >>> rows = hadamard(12)
    >>> bool((rows @ rows.T == 12 * np.eye(12)).all())
    True
    """
    return HADAMARD.make(length, count)


@lru_cache(maxsize=4096)
def _factors(order: int) -> tuple[int, ...] | None:
    """The orders of the basic matrices whose product has this order."""
    if order <= 2:
        return (2,) * (order - 1)
    if order % 4:
        return None
    for factor in divisors(order)[-2::-1]:
        paley = factor % 4 == 0 and (
            is_odd_prime_power(factor - 1) or (factor % 8 and is_odd_prime_power(factor // 2 - 1))
        )
        if (factor == 2 or paley) and (rest := _factors(order // factor)) is not None:
            return factor, *rest
    return None


def has_hadamard(order: int) -> bool:
    return order > 0 and _factors(order) is not None


def hadamard_rows(order: int, count: int) -> Chips:
    rows = np.ones((1, 1), np.int8)
    for factor in _factors(order) or ():
        basic = _basic_rows(factor, min(factor, -(-count // len(rows))))
        rows = np.kron(basic, rows)[:count].astype(np.int8, copy=False)
    return rows


def _basic_rows(order: int, count: int) -> Chips:
    two = np.array([[1, 1], [1, -1]], np.int8)
    if order == 2:
        return two[:count]
    if is_odd_prime_power(order - 1):
        return _conference_rows(order - 1, count) + np.eye(count, order, dtype=np.int8)
    conference = _conference_rows(order // 2 - 1, (count + 1) // 2)
    diagonal = np.kron(conference == 0, np.array([[1, -1], [-1, -1]], np.int8))
    return (np.kron(conference, two) + diagonal)[:count].astype(np.int8)


def _conference_rows(q: int, count: int) -> Chips:
    """Paley's matrix of order q + 1: χ(column − row), with a border and a zero diagonal."""
    gf, rows = field(q), np.ones((count, q + 1), np.int8)
    for element, row in enumerate(rows[1:]):
        row[0] = gf.character[gf.minus_one]
        row[1:] = gf.character[gf.add(np.arange(q), gf.negative(element))]
    np.fill_diagonal(rows, 0)
    return rows


HADAMARD = Family(
    "hadamard",
    lambda order: order * has_hadamard(order),
    hadamard_rows,
    "it must be 2, or a multiple of 4 that Sylvester's and Paley's constructions reach",
    bytes_per_chip=32,
)
