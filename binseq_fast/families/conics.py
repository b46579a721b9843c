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

    Notes
    -----
    The peak follows from Weil's bound on character sums.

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
    """A sequence of q + 1 chips whose odd sidelobes are at most 2: half of `almost_perfect`.

    The chips are χ(U[t]), for a Lucas sequence whose b is not a square and whose first zero after
    t = 0 is at q + 1. Then U[t + q + 1] = b·U[t], so each repeat of the chips has its sign changed.
    """
    gf = field(length - 1)
    primitive_element = int(gf.powers[1])
    return gf.character[gf.lucas_with_zero_at(place=length, b=primitive_element, length=length)]


def _conic_size(offset: int, length: int) -> int:
    """How many conic codes of this length the field of q = length + offset elements gives.

    A prime length has a code for each constant but 0. The others have (q − 1) / 2 constants for
    each of two curves, less the one that `_conic_parameters` leaves out for its double root.
    """
    order = length + offset
    if order < 5:
        return 0
    if offset == 0:
        return order - 1 if is_odd_prime(order) else 0
    return order - 2 if is_odd_prime_power(order) else 0


def _conic_members(offset: int, length: int, count: int) -> Chips:
    """The first conic codes over the field of length + offset elements."""
    gf = field(length + offset)
    codes = np.empty((count, length), np.int8)
    shifted_character = all_shifts(gf.character)
    for code, (curve, constant) in zip(codes, _conic_parameters(gf, length, count), strict=False):
        if gf.degree == 1:
            # In a prime field, adding a constant only shifts the table of the character.
            shifted_character[constant].take(curve, out=code)
        else:
            code[:] = gf.character[gf.add(curve, constant)]
    return codes


def _conic_parameters(gf: Field, length: int, count: int) -> list[tuple[Elements, int]]:
    """The curve V and the constant c of each of the first codes χ(V[t] + c).

    The codes in which V[t] + c is 0 least often come first.
    """
    if length == gf.order:
        curves = [np.arange(length, dtype=np.int64) ** 2 % length]
        constants = gf.powers
    else:
        curves = _conic_curves(gf, length)
        # The codes of c and -c are shifts of each other.
        constants = gf.powers[: gf.order // 2]
    # At how many t the sum is 0, as [curve, constant].
    zeros = np.array(
        [np.bincount(gf.negative(curve), minlength=gf.order)[constants] for curve in curves]
    )
    # A single zero is a double root, which would make a code too much like its own shifts.
    is_usable = zeros != 1
    fewest_first = np.argsort(zeros[is_usable], kind="stable")
    chosen = np.argwhere(is_usable)[fewest_first[:count]]
    return [(curves[i], constants[j]) for i, j in chosen.tolist()]


def _conic_curves(gf: Field, length: int) -> list[Elements]:
    """The two kinds of sequence V[t] = A·uᵗ + B·u⁻ᵗ, for an element u whose order is the length.

    With a = u + u⁻¹, the Lucas sequence is U[t] = (uᵗ − u⁻ᵗ) / (u − u⁻¹). So U[t+1] + k·U[t] is
    such a V, with A·B = (k² + a·k + 1) / (4 − a²). The two kinds differ in whether A·B is a square,
    and the first k of each kind is taken.
    """
    # U[t] is 0 where uᵗ = ±1, which is first at half the order of u. U[2] = a·U[1] − U[0] = a.
    lucas = gf.lucas_with_zero_at(place=length // 2, b=1, length=length + 1)
    a = lucas[2]
    every_k = np.arange(gf.order, dtype=np.int64)
    numerators = gf.add(gf.times(every_k, gf.add(every_k, a)), 1)
    curves = []
    for sign in (1, -1):
        k = np.flatnonzero((numerators != 0) & (gf.character[numerators] == sign))[0]
        curves.append(gf.add(lucas[1:], gf.times(k, lucas[:-1])))
    return curves


def _kloosterman_size(length: int) -> int:
    # The length is 2ⁿ − 1, or else 2ⁿ + 1.
    degree = degree_of(length) or degree_of(length - 2)
    return 2**degree - 1 if degree >= 3 else 0


def _kloosterman_members(length: int, count: int) -> Chips:
    if degree := degree_of(length):
        bits = register(degree)
        return chips_of(bits ^ all_shifts(bits[::-1])[:count])
    gf = field(length - 1)
    # In characteristic 2, minus is plus, so the Lucas sequence U[t] is a multiple of uᵗ + u⁻ᵗ.
    lucas = gf.lucas_with_zero_at(place=length, b=1, length=length)
    # The lowest bit of an element x is linear in x, and so is Tr(β·x) for some fixed β. Constant
    # factors such as β only change which c gives which code.
    trace_by_log = chips_of(gf.powers & 1)
    # Multiplying by c adds its logarithm, which shifts that table.
    codes = all_shifts(trace_by_log)[:count].take(gf.logs[lucas], axis=1)
    # U[0] is 0, which has no logarithm, and whose trace is 0.
    codes[:, 0] = 1
    return codes


_RULE = "it must be an odd prime, or one more or one less than a power of an odd prime, from 5 on"
# A length can have conics over two fields, such as 4092 = 4091 + 1 = 4093 - 1. So there is a family
# for each offset from the length to the order of the field.
CONICS = [
    Family("conic", partial(_conic_size, offset), partial(_conic_members, offset), _RULE)
    for offset in (-1, 1, 0)
]


def _first_conic_family(length: int) -> Family:
    """The first of the `CONICS` that has this length. If none has, the last, whose size is 0."""
    return next((family for family in CONICS if family.size(length)), CONICS[-1])


CONIC = Family(
    "conic",
    size=lambda length: _first_conic_family(length).size(length),
    members=lambda length, count: _first_conic_family(length).members(length, count),
    lengths=_RULE,
    bytes_per_chip=170,
)
KLOOSTERMAN = Family(
    "kloosterman",
    _kloosterman_size,
    _kloosterman_members,
    "it must be 2ⁿ ± 1, for n of 3 or more",
    bytes_per_chip=110,
)
