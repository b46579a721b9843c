"""Families from the points of a conic over a finite field GF(q).

Two codes of a set correlate like the point count of an elliptic curve, so Hasse's theorem keeps
their periodic correlation within about 2√q.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .family import Family, all_shifts, chips_of, require_length
from .fields import is_odd_prime, is_odd_prime_power
from .galois import Elements, Field, field
from .registers import degree_of, register


def conic(length: int, count: int | None = None) -> NDArray[np.int64]:
    """Conic codes, with a periodic peak of at most 2√q + 6.

    Code c is χ(V[t] + c), where χ is the quadratic character of GF(q). For a length of q ± 1,
    V[t] = uᵗ + u⁻ᵗ for an element u of that order; a second half of the codes has uᵗ + g·u⁻ᵗ,
    where g is not a square. For a prime length, V[t] = t². The codes in which V[t] + c is never 0
    come first, because their peak is a little lower.

    Parameters
    ----------
    length : int
        An odd prime, or q + 1 or q − 1 for a power q of an odd prime.
    count : int, optional
        How many codes; by default all, which is about q.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    References
    ----------
    The peak follows from Weil's bound: H. Iwaniec and E. Kowalski, Analytic Number Theory, chapter
    11, doi:10.1090/coll/053.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.conic(252, count=20)
    >>> codes.shape, bf.analyze(codes, correlation="periodic").psl
    ((20, 252), 28)
    """
    return CONIC.make(length, count)


def kloosterman(length: int, count: int | None = None) -> NDArray[np.int64]:
    """Kloosterman codes, with a periodic peak of at most 2·√(2ⁿ) + 1.

    At length 2ⁿ − 1, code c is an m-sequence times shift c of its own reverse. At length 2ⁿ + 1
    it is (−1)^Tr(c·(uᵗ + u⁻ᵗ)), where u has that order. Unlike Gold codes they exist for every n,
    and large sidelobes are rarer among them.

    Parameters
    ----------
    length : int
        2ⁿ − 1 or 2ⁿ + 1, for n of 3 or more.
    count : int, optional
        How many codes; by default all 2ⁿ − 1.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    References
    ----------
    G. Lachaud and J. Wolfmann, "The weights of the orthogonals of the extended quadratic binary
    Goppa codes", IEEE Transactions on Information Theory 36 (1990) 686.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.kloosterman(255, count=100)
    >>> codes.shape, bf.analyze(codes, correlation="periodic").psl
    ((100, 255), 31)
    """
    return KLOOSTERMAN.make(length, count)


def almost_perfect(length: int) -> NDArray[np.int64]:
    """A sequence whose periodic sidelobes are all 0, except 4 − N at half the period.

    The chips are the quadratic characters of a Lucas sequence over GF(q) that is 0 only twice in
    a period. The second half is the negative of the first, except for its first chip.

    Parameters
    ----------
    length : int
        2·(q + 1), for a power q of an odd prime.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    References
    ----------
    J. Wolfmann, "Almost perfect autocorrelation sequences", IEEE Transactions on Information Theory
    38 (1992) 1412.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.almost_perfect(1000)
    >>> codes.shape, bf.analyze(codes, lags="1-499", correlation="periodic").psl
    ((1000,), 0)
    """
    rule = "it must be 2·(q + 1) for a power q of an odd prime"
    length = require_length("almost_perfect", length, has_almost_perfect, rule, bytes_per_chip=48)
    half = nearly_odd_perfect(length // 2)
    return np.concatenate([half, half[:1], -half[1:]]).astype(np.int64)


def has_almost_perfect(length: int) -> bool:
    return length % 4 == 0 and is_odd_prime_power(length // 2 - 1)


def nearly_odd_perfect(length: int) -> Chips:
    """A sequence of q + 1 chips whose odd sidelobes are at most 2."""
    gf = field(length - 1)
    return gf.character[gf.lucas_with_zero_at(length, int(gf.powers[1]), length)]


def _conic_size(offset: int, length: int) -> int:
    """For the field of length + offset elements."""
    order = length + offset
    if order < 5:
        return 0
    return (
        (order - 1) * is_odd_prime(order)
        if offset == 0
        else (order - 2) * is_odd_prime_power(order)
    )


def _conic_members(offset: int, length: int, count: int) -> Chips:
    gf = field(length + offset)
    if offset == 0:
        curves, constants = [np.arange(length, dtype=np.int64) ** 2 % length], gf.powers
    else:
        # The codes of c and -c are shifts of each other.
        curves, constants = _conic_points(gf, length), gf.powers[: gf.order // 2]
    pairs = []
    for curve in curves:
        zeros = np.bincount(gf.negative(curve), minlength=gf.order)[constants]
        # A single zero is a double root, which would make a code too much like its own shifts.
        pairs += [(n, curve, c) for n, c in zip(zeros.tolist(), constants, strict=True) if n != 1]
    codes, shifted = np.empty((count, length), np.int8), all_shifts(gf.character)
    for code, (_, curve, constant) in zip(codes, sorted(pairs, key=lambda p: p[0]), strict=False):
        if gf.degree == 1:
            shifted[constant].take(curve, out=code)
        else:
            code[:] = gf.character[gf.add(curve, constant)]
    return codes


def _conic_points(gf: Field, length: int) -> list[Elements]:
    """The two kinds of V. Each is U[t+1] + k·U[t], and χ(k² + a·k + 1) tells them apart."""
    u = gf.lucas_with_zero_at(length // 2, 1, length + 1)
    k = np.arange(gf.order, dtype=np.int64)
    norms = gf.add(gf.times(k, gf.add(k, u[2])), 1)
    kinds = (np.flatnonzero((norms != 0) & (gf.character[norms] == sign)) for sign in (1, -1))
    return [gf.add(u[1:], gf.times(kind[0], u[:-1])) for kind in kinds]


def _kloosterman_size(length: int) -> int:
    degree = degree_of(length) or degree_of(length - 2)
    return 2**degree - 1 if degree >= 3 else 0


def _kloosterman_members(length: int, count: int) -> Chips:
    if degree := degree_of(length):
        bits = register(degree)
        return chips_of(bits ^ all_shifts(bits[::-1])[:count])
    gf = field(length - 1)
    # In characteristic 2, U[t] is a multiple of V[t], and the lowest bit is a trace.
    u = gf.lucas_with_zero_at(length, 1, length)
    codes = all_shifts(chips_of(gf.powers & 1))[:count].take(gf.logs[u], axis=1)
    codes[:, 0] = 1
    return codes


# A length can have conics over two fields, such as 4092 = 4091 + 1 = 4093 - 1.
_RULE = "it must be an odd prime, or one more or one less than a power of an odd prime, from 5 on"
CONICS = [
    Family("conic", partial(_conic_size, offset), partial(_conic_members, offset), _RULE)
    for offset in (-1, 1, 0)
]
CONIC = Family(
    "conic",
    lambda length: next(filter(None, (family.size(length) for family in CONICS)), 0),
    lambda length, count: next(family for family in CONICS if family.size(length)).members(
        length, count
    ),
    _RULE,
    bytes_per_chip=170,
)
KLOOSTERMAN = Family(
    "kloosterman",
    _kloosterman_size,
    _kloosterman_members,
    "it must be 2ⁿ ± 1, for n of 3 or more",
    bytes_per_chip=110,
)
