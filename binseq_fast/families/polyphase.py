"""Polyphase codes that sample a chirp. Each has a periodic autocorrelation without sidelobes.

A root u multiplies the phases, and so the rate of the sweep. If the difference of two roots has no
factor in common with the length, every periodic cross-correlation of their codes has the size √N.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .family import require_length
from .fields import prime_factors

Phases = NDArray[np.complex128]
Integers = NDArray[np.int64]
# The phases of chips, in whole turns.
Turns = NDArray[np.float64]
BYTES_PER_CHIP = 64


def frank(length: int, count: int | None = None) -> Phases:
    """A Frank code: chip M·i + k is exp(2πj·i·k / M), for a length of M².

    Parameters
    ----------
    length : int
        A square.
    count : int, optional
        Make a set of so many codes, with the lowest roots that have no factor in common with M.

    Returns
    -------
    numpy.ndarray
        The complex chips, of shape (length,), or (count, length) if `count` is given.

    Examples
    --------
    >>> frank(4)
    array([ 1.+0.j,  1.+0.j,  1.+0.j, -1.+0.j])
    """
    length = require_length("frank", length, _is_square, "it must be a square", BYTES_PER_CHIP)
    side = math.isqrt(length)
    return _codes(length, _roots("frank", side, count), side, lambda n: (n // side) * (n % side))


def milewski(length: int, count: int | None = None) -> Phases:
    """A Milewski code, extended to every length: a perfect code in few phases.

    Write N = s·M², with M as large as it can be. Chip M·i + k is c[i]·exp(2πj·i·k / (s·M)), where c
    repeats the P3 code of length s. That takes s·M phases, or 2·s·M if s is even and M is odd.
    A square gives the Frank code, and a length with no square factor the P3 code.

    At a lag that is no multiple of M, the sum over i is that of a tone over whole cycles. At M
    times a lag of c, it is a sidelobe of c. At the lags that remain, the sum over k is zero.

    Parameters
    ----------
    length : int
        Any length N.
    count : int, optional
        Make a set of so many codes, with the lowest roots that have no factor in common with s·M.

    Returns
    -------
    numpy.ndarray
        The complex chips, of shape (length,), or (count, length) if `count` is given.

    Examples
    --------
    >>> np.angle(milewski(8), deg=True).round() % 360
    array([  0.,   0.,  90., 180.,   0., 180.,  90.,   0.])
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    side = largest_side(length)
    rows = length // side
    roots = _roots("milewski", rows, count)
    return _codes(length, roots, 2 * rows, lambda n: _chirp_steps(n, length, side))


def p3(length: int, count: int | None = None) -> Phases:
    """A P3 code: chip n is exp(jπ·n² / N), or exp(jπ·n·(n + 1) / N) at an odd length.

    It samples a linear chirp that starts at zero frequency.

    Parameters
    ----------
    length : int
        Any length N.
    count : int, optional
        Make a set of so many codes, with the lowest roots that have no factor in common with N.

    Returns
    -------
    numpy.ndarray
        The complex chips, of shape (length,), or (count, length) if `count` is given.

    Examples
    --------
    >>> p3(2)
    array([1.+0.j, 0.+1.j])
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    return _codes(length, _roots("p3", length, count), 2 * length, lambda n: n * (n + length % 2))


def p4(length: int, count: int | None = None) -> Phases:
    """A P4 code: chip n is exp(jπ·n·(n − N) / N).

    It samples a linear chirp that passes zero frequency in its middle. A narrow receiver therefore
    weakens its ends, and not its middle as in P3.

    Parameters
    ----------
    length : int
        Any length N.
    count : int, optional
        Make a set of so many codes, with the lowest roots that have no factor in common with N.

    Returns
    -------
    numpy.ndarray
        The complex chips, of shape (length,), or (count, length) if `count` is given.

    Examples
    --------
    >>> np.angle(p4(4), deg=True).round() % 360
    array([  0., 225., 180., 225.])
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    return _codes(length, _roots("p4", length, count), 2 * length, lambda n: n * (n - length))


def zadoff_chu(length: int, count: int | None = None, *, root: int | None = None) -> Phases:
    """A Zadoff-Chu code: chip n is exp(−jπ·u·n·(n + 1) / N), with n·n at an even length.

    Parameters
    ----------
    length : int
        Any length N. At a prime one, all N − 1 codes have the cross-correlation √N.
    count : int, optional
        Make a set of so many codes, with the lowest roots that have no factor in common with N.
    root : int, optional
        The root u of a single code; by default 1.

    Returns
    -------
    numpy.ndarray
        The complex chips, of shape (length,), or (count, length) if `count` is given.

    References
    ----------
    The formula for both parities is that on the page `sdr.zadoff_chu_sequence`, in the manual of
    M. Hostetter's sdr.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.analyze(zadoff_chu(64, root=25), correlation="periodic").psl < 1e-9
    True
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    if root is None:
        roots = _roots("zadoff_chu", length, count)
    elif count is not None:
        raise ValueError("root is that of a single code; leave out root or count")
    elif math.gcd(checks.whole("root", root, 1, length - 1), length) > 1:
        raise ValueError(f"root={root} has a factor in common with the length, {length}")
    else:
        roots = np.array(root, np.int64)
    return _codes(length, roots, 2 * length, lambda n: -n * (n + length % 2))


def largest_side(length: int) -> int:
    """The largest number whose square divides the length."""
    return math.prod(prime ** (power // 2) for prime, power in prime_factors(length).items())


def chirp_turns(length: int, side: int, is_odd: bool = False, root: int = 1) -> Turns:
    """The perfect code of `milewski` for any M = `side` whose square divides the length.

    A side of 1 gives a Zadoff-Chu code. With `is_odd`, the rows turn by a further half cycle in a
    period, and it is the odd autocorrelation that has no sidelobes.
    """
    steps = 2 * length // side
    n = np.arange(length, dtype=np.int64)
    return (root * (_chirp_steps(n, length, side) % steps) + is_odd * (n // side)) % steps / steps


def chirp_phases(length: int, side: int, is_odd: bool = False) -> int:
    """The number of phases that `chirp_turns` needs."""
    has_half_steps = (side + length + is_odd) % 2 == 1
    return length // side * (2 if has_half_steps else 1)


def _chirp_steps(n: Integers, length: int, side: int) -> Integers:
    """The phase of chip n of `milewski`, in steps of which 2·N / side make a turn."""
    row, column = np.divmod(n, side)
    return row * (side * (row + length // side**2 % 2) + 2 * column)


def _is_square(length: int) -> bool:
    return math.isqrt(length) ** 2 == length


def _roots(name: str, modulus: int, count: Any) -> Integers:
    """The lowest `count` numbers that are coprime to the modulus; for None, the scalar 1."""
    if count is None:
        return np.array(1, np.int64)
    count = checks.whole("count", count, 1, checks.MOST_SEQUENCES)
    coprime = (root for root in range(1, modulus) if math.gcd(root, modulus) == 1)
    roots = list(itertools.islice(coprime, count))
    if len(roots) < count:
        raise ValueError(
            f"count must be at most {len(roots)} for {name} at this length, not {count}"
        )
    return np.array(roots, np.int64)


def _codes(
    length: int, roots: Integers, steps: int, phase_of: Callable[[Integers], Integers]
) -> Phases:
    """exp(2πj·root·phase_of(n) / steps), for each root and chip n.

    The phases are reduced as integers, so a long code is as exact as a short one.
    """
    require_memory(BYTES_PER_CHIP * length * roots.size, "ask for a smaller count or length")
    phases = np.multiply.outer(roots, phase_of(np.arange(length, dtype=np.int64)) % steps) % steps
    # Rounding makes the multiples of 90° exact, and adding 0 takes the sign off a zero.
    return np.exp(2j * np.pi * phases / steps).round(15) + 0
