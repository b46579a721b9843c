"""Families from binary shift registers."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from ..bits import from_bits
from .fields import first_primitive, is_primitive, recurrence

Polynomial = str | Sequence[int]
Bits = NDArray[np.integer]

# The delay of the G2 register for PRN 1 to 32, as tabled in pmonta/GNSS-DSP-tools.
GPS_DELAYS = (
    *(5, 6, 7, 8, 17, 18, 139, 140, 141, 251, 252, 254, 255, 256, 257, 258),
    *(469, 470, 471, 472, 473, 474, 509, 512, 513, 514, 515, 516, 859, 860, 861, 862),
)


def m_sequence(
    length: int, polynomial: Polynomial | None = None, state: Sequence[int] | None = None
) -> NDArray[np.int64]:
    """A maximal-length sequence of length 2ⁿ − 1: every periodic sidelobe is −1.

    The polynomial xⁿ + Σ c[k]·xᵏ, as text or as its exponents, gives the bits
    s[t+n] = Σ c[k]·s[t+k] modulo 2. It must be primitive; the default is the smallest that is.
    `state` is the first n bits, all ones by default.
    docs/families.md maps this to scipy and MATLAB.

    >>> m_sequence(7, "x^3 + x + 1", state=[1, 0, 0])
    array([-1,  1,  1, -1,  1, -1, -1])
    """
    return from_bits(_register(_degree(length), polynomial, state))


def gold(
    length: int,
    count: int | None = None,
    polynomials: tuple[Polynomial, Polynomial] | None = None,
    states: tuple[Sequence[int], Sequence[int]] | None = None,
) -> NDArray[np.int64]:
    """The first `count` of the length + 2 Gold codes: u, v, then u[t]·v[t+k] for k = 0, 1, ...

    u and v are a preferred pair of m-sequences of degree n, and the periodic sidelobes are −1,
    −T and T − 2, with T = 2^⌊(n+2)/2⌋ + 1. Two `polynomials` are checked to be such a pair.

    >>> gold(1023, count=8).shape
    (8, 1023)
    """
    degree = _degree(length)
    if degree % 4 == 0 or degree < 3:
        raise ValueError(
            f"no Gold codes have length {length}: its degree, {degree}, must be at least 3 and "
            "not divisible by 4; use kasami, or another length"
        )
    first, second = _pair("polynomials", polynomials)
    first_state, second_state = _pair("states", states)
    u = _register(degree, first, first_state)
    if second is None:
        if states is not None:
            raise ValueError("states needs polynomials, which say what registers they are for")
        v = _decimated(u, 3 if degree % 2 else 5)
    else:
        v = _register(degree, second, second_state)
        cross = np.fft.irfft(np.fft.rfft(from_bits(u)) * np.fft.rfft(from_bits(v)).conj(), length)
        if abs(cross).max() > 2 ** (degree // 2 + 1) + 1.5:
            raise ValueError(f"polynomials {polynomials} are not a preferred pair")
    count = _count(count, length + 2, length)
    return from_bits(np.vstack([u, v, u ^ _shifts(v)[: max(count - 2, 0)]])[:count])


def kasami(
    length: int, count: int | None = None, polynomial: Polynomial | None = None
) -> NDArray[np.int64]:
    """The first `count` of the small Kasami set: u, then u[t]·w[t+k] for k = 0, 1, ...

    For an even degree n it has 2^(n/2) codes, with periodic peak T = 2^(n/2) + 1; w is every
    T-th chip of the m-sequence u.

    >>> kasami(255).shape
    (16, 255)
    """
    degree = _degree(length)
    if degree % 2:
        raise ValueError(f"no Kasami set has length {length}: its degree, {degree}, must be even")
    u, size = _register(degree, polynomial, None), 2 ** (degree // 2)
    count = _count(count, size, length)
    return from_bits(np.vstack([u, u ^ _shifts(_decimated(u, size + 1))[: count - 1]]))


def gps_ca(prn: int | Iterable[int] = range(1, 33)) -> NDArray[np.int64]:
    """The GPS C/A code of one PRN from 1 to 32, or the set for several.

    >>> gps_ca(1)[:10]
    array([-1, -1,  1,  1, -1,  1,  1,  1,  1,  1])
    """
    several = isinstance(prn, Iterable)
    numbers = list(prn) if isinstance(prn, Iterable) else [prn]
    delays = [GPS_DELAYS[checks.whole("prn", number, 1, 32) - 1] for number in numbers]
    g1, g2 = _register(10, (10, 7, 0), None), _register(10, (10, 8, 7, 4, 2, 1, 0), None)
    codes = from_bits(g1 ^ _shifts(g2)[-np.array(delays, int)])
    return codes if several else codes[0]


def _degree(length: int) -> int:
    length = checks.whole("length", length, 3, checks.LONGEST)
    degree = length.bit_length()
    if length != 2**degree - 1:
        raise ValueError(
            f"length must be one less than a power of two, such as {2**degree - 1}, not {length}"
        )
    return degree


def _count(count: int | None, size: int, length: int) -> int:
    count = size if count is None else checks.whole("count", count, 1, size)
    require_memory(20 * count * length, "ask for a smaller count")
    return count


def _pair(name: str, value: Any) -> tuple[Any, Any]:
    if value is None:
        return None, None
    if isinstance(value, str) or len(value) != 2:
        raise ValueError(f"{name} must be a pair, not {value!r}")
    return value[0], value[1]


def _register(degree: int, polynomial: Polynomial | None, state: Sequence[int] | None) -> Bits:
    taps = first_primitive(degree, 2) if polynomial is None else _taps(polynomial, degree)
    bits = np.ones(degree) if state is None else checks.numeric("state", state)
    if bits.shape != (degree,) or not np.isin(bits, (0, 1)).all() or not bits.any():
        raise ValueError(f"state must be {degree} bits, 0 or 1 and not all 0, not {state!r}")
    return recurrence(taps, [int(bit) for bit in bits], 2, 2**degree - 1)


def _taps(polynomial: Polynomial, degree: int) -> tuple[int, ...]:
    exponents: list[Any] = []
    if isinstance(polynomial, str):
        terms = [re.fullmatch(r"1|[xz](\^(\d+))?", term.strip()) for term in polynomial.split("+")]
        exponents = [term and (0 if term[0] == "1" else int(term[2] or 1)) for term in terms]
    elif isinstance(polynomial, Iterable):
        exponents = list(polynomial)
    distinct = set(exponents)
    if len(distinct) < len(exponents) or not {0, degree} <= distinct <= set(range(degree + 1)):
        raise ValueError(
            f'polynomial must have degree {degree}, written like "x^{degree} + x + 1" or as its '
            f"exponents [{degree}, 1, 0], not {polynomial!r}"
        )
    taps = tuple(int(k in distinct) for k in range(degree))
    if not is_primitive(taps, 2):
        raise ValueError(f"polynomial {polynomial!r} is not primitive, so its period is too short")
    return taps


def _decimated(bits: Bits, step: int) -> Bits:
    """Every `step`-th bit, from the first phase at which those are not all zero."""
    places = step * np.arange(len(bits))
    phases = (bits[(places + phase) % len(bits)] for phase in range(step))
    return next(phase for phase in phases if phase.any())


def _shifts(bits: Bits) -> Bits:
    return sliding_window_view(np.concatenate([bits, bits[:-1]]), len(bits))
