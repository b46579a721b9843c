"""Families from linear recurrences modulo 4."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem.alphabet import Alphabet
from .._problem.checks import Chips
from .family import Family, alternated, chips_of
from .fields import first_primitive, recurrence
from .registers import degree_of

# What a complex chip takes, with its symbol.
BYTES_PER_COMPLEX_CHIP = 20


def family_a(length: int, count: int | None = None) -> NDArray[np.complex128]:
    """Family A: 2ⁿ + 1 codes in four phases, whose periodic peak is at most 1 + 2^(n/2).

    A primitive binary polynomial is lifted to the integers modulo 4, as in `kerdock`. The codes are
    the cycles of its recurrence, and the term k is the chip jᵏ. With z the trace sequence, they are
    z, then z + 2·s for each shift s of the m-sequence z mod 2, and last 2·z.

    Parameters
    ----------
    length : int
        2ⁿ − 1, for n of 2 or more.
    count : int, optional
        Make a set of so many codes, up to length + 2.

    Returns
    -------
    numpy.ndarray
        The complex chips, of shape (length,), or (count, length) if `count` is given.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.family_a(255, count=20)
    >>> codes.shape, round(bf.analyze(codes, correlation="periodic").psl, 6)
    ((20, 255), 17.0)
    """
    codes = FAMILY_A.members(*FAMILY_A.checked(length, 1 if count is None else count))
    return codes[0] if count is None else codes


def family_a_symbols(length: int, index: int) -> NDArray[np.integer]:
    """The terms modulo 4 of one code of `family_a`."""
    z = _cached_trace_sequence(degree_of(length))
    if index == 0:
        return z.copy()
    if index > length:
        return 2 * z % 4
    return (z + 2 * np.roll(z, 1 - index)) % 4


def kerdock(length: int, count: int | None = None) -> NDArray[np.int64]:
    """Kerdock codes, whose periodic peak is 2 + 2^⌈(n+1)/2⌉: about 1.06·√N for odd n.

    A primitive binary polynomial is lifted to the integers modulo 4. With z its trace sequence,
    each code is the upper bit of (−1)ᵗ·(z[t] + 2·s[t]), where s is zero or a shift of the
    m-sequence z mod 2. That gives 2ⁿ⁻¹ codes that are not shifts of each other. The same codes with
    every second sign changed double the set.

    Parameters
    ----------
    length : int
        2·(2ⁿ − 1), for n of 3 or more.
    count : int, optional
        How many codes; by default all 2ⁿ.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.kerdock(254)
    >>> codes.shape, bf.analyze(codes, correlation="periodic").psl
    ((128, 254), 18)
    """
    return KERDOCK.make(length, count)


def interleaved_kerdock(length: int, count: int | None = None) -> NDArray[np.int64]:
    """Five Kerdock codes interleaved, with a periodic peak of 10 + 2^(n/2+3): 266 at 10230 chips.

    Chip t comes from part t mod 5, at its place t mod 2·(2ⁿ − 1). Four of the five parts are chosen
    so that, at any lag, at least one of the five partial correlations is near 0. This follows the
    idea of the NavIC L1 codes, and does not give their chips.

    Parameters
    ----------
    length : int
        10·(2ⁿ − 1) for n = 6, 10, 14 or 18.
    count : int, optional
        How many codes; by default all, which is 204 at length 10230.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.interleaved_kerdock(10230, count=4)
    >>> codes.shape, bf.analyze(codes, correlation="periodic").psl
    ((4, 10230), 266)
    """
    return INTERLEAVED_KERDOCK.make(length, count)


def _trace_sequence(degree: int) -> NDArray[np.integer]:
    """One period of z[t], the sum of the t-th powers of the roots of a polynomial modulo 4.

    The polynomial is the lift of a primitive binary one, as in the paper that `kerdock` cites.
    """
    binary = np.array([*first_primitive(degree, 2), 1])
    # Graeffe's step: the roots of f(x)·f(-x), as a polynomial in x², are the squared roots of f.
    # `[::2]` takes the coefficients of that polynomial, and the sign makes its leading one 1.
    lifted = (np.convolve(binary, alternated(binary))[::2] * (-1) ** degree % 4).tolist()
    # Newton's identities give the first sums of powers from the coefficients.
    sums = [degree % 4]
    for k in range(1, degree):
        earlier = sum(lifted[degree - j] * sums[k - j] for j in range(1, k))
        sums.append(-(earlier + k * lifted[degree - k]) % 4)
    taps = [-coefficient % 4 for coefficient in lifted[:-1]]
    return recurrence(taps, state=sums, modulus=4, length=2**degree - 1)


@lru_cache(maxsize=1)
def _cached_trace_sequence(degree: int) -> NDArray[np.int8]:
    return _trace_sequence(degree).astype(np.int8)


def _family_a_members(length: int, count: int) -> Chips:
    require_memory(BYTES_PER_COMPLEX_CHIP * count * length, "ask for a smaller count")
    symbols = np.array([family_a_symbols(length, index) for index in range(count)])
    return Alphabet(4).chips_of(symbols)


def _labelled_codes(degree: int, labels: NDArray[np.intp], z: NDArray[np.integer]) -> Chips:
    """The Kerdock code of each label, for the trace sequence z.

    A label is a number below 2ⁿ that picks the s of `kerdock`: its bit k is s[k]. Adding 2·s modulo
    4 flips the upper bit wherever s is 1, so the code is s plus the upper bit of (−1)ᵗ·z[t],
    modulo 2.
    """
    taps = first_primitive(degree, 2)
    # The recurrence is linear, so s is the sum of one sequence for each bit of the label.
    m_sequences = np.zeros((len(labels), len(z)), np.int8)
    for k, unit_state in enumerate(np.eye(degree, dtype=int).tolist()):
        has_bit = (labels >> k) % 2 == 1
        if has_bit.any():
            m_sequences[has_bit] ^= recurrence(taps, unit_state, modulus=2, length=len(z))
    upper_bits = (alternated(np.tile(z, 2)) % 4 // 2).astype(np.int8)
    return chips_of(np.tile(m_sequences, 2) ^ upper_bits)


def _distinct_labels(degree: int, z: NDArray[np.integer], count: int) -> NDArray[np.intp]:
    """The first `count` labels whose codes are not shifts of each other.

    Adding the label of z mod 2, bit by bit, turns z into z + 2·z = −z. As z has an odd period, that
    only shifts the code by half its length. So the lowest bit that is 1 in that label is kept at
    0, and the other bits count upwards.
    """
    unused_bit = int(np.argmax(z[:degree] % 2))
    above, below = np.divmod(np.arange(count), 2**unused_bit)
    return above * 2 ** (unused_bit + 1) + below


def _with_alternated(codes: Chips, count: int) -> Chips:
    """The codes, and then copies with every second sign changed, to make up the count."""
    return np.vstack([codes, alternated(codes[: count - len(codes)])])


def _kerdock_size(length: int) -> int:
    degree = degree_of(length // 2) if length % 2 == 0 else 0
    return 2**degree if degree >= 3 else 0


def _kerdock_members(length: int, count: int) -> Chips:
    degree = degree_of(length // 2)
    z = _trace_sequence(degree)
    labels = _distinct_labels(degree, z, min(count, 2 ** (degree - 1)))
    return _with_alternated(_labelled_codes(degree, labels, z), count)


def _interleaved_size(length: int) -> int:
    degree = degree_of(length // 10) if length % 10 == 0 else 0
    if degree % 4 != 2 or degree == 2:
        return 0
    # Each code uses up five of the distinct labels, and alternation doubles the set.
    return 2 * (2 ** (degree - 1) // 5)


def _interleaved_members(length: int, count: int) -> Chips:
    """The first interleaved codes, whose parts keep one of five partial correlations near 0.

    For even n, the Kerdock codes with the labels a and b correlate to within 2 of either 0 or
    ±2^(n/2+1). At a given lag, a ^ b and the lowest bit of a decide which, and a change of that bit
    alone gives the other case. Where the lag is a multiple of 2ⁿ − 1, different codes are near 0.

    Parts 1 to 4 have labels that differ from one base by 0, u, u ^ v and v, where u and v are the
    same in all codes, and only u has the lowest bit set. A lag pairs each part p of one code with
    part p + d mod 5 of another. For each d, two of these pairs have the same a ^ b and differ in
    the lowest bit of a, so one of the two is near 0.
    """
    degree = degree_of(length // 10)
    z = _trace_sequence(degree)
    labels = _distinct_labels(degree, z, 2 ** (degree - 1))
    half_size = _interleaved_size(length) // 2
    numbers = np.arange(min(count, half_size))
    # The base has the index 4·number, and u and v have the indices 1 and 2.
    parts_1_to_4 = 4 * numbers[:, None] + [0, 1, 3, 2]
    # Part 0 takes one of the labels that are left after parts 1 to 4 of all codes.
    label_indices = np.column_stack([4 * half_size + numbers, parts_1_to_4])
    parts = _labelled_codes(degree, labels[label_indices.ravel()], z).reshape(len(numbers), 5, -1)
    t = np.arange(length)
    return _with_alternated(parts[:, t % 5, t % parts.shape[2]], count)


FAMILY_A = Family(
    "family_a",
    lambda length: length + 2 if degree_of(length) else 0,
    _family_a_members,
    "it must be 2ⁿ − 1, for n of 2 or more",
)
KERDOCK = Family(
    "kerdock", _kerdock_size, _kerdock_members, "it must be 2·(2ⁿ − 1), for n of 3 or more"
)
INTERLEAVED_KERDOCK = Family(
    "interleaved_kerdock",
    _interleaved_size,
    _interleaved_members,
    "it must be 10·(2ⁿ − 1), for n = 6, 10, 14 or 18",
)
