"""Families from the squares of a finite field."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips
from .fields import first_primitive, is_odd_prime, prime_factors, recurrence


def quadratic_signs(prime: int) -> Chips:
    """+1 at 0 and at the squares modulo the prime, and -1 elsewhere."""
    chips = np.full(prime, -1, np.int8)
    chips[np.arange(prime // 2 + 1, dtype=np.int64) ** 2 % prime] = 1
    return chips


def legendre(prime: int, rotation: int = 0, length: int | None = None) -> NDArray[np.int64]:
    """x[k] = +1 if k + rotation is 0 or a square modulo the prime, and −1 otherwise.

    Another `length` cuts the period short or extends it. Over one period, the periodic sidelobes
    are −1 if prime ≡ 3 (mod 4), and 1 or −3 if not. A rotation near prime / 4 makes the
    aperiodic ones low.

    >>> legendre(7, rotation=2, length=8)
    array([ 1, -1,  1, -1, -1,  1,  1,  1])
    """
    prime = _prime(prime)
    rotation = checks.whole("rotation", rotation, -math.inf) % prime
    length = prime if length is None else checks.whole("length", length, 1, checks.LONGEST)
    return np.resize(np.roll(quadratic_signs(prime), -rotation), length).astype(np.int64)


def weil(prime: int, count: int | None = None) -> NDArray[np.int64]:
    """The first `count` of the (prime − 1) / 2 Weil codes L[t]·L[t+k], k = 1, 2, ...

    L is the Legendre sequence. No periodic sidelobe exceeds 2·√prime + 5.

    >>> weil(1021, count=4).shape
    (4, 1021)
    """
    prime = _prime(prime)
    count = prime // 2 if count is None else checks.whole("count", count, 1, prime // 2)
    require_memory(9 * count * prime, "ask for a smaller count")
    chips = quadratic_signs(prime)
    return (chips * sliding_window_view(np.tile(chips, 2), prime)[1 : count + 1]).astype(np.int64)


def sidelnikov(length: int) -> NDArray[np.int64]:
    """x[k] = −1 where αᵏ + 1 is no square, for α primitive in the field of length + 1 elements.

    length + 1 is a power of an odd prime. The periodic sidelobes are 0 or −4 if 4 divides the
    length, and ±2 if not.

    >>> sidelnikov(6)
    array([ 1,  1, -1,  1, -1, -1])
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    (prime, degree), *others = prime_factors(length + 1).items()
    if others or prime == 2:
        raise ValueError(f"length + 1 must be a power of an odd prime, and {length + 1} is not")
    state = [1] + [0] * (degree - 1)
    terms = recurrence(first_primitive(degree, prime), state, prime, length + degree)
    # The window terms[k:k + degree] is αᵏ in a basis in which 1 is `state`.
    powers = sum(terms[k : k + length] * prime**k for k in range(degree))
    plus_one = powers - terms[:length] + (terms[:length] + 1) % prime
    character = np.ones(length + 1, np.int64)
    character[np.asarray(powers)[1::2]] = -1
    return character[plus_one]


def twin_prime(length: int) -> NDArray[np.int64]:
    """The sequence of length p·(p + 2), for twin primes: every periodic sidelobe is −1.

    It is the product of the two Legendre sequences, but +1 at the multiples of p + 2, and −1 at
    the other multiples of p.

    >>> int(twin_prime(143).sum())
    -1
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    p = math.isqrt(length + 1) - 1
    if p * (p + 2) != length or not (is_odd_prime(p) and is_odd_prime(p + 2)):
        raise ValueError(f"length must be p·(p + 2) for twin primes, such as 143, not {length}")
    return modified_jacobi(p, p + 2)


def modified_jacobi(p: int, q: int) -> NDArray[np.int64]:
    """The twin-prime rule for any two odd primes p < q: the periodic peak is q − p − 1."""
    chips = legendre(p, length=p * q) * legendre(q, length=p * q)
    chips[::p] = -1
    chips[::q] = 1
    return chips


def _prime(prime: int) -> int:
    prime = checks.whole("prime", prime, 3, checks.LONGEST)
    if not is_odd_prime(prime):
        below = next(number for number in range(prime, 2, -1) if is_odd_prime(number))
        raise ValueError(f"prime must be an odd prime, such as {below}, not {prime}")
    return prime
