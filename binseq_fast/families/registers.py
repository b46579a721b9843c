"""Families from binary shift registers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips
from ..bits import from_bits
from .family import Family, all_shifts, chips_of, require_length
from .fields import first_primitive, is_primitive, recurrence

Polynomial = str | Sequence[int]
BitArray = NDArray[np.integer]
# One term of a polynomial: 1, x or x^k, and likewise with z.
TERM = r"1|[xz](\^(?P<exponent>\d+))?"


def m_sequence(
    length: int,
    polynomial: Polynomial | None = None,
    state: Sequence[int] | None = None,
    *,
    convention: str = "recurrence",
) -> NDArray[np.int64]:
    """A maximal-length sequence: every periodic sidelobe is −1.

    The polynomial xⁿ + Σ c[k]·xᵏ gives the bits s[t+n] = Σ c[k]·s[t+k] modulo 2.

    Parameters
    ----------
    length : int
        2ⁿ − 1.
    polynomial : str or sequence of int, optional
        A primitive polynomial of degree n, such as "x^5 + x^2 + 1" or [5, 2, 0]. The default is
        the smallest.
    state : sequence of int, optional
        The first n bits of the output; by default all ones.
    convention : {"recurrence", "delays"}
        With "delays", a term xᵏ stands for the bit k steps back, as the PRBS and GPS standards
        write it: x⁹ + x⁵ + 1 means s[t] = s[t−9] + s[t−5]. That reverses the sequence.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    Examples
    --------
    >>> m_sequence(7, "x^3 + x + 1", state=[1, 0, 0])
    array([-1,  1,  1, -1,  1, -1, -1])
    """
    length = require_length("m_sequence", length, degree_of, _RULE)
    delays = checks.choice("convention", convention, ("recurrence", "delays")) == "delays"
    return from_bits(register(degree_of(length), polynomial, state, delays))


def galois_lfsr(mask: int, length: int | None = None, state: int = 1) -> NDArray[np.int64]:
    """The output of the Galois shift register that is usual in C code.

    Each bit is ``state & 1``, after which ``state = state >> 1 ^ mask * bit``. The bit 1 is the
    chip −1.

    GNU Radio's ``glfsr`` has the same bits. Its ``glfsr_source_f`` sends the bit 1 as +1, and so
    equals ``-galois_lfsr(mask, state=seed)``. GNU Radio's ``lfsr`` is a Fibonacci register, whose
    mask and seed give another sequence.

    Parameters
    ----------
    mask : int
        The feedback, such as 0xB400. It need not give a maximal length.
    length : int, optional
        By default one period.
    state : int
        The first state. It is above 0, and has no more bits than the mask.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    Examples
    --------
    >>> galois_lfsr(0x6)
    array([-1,  1, -1, -1, -1,  1,  1])
    """
    mask = checks.whole("mask", mask)
    first_state = checks.whole("state", state, 1, 2 ** mask.bit_length() - 1)
    most = checks.LONGEST if length is None else checks.whole("length", length, 1, checks.LONGEST)
    bits = bytearray()
    state = first_state
    for _ in range(most):
        bit = state & 1
        bits.append(bit)
        state >>= 1
        if bit:
            state ^= mask
        if state == first_state:
            break
    if length is None and state != first_state:
        raise ValueError(f"the period of mask {mask:#x} is over {most} chips; pass a length")
    return from_bits(np.resize(np.frombuffer(bits, np.uint8), length or len(bits)))


def gold(
    length: int,
    count: int | None = None,
    polynomials: tuple[Polynomial, Polynomial] | None = None,
    states: tuple[Sequence[int], Sequence[int]] | None = None,
) -> NDArray[np.int64]:
    """Gold codes: u, v, and then u[t]·v[t+k] for k = 0, 1, ...

    u and v are a preferred pair of m-sequences of degree n. The periodic sidelobes are −1, −T and
    T − 2, with T = 2^⌊(n+2)/2⌋ + 1.

    Parameters
    ----------
    length : int
        2ⁿ − 1, for n of 3 or more and not divisible by 4.
    count : int, optional
        How many codes; by default all, which is length + 2.
    polynomials : pair of polynomials, optional
        The polynomials of u and v, written as for `m_sequence`. They must be a preferred pair.
    states : pair of sequences of int, optional
        The first n bits of u and of v.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> gold(1023, count=8).shape
    (8, 1023)
    """
    length, count = GOLD.checked(length, count)
    degree = degree_of(length)
    first, second = _pair("polynomials", polynomials)
    first_state, second_state = _pair("states", states)
    u = register(degree, first, first_state)
    v = None
    if second is not None:
        v = register(degree, second, second_state)
        if not _is_preferred_pair(u, v):
            raise ValueError(f"polynomials {polynomials} are not a preferred pair")
    elif states is not None:
        raise ValueError("states needs polynomials, which say what registers they are for")
    return _gold_members(u, count, v).astype(np.int64)


def kasami(
    length: int, count: int | None = None, polynomial: Polynomial | None = None
) -> NDArray[np.int64]:
    """The small Kasami set: u, and then u[t]·w[t+k] for k = 0, 1, ...

    The periodic peak is T = 2^(n/2) + 1, and w is every T-th chip of the m-sequence u.

    Parameters
    ----------
    length : int
        2ⁿ − 1, for even n.
    count : int, optional
        How many codes; by default all 2^(n/2).
    polynomial : str or sequence of int, optional
        A primitive polynomial of degree n, such as "x^6 + x + 1" or [6, 1, 0]. The default is
        the smallest.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> kasami(255).shape
    (16, 255)
    """
    length, count = KASAMI.checked(length, count)
    return _kasami_members(register(degree_of(length), polynomial), count).astype(np.int64)


def large_kasami(length: int, count: int | None = None) -> NDArray[np.int64]:
    """The large Kasami set, with a periodic peak of T = 2^(n/2+1) + 1.

    Each code of the small Kasami set is taken alone, and times u[T·t + k] for every k.

    Parameters
    ----------
    length : int
        2ⁿ − 1, for even n of 4 or more.
    count : int, optional
        How many codes; by default all 2^(3n/2).

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.large_kasami(63)
    >>> codes.shape, bf.analyze(codes, correlation="periodic").psl
    ((512, 63), 17)
    """
    return LARGE_KASAMI.make(length, count)


def degree_of(length: int) -> int:
    """The degree n if the length is 2ⁿ − 1 with n of 2 or more, and otherwise 0."""
    if length <= 2:
        return 0
    degree = length.bit_length()
    return degree if length == 2**degree - 1 else 0


def _is_preferred_pair(u: BitArray, v: BitArray) -> bool:
    """Whether two m-sequences correlate only to −1 and −1 ± 2^⌊(n+2)/2⌋, as Gold codes need."""
    cross = np.fft.irfft(np.fft.rfft(from_bits(u)) * np.fft.rfft(from_bits(v)).conj(), len(u))
    distance = 2 ** (degree_of(len(u)) // 2 + 1)
    return bool(np.isin(abs(np.rint(cross) + 1), (0, distance)).all())


def _gold_size(length: int) -> int:
    """The number of Gold codes of this length, or 0 if there are none."""
    degree = degree_of(length)
    return length + 2 if degree >= 3 and degree % 4 != 0 else 0


def _gold_members(u: BitArray, count: int, v: BitArray | None = None) -> Chips:
    """The first Gold codes of the m-sequences u and v. Without v, a partner for u is made."""
    if v is None:
        # Every (2ᵏ + 1)-th bit of u is a preferred partner, with k = 1 for an odd degree and with
        # k = 2 for twice an odd one.
        v = _decimated(u, 3 if degree_of(len(u)) % 2 else 5)
    sums = u ^ all_shifts(v)[: max(count - 2, 0)]
    return chips_of(np.vstack([u, v, sums])[:count])


def _kasami_members(u: BitArray, count: int) -> Chips:
    """The first codes of the small Kasami set of the m-sequence u."""
    w = _decimated(u, _kasami_size(len(u)) + 1)
    return chips_of(np.vstack([u, u ^ all_shifts(w)[: count - 1]]))


def _kasami_size(length: int) -> int:
    """The number of codes in the small Kasami set of this length, or 0 if there is none."""
    degree = degree_of(length)
    return 2 ** (degree // 2) if degree and degree % 2 == 0 else 0


def _large_kasami_members(length: int, count: int) -> Chips:
    u = register(degree_of(length))
    small_size = _kasami_size(length)
    small_set = _kasami_members(u, min(small_size, count))
    # Row k of the multipliers is u[T·t + k], with T = 2^(n/2+1) + 1.
    places = (2 * small_size + 1) * np.arange(length, dtype=np.int64) % length
    multiplier_count = (count - 1) // small_size
    multipliers = chips_of(all_shifts(u)[:multiplier_count].take(places, axis=1))
    products = (multipliers[:, None] * small_set).reshape(-1, length)
    return np.vstack([small_set, products])[:count]


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    """The two items of the argument `name`; None stands for two of None."""
    if value is None:
        return None, None
    if isinstance(value, str) or len(value) != 2:
        raise ValueError(f"{name} must be a pair, not {value!r}")
    return value[0], value[1]


def register(
    degree: int,
    polynomial: Polynomial | None = None,
    state: Sequence[int] | None = None,
    delays: bool = False,
) -> BitArray:
    """One period of the bits of a maximal shift register, with the arguments of `m_sequence`."""
    taps = first_primitive(degree, 2) if polynomial is None else _taps(polynomial, degree)
    if delays:
        # The reciprocal polynomial has each term xᵏ as xⁿ⁻ᵏ.
        taps = (1, *reversed(taps[1:]))
    bits = np.ones(degree) if state is None else checks.numeric("state", state)
    if bits.shape != (degree,) or not np.isin(bits, (0, 1)).all() or not bits.any():
        raise ValueError(f"state must be {degree} bits, 0 or 1 and not all 0, not {state!r}")
    return recurrence(taps, [int(bit) for bit in bits], modulus=2, length=2**degree - 1)


def _taps(polynomial: Polynomial, degree: int) -> tuple[int, ...]:
    """Check that the polynomial is primitive and of this degree, and return its taps.

    The taps are the coefficients c[0] to c[n − 1] of xⁿ + Σ c[k]·xᵏ.
    """
    exponents: list[Any] = []
    if isinstance(polynomial, str):
        exponents = [_exponent(term.strip()) for term in polynomial.split("+")]
    elif isinstance(polynomial, Iterable):
        exponents = list(polynomial)
    distinct = set(exponents)
    has_repeats = len(distinct) < len(exponents)
    has_both_ends = 0 in distinct and degree in distinct
    is_within_degree = distinct.issubset(range(degree + 1))
    if has_repeats or not has_both_ends or not is_within_degree:
        raise ValueError(
            f'polynomial must have degree {degree}, written like "x^{degree} + x + 1" or as its '
            f"exponents [{degree}, 1, 0], not {polynomial!r}"
        )
    taps = tuple(int(k in distinct) for k in range(degree))
    if not is_primitive(taps, 2):
        raise ValueError(f"polynomial {polynomial!r} is not primitive, so its period is too short")
    return taps


def _exponent(term: str) -> int | None:
    """The exponent of one term of a polynomial, or None if the text is no such term."""
    match = re.fullmatch(TERM, term)
    if not match:
        return None
    if term == "1":
        return 0
    return int(match["exponent"]) if match["exponent"] else 1


def _decimated(bits: BitArray, step: int) -> BitArray:
    """Every `step`-th bit, from the first phase at which those are not all zero."""
    places = step * np.arange(len(bits), dtype=np.int64)
    candidates = (bits[(places + phase) % len(bits)] for phase in range(step))
    return next(candidate for candidate in candidates if candidate.any())


_RULE = "it must be one less than a power of two"
GOLD = Family(
    "gold",
    _gold_size,
    lambda length, count: _gold_members(register(degree_of(length)), count),
    "it must be 2ⁿ − 1, for n of 3 or more and not divisible by 4",
)
KASAMI = Family(
    "kasami",
    _kasami_size,
    lambda length, count: _kasami_members(register(degree_of(length)), count),
    "it must be 2ⁿ − 1, for even n",
)
LARGE_KASAMI = Family(
    "large_kasami",
    lambda length: _kasami_size(length) ** 3 if length > 3 else 0,
    _large_kasami_members,
    "it must be 2ⁿ − 1, for even n of 4 or more",
)
