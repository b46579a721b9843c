"""Hadamard matrices, whose rows are orthogonal at lag 0."""

import math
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

    Examples
    --------
    >>> rows = hadamard(12)
    >>> bool((rows @ rows.T == 12 * np.eye(12)).all())
    True
    """
    return HADAMARD.make(length, count)


@lru_cache(maxsize=4096)
def _factors(order: int) -> tuple[int, ...] | None:
    """The orders of the basic matrices whose product has this order, or None if there are none."""
    if order < 2:
        return ()
    if order == 2:
        return (2,)
    if order % 4:
        return None
    for factor in reversed(divisors(order)):
        if _is_basic(factor):
            rest = _factors(order // factor)
            if rest is not None:
                return factor, *rest
    return None


def _is_basic(order: int) -> bool:
    """Whether Sylvester's matrix has this order, or one of Paley's two kinds."""
    if order % 4:
        return order == 2
    # Paley's orders are q + 1 for q ≡ 3 (mod 4), and 2·(q + 1) for q ≡ 1 (mod 4).
    if is_odd_prime_power(order - 1):
        return True
    return order % 8 == 4 and is_odd_prime_power(order // 2 - 1)


def has_hadamard(order: int) -> bool:
    """Whether `hadamard_rows` can build a matrix of this order."""
    return order > 0 and _factors(order) is not None


def hadamard_rows(order: int, count: int) -> Chips:
    """The first `count` rows of the Hadamard matrix. The other rows are never built."""
    factors = _factors(order) or ()
    rows = np.ones((1, 1), np.int8)
    for factor in factors:
        rows_needed = math.ceil(count / len(rows))
        basic = _basic_rows(factor, min(factor, rows_needed))
        rows = np.kron(basic, rows)[:count].astype(np.int8, copy=False)
    return rows


def _basic_rows(order: int, count: int) -> Chips:
    """The first rows of Sylvester's matrix, or of one of Paley's; `hadamard` cites his paper.

    Paley's conference matrix C has C·Cᵀ = q·I. For q ≡ 3 (mod 4) it is antisymmetric, so the rows
    of C + I are orthogonal. For q ≡ 1 (mod 4) it is symmetric, and each of its entries is replaced
    by a block of 2 × 2.
    """
    sylvester = np.array([[1, 1], [1, -1]], np.int8)
    if order == 2:
        return sylvester[:count]
    if is_odd_prime_power(order - 1):
        return _conference_rows(order - 1, count) + np.eye(count, order, dtype=np.int8)
    conference = _conference_rows(order // 2 - 1, (count + 1) // 2)
    diagonal = np.kron(conference == 0, np.array([[1, -1], [-1, -1]], np.int8))
    return (np.kron(conference, sylvester) + diagonal)[:count].astype(np.int8)


def _conference_rows(q: int, count: int) -> Chips:
    """The first rows of Paley's conference matrix, of order q + 1.

    Its entries are χ(column − row) over GF(q), with a border and a zero diagonal. The quadratic
    character χ is +1 for a square, and −1 for any other element but 0.
    """
    gf = field(q)
    rows = np.ones((count, q + 1), np.int8)
    for element, row in enumerate(rows[1:]):
        row[0] = gf.character[gf.minus_one]
        row[1:] = gf.character[gf.add(np.arange(q), gf.negative(element))]
    np.fill_diagonal(rows, 0)
    return rows


HADAMARD = Family(
    "hadamard",
    size=lambda order: order if has_hadamard(order) else 0,
    members=hadamard_rows,
    lengths="it must be 2, or a multiple of 4 that Sylvester's and Paley's constructions reach",
    bytes_per_chip=32,
)
