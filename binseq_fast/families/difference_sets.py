"""Cyclic difference sets, and modular Golomb rulers, which are the best on-off codes.

A set of k places modulo N is a difference set if each of its cyclic shifts has the same number of
places in common with it, which must be k·(k − 1) / (N − 1). A ruler has at most one in common.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips
from .family import require_length
from .fields import divisors, first_primitive, is_odd_prime, prime_power, recurrence
from .galois import field
from .residues import has_twin_prime, twin_prime

Places = NDArray[np.integer]
# A Singer set over GF(pᵉ) takes e periods of a recurrence, in int64 if p is odd.
BYTES_PER_CHIP = 80


class OnOffCode(NamedTuple):
    """A code that a construction gives. Its places are built only when they are asked for."""

    name: str
    length: int
    weight: int
    places: Callable[[], Places]

    def chips(self) -> Chips:
        """Return the code with the bit 1, which is the chip −1, at its places."""
        chips = np.ones(self.length, np.int8)
        chips[self.places()] = -1
        return chips

    def complement(self) -> "OnOffCode":
        """Return the code of all other places, whose chips have the same sidelobes."""
        return self._replace(
            weight=self.length - self.weight, places=lambda: np.flatnonzero(self.chips() > 0)
        )


def difference_set(length: int, ones: int | None = None) -> NDArray[np.int64]:
    """An on-off code in which equally many pulses coincide at every cyclic delay but 0.

    With k pulses, that number is k·(k − 1) / (N − 1), and no code of this length and weight has a
    lower peak. A pulse is the bit 1, and so the chip −1. The code is one of these sets, or the
    complement of one. Here q is a power of a prime, p is a prime, and t is odd.

    - Singer's: N = (qⁿ − 1) / (q − 1) and k = (qⁿ⁻¹ − 1) / (q − 1), for n ≥ 3. At n = 3, one pulse
      coincides: (7, 3), (13, 4), (21, 5), (31, 6), (57, 8), (73, 9), (91, 10) and so on.
    - The squares modulo p ≡ 3 (mod 4), and the twin-prime sets: k = (N − 1) / 2.
    - The fourth powers modulo p = 4t² + 1, or those and 0 modulo p = 4t² + 9.
    - The eighth powers and 0, modulo 26041.

    Parameters
    ----------
    length : int
        The period N, in slots.
    ones : int, optional
        The number of pulses k. By default it is the lowest that this length has.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,). `to_bits` gives the pattern of pulses.

    Examples
    --------
    >>> np.flatnonzero(difference_set(13, 4) < 0)
    array([0, 1, 3, 9])
    """
    rule = "it must be that of a Singer set, one of certain primes, or a product of twin primes"
    length = require_length("difference_set", length, _has_difference_set, rule, BYTES_PER_CHIP)
    codes = list(difference_sets(length))
    codes += [code.complement() for code in codes]
    weights = sorted({code.weight for code in codes})
    ones = weights[0] if ones is None else checks.whole("ones", ones, 1, length - 1)
    if ones not in weights:
        others = ", ".join(map(str, weights[:-1]))
        raise ValueError(
            f"difference_set has no code of length {length} with {ones} ones; it has {others} or "
            f"{weights[-1]}, and design takes any number"
        )
    return next(code for code in codes if code.weight == ones).chips().astype(np.int64)


def _has_difference_set(length: int) -> bool:
    return any(difference_sets(length))


def difference_sets(length: int) -> Iterator[OnOffCode]:
    """Yield the difference sets of this length that fill under half of it."""
    for order, dimension in _projective_spaces(length):
        weight = (length - 1) // order
        yield OnOffCode("singer", length, weight, partial(_singer, order, dimension, length))
    for power, with_zero in _residue_kinds(length):
        weight = (length - 1) // power + with_zero
        places = partial(_power_residues, length, power, with_zero)
        yield OnOffCode("power residues", length, weight, places)
    if has_twin_prime(length):
        # The chips of +1 are the fewer.
        yield OnOffCode(
            "twin_prime", length, length // 2, lambda: np.flatnonzero(twin_prime(length) > 0)
        )


def rulers(length: int) -> Iterator[OnOffCode]:
    """Yield Bose's ruler of q marks modulo q² − 1, and Ruzsa's of p − 1 marks modulo p·(p − 1)."""
    root = math.isqrt(length) + 1
    if length == root**2 - 1 and prime_power(root):
        yield OnOffCode("bose", length, root, partial(_bose, root))
    if length == root * (root - 1) and is_odd_prime(root):
        yield OnOffCode("ruzsa", length, root - 1, partial(_ruzsa, root))


def _projective_spaces(length: int) -> Iterator[tuple[int, int]]:
    """Yield each prime power q and each n ≥ 3 with length = 1 + q + ... + qⁿ⁻¹."""
    # Such a q divides length - 1. The last of those divisors is 1.
    for order in divisors(length - 1)[:-1]:
        points = 1 + order + order**2
        dimension = 3
        while points < length:
            points = 1 + order * points
            dimension += 1
        if points == length and prime_power(order):
            yield order, dimension


def _singer(order: int, dimension: int, length: int) -> Places:
    """Return the t for which αᵗ lies in one hyperplane over GF(q), where α is primitive in GF(qⁿ).

    With q = pᵉ, an m-sequence over GF(p) is the trace of c·αᵗ, for some constant c. The trace of
    c·αᵗ down to GF(q) is 0 just if that sequence is 0 at t, t + N, ... t + (e − 1)·N, since the
    first e powers of αᴺ are a basis of GF(q).
    """
    power = prime_power(order)
    assert power is not None
    prime, exponent = power
    degree = exponent * dimension
    state = [0] * (degree - 1) + [1]
    terms = recurrence(first_primitive(degree, prime), state, prime, exponent * length)
    return np.flatnonzero(~terms.reshape(exponent, length).any(axis=0))


def _residue_kinds(length: int) -> Iterator[tuple[int, bool]]:
    """Yield each power whose residues are a difference set, and whether 0 must join them."""
    if length <= 5 or not is_odd_prime(length):
        return
    if length % 4 == 3:
        yield 2, False
    if _is_odd_square((length - 1) / 4):
        yield 4, False
    if _is_odd_square((length - 9) / 4):
        yield 4, True
    # Within the longest length, eighth powers serve only here and at 73, where Singer's does.
    if length == 26041:
        yield 8, True


def _is_odd_square(number: float) -> bool:
    return number > 0 and number % 2 == 1 and math.isqrt(int(number)) ** 2 == number


def _power_residues(prime: int, power: int, with_zero: bool) -> Places:
    """Return the squares, the fourth or the eighth powers modulo the prime."""
    residues = np.arange(0 if with_zero else 1, prime // 2 + 1, dtype=np.int64)
    for _ in range(power.bit_length() - 1):
        residues = residues**2 % prime
    return np.unique(residues)


def _bose(order: int) -> Places:
    """Return the logarithms of α + c in GF(q²), for each c in GF(q)."""
    gf = field(order**2)
    subfield = np.append(0, gf.powers[:: order + 1])
    return gf.logs[gf.add(gf.powers[1], subfield)]


def _ruzsa(prime: int) -> Places:
    """Return the numbers that are i modulo p − 1 and gⁱ modulo p, for a primitive root g."""
    exponents = np.arange(prime - 1)
    return (prime * exponents - (prime - 1) * field(prime).powers) % (prime * (prime - 1))
