"""Families from the squares of a finite field."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips
from .family import BYTES_PER_CODE_CHIP, Family, all_shifts, require_length
from .fields import is_odd_prime, is_odd_prime_power
from .galois import field


def quadratic_signs(prime: int) -> Chips:
    """The Legendre sequence: +1 at 0 and at the squares modulo the prime, and -1 elsewhere."""
    chips = np.full(prime, -1, np.int8)
    chips[np.arange(prime // 2 + 1, dtype=np.int64) ** 2 % prime] = 1
    return chips


def legendre(prime: int, rotation: int = 0, length: int | None = None) -> NDArray[np.int64]:
    """A Legendre sequence: +1 where k + rotation is 0 or a square modulo the prime, and else −1.

    Over one period, the periodic sidelobes are −1 if prime ≡ 3 (mod 4), and 1 or −3 if not.

    Parameters
    ----------
    prime : int
        The period: an odd prime.
    rotation : int
        The first chip. A rotation near prime / 4 makes the aperiodic sidelobes low.
    length : int, optional
        Cut the sequence short, or extend it periodically, to this many chips.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    Examples
    --------
    >>> legendre(7, rotation=2, length=8)
    array([ 1, -1,  1, -1, -1,  1,  1,  1])
    """
    prime = _checked_prime(prime)
    rotation = checks.whole("rotation", rotation, -math.inf) % prime
    length = prime if length is None else checks.whole("length", length, 1, checks.LONGEST)
    bytes_per_chip = 10
    require_memory(bytes_per_chip * length, "ask for a smaller length")
    return np.resize(np.roll(quadratic_signs(prime), -rotation), length).astype(np.int64)


def weil(
    prime: int,
    count: int | None = None,
    *,
    indices: Iterable[int] | None = None,
    convention: str = "legendre",
) -> NDArray[np.int64]:
    """Weil codes L[t]·L[t+k], where L is the Legendre sequence.

    No periodic sidelobe exceeds 2·√prime + 5.

    Parameters
    ----------
    prime : int
        The length: an odd prime.
    count : int, optional
        Take k = 1 to count; by default all (prime − 1) / 2.
    indices : iterable of int, optional
        The Weil indices k, in place of `count`.
    convention : {"legendre", "gnss"}
        With "gnss", L[0] has the sign of the non-squares, as in GPS L1C and BeiDou B1C. Those
        signals then insert seven chips into the code, or cut it short.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Notes
    -----
    The peak follows from Weil's bound on character sums.

    Examples
    --------
    >>> weil(10223, indices=[5111], convention="gnss")[0, :8]  # GPS L1C pilot, PRN 1
    array([ 1,  1,  1, -1,  1, -1, -1, -1])
    """
    chips = quadratic_signs(_checked_prime(prime))
    if checks.choice("convention", convention, ("legendre", "gnss")) == "gnss":
        chips[0] = -1
    if indices is None:
        _, count = WEIL.checked(prime, count)
        indices = range(1, count + 1)
    elif count is not None:
        raise ValueError("count and indices both choose the codes; leave out one of them")
    shifts = [checks.whole("each of indices", k, 1, prime - 1) for k in indices]
    require_memory(BYTES_PER_CODE_CHIP * len(shifts) * prime, "ask for fewer indices")
    return (chips * all_shifts(chips)[shifts]).astype(np.int64)


def _weil_members(prime: int, count: int) -> Chips:
    chips = quadratic_signs(prime)
    return chips * all_shifts(chips)[1 : count + 1]


def sidelnikov(length: int) -> NDArray[np.int64]:
    """A Sidelnikov sequence: −1 where αᵏ + 1 is not a square, for a primitive element α of GF(q).

    The periodic sidelobes are 0 or −4 if 4 divides the length, and ±2 if not.

    Parameters
    ----------
    length : int
        q − 1, for a power q of an odd prime.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    Examples
    --------
    >>> sidelnikov(6)
    array([ 1,  1, -1,  1, -1, -1])
    """
    rule = "it must be one less than a power of an odd prime"
    length = require_length("sidelnikov", length, has_sidelnikov, rule, bytes_per_chip=48)
    gf = field(length + 1)
    return gf.character[gf.add(gf.powers, 1)].astype(np.int64)


def has_sidelnikov(length: int) -> bool:
    return is_odd_prime_power(length + 1)


def twin_prime(length: int) -> NDArray[np.int64]:
    """A twin-prime sequence: every periodic sidelobe is −1.

    It is the product of the two Legendre sequences, except that it is +1 at the multiples of
    p + 2, and −1 at the other multiples of p.

    Parameters
    ----------
    length : int
        p·(p + 2), where both factors are prime.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    Examples
    --------
    >>> int(twin_prime(143).sum())
    -1
    """
    rule = "it must be p·(p + 2) for twin primes, such as 143"
    length = require_length("twin_prime", length, has_twin_prime, rule)
    # p·(p + 2) is one less than (p + 1)², so its root rounds down to p.
    p = math.isqrt(length)
    return modified_jacobi(p, p + 2)


def has_twin_prime(length: int) -> bool:
    p = math.isqrt(length)
    return p * (p + 2) == length and is_odd_prime(p) and is_odd_prime(p + 2)


def modified_jacobi(p: int, q: int) -> NDArray[np.int64]:
    """The construction of `twin_prime` for any odd primes p < q. The periodic peak is q − p − 1."""
    chips = legendre(p, length=p * q) * legendre(q, length=p * q)
    chips[::p] = -1
    chips[::q] = 1
    return chips


def _checked_prime(prime: int) -> int:
    prime = checks.whole("prime", prime, 2, checks.LONGEST)
    return require_length("a Legendre or Weil sequence", prime, is_odd_prime, WEIL.lengths)


WEIL = Family(
    "weil",
    lambda prime: prime // 2 if is_odd_prime(prime) else 0,
    _weil_members,
    "it must be an odd prime",
)
