"""Families from linear recurrences modulo 4."""

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .family import Family, alternated, chips_of
from .fields import first_primitive, recurrence
from .registers import degree_of


def kerdock(length: int, count: int | None = None) -> NDArray[np.int64]:
    """Kerdock codes, whose periodic peak is 2 + 2^⌈(n+1)/2⌉: about 1.06·√N for odd n.

    A primitive binary polynomial is lifted to the integers modulo 4. With z its trace sequence and
    s = z mod 2, code c is the upper bit of (−1)ᵗ·(z[t] + 2·s[t+c]). That gives 2ⁿ⁻¹ codes. The same
    codes with every second sign changed double the set.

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

    References
    ----------
    A. R. Hammons, P. V. Kumar, A. R. Calderbank, N. J. A. Sloane and P. Solé, "The Z4-linearity of
    Kerdock, Preparata, Goethals, and related codes", IEEE Transactions on Information Theory 40
    (1994) 301.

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

    References
    ----------
    P. V. Kumar, D. Dharmappa and S. Mishra, "Interleaved Z4-Linear Sequences with Improved
    Correlation for Satellite Navigation", ISIT 2021.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.interleaved_kerdock(10230, count=4)
    >>> codes.shape, bf.analyze(codes, correlation="periodic").psl
    ((4, 10230), 266)
    """
    return INTERLEAVED_KERDOCK.make(length, count)


def _trace_sequence(degree: int) -> NDArray[np.integer]:
    """The sums of the powers of the roots of a primitive polynomial that is lifted modulo 4."""
    binary = np.array([*first_primitive(degree, 2), 1])
    # Graeffe's step: the roots of f(x)·f(-x), as a polynomial in x², are the squared roots of f.
    lifted = (np.convolve(binary, alternated(binary))[::2] * (-1) ** degree % 4).tolist()
    sums = [degree % 4]
    for k in range(1, degree):  # Newton's identities
        earlier = sum(lifted[degree - j] * sums[k - j] for j in range(1, k))
        sums.append(-(earlier + k * lifted[degree - k]) % 4)
    return recurrence([-c % 4 for c in lifted[:-1]], sums, 4, 2**degree - 1)


def _codes(degree: int, labels: NDArray[np.intp], z: NDArray[np.integer]) -> Chips:
    """The Kerdock code of each label, whose bits are the first n of the added m-sequence."""
    taps, bits = first_primitive(degree, 2), np.zeros((len(labels), len(z)), np.int8)
    for k, unit in enumerate(np.eye(degree, dtype=int).tolist()):
        if (rows := labels >> k & 1 == 1).any():
            bits[rows] ^= recurrence(taps, unit, 2, len(z))
    return chips_of(np.tile(bits, 2) ^ (alternated(np.tile(z, 2)) % 4 >> 1).astype(np.int8))


def _distinct_labels(degree: int, z: NDArray[np.integer], count: int) -> NDArray[np.intp]:
    """Adding z mod 2 only shifts a code, so one bit in which that is 1 is kept at 0."""
    bit, numbers = int(np.argmax(z[1:degree] % 2)) + 1 if degree % 2 == 0 else 0, np.arange(count)
    return (numbers >> bit << bit + 1) | (numbers & (1 << bit) - 1)


def _kerdock_size(length: int) -> int:
    degree = degree_of(length // 2) if length % 2 == 0 else 0
    return 2**degree if degree >= 3 else 0


def _kerdock_members(length: int, count: int) -> Chips:
    degree = degree_of(length // 2)
    z, half = _trace_sequence(degree), 2 ** (degree - 1)
    codes = _codes(degree, _distinct_labels(degree, z, min(count, half)), z)
    return np.vstack([codes, alternated(codes[: max(0, count - half)])])


def _interleaved_size(length: int) -> int:
    degree = degree_of(length // 10) if length % 10 == 0 else 0
    return 2 * (2 ** (degree - 1) // 5) if degree % 4 == 2 and degree > 2 else 0


def _interleaved_members(length: int, count: int) -> Chips:
    degree, half = degree_of(length // 10), _interleaved_size(length) // 2
    z, first = _trace_sequence(degree), np.arange(min(count, half))
    labels = _distinct_labels(degree, z, 2 ** (degree - 1))
    # Parts 1 to 4 form an affine plane of labels. The lowest bit of a label is its trace, and it
    # differs between parts 1 and 2 and between parts 1 and 3.
    places = np.column_stack([4 * half + first, 4 * first[:, None] + [0, 1, 3, 2]])
    parts = _codes(degree, labels[places.ravel()], z).reshape(len(first), 5, -1)
    t = np.arange(length)
    codes = parts[:, t % 5, t % parts.shape[2]]
    return np.vstack([codes, alternated(codes[: max(0, count - half)])])


KERDOCK = Family(
    "kerdock", _kerdock_size, _kerdock_members, "it must be 2·(2ⁿ − 1), for n of 3 or more"
)
INTERLEAVED_KERDOCK = Family(
    "interleaved_kerdock",
    _interleaved_size,
    _interleaved_members,
    "it must be 10·(2ⁿ − 1), for n = 6, 10, 14 or 18",
)
