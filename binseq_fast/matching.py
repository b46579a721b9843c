"""Which codes are the same up to sign, reversal and cyclic shift."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.progress import ProgressBar
from ._machine.threads import default_threads
from ._problem import checks
from ._problem.checks import Chips

# By default a near-match differs in at most this share of its chips, or in one.
NEAR = 0.05
# Up to this length, single precision finds the best shift for certain.
LONGEST_IN_SINGLE_PRECISION = 1 << 17


class Match(NamedTuple):
    """A pairing of two codes: b[j] = sign · np.roll(a[i] or its reverse, shift).

    Attributes
    ----------
    i, j : int
        The codes, counted from 0.
    sign : int
        +1 or −1.
    reversed : bool
        Whether a[i] is reversed before the shift.
    shift : int
        The cyclic shift.
    differences : tuple of int
        The chips of b[j] at which the equation fails.

    Examples
    --------
    >>> Match(0, 1, -1, False, 5, ()).describe()
    'negated, shifted by 5'
    """

    i: int
    j: int
    sign: int
    reversed: bool
    shift: int
    differences: tuple[int, ...]

    def describe(self) -> str:
        """The changes from a[i] to b[j], in words."""
        made = {
            "negated": self.sign < 0,
            "reversed": self.reversed,
            f"shifted by {self.shift}": self.shift,
        }
        changes = [change for change, present in made.items() if present]
        if len(self.differences) > 20:
            first, last = self.differences[0], self.differences[-1]
            changes.append(
                f"{len(self.differences)} chips differ, from chip {first} to chip {last}"
            )
        elif self.differences:
            chips = ", ".join(map(str, self.differences))
            changes.append(f"differs at {len(self.differences)} chip(s): {chips}")
        return ", ".join(changes) or "identical"


class _Fields(NamedTuple):
    matches: list[Match]
    only_in_a: list[int]
    only_in_b: list[int]


class Comparison(_Fields):
    """The result of `compare`. It unpacks as (matches, only_in_a, only_in_b).

    Attributes
    ----------
    matches : list of Match
        The pairs that are the same, or nearly so.
    only_in_a, only_in_b : list of int
        The codes of each set that have no match.
    nearest : list of Match
        For each of those codes, its pairing with the most similar code of the other set.

    Examples
    --------
    >>> compare([1, 1, 1, 1, 1, -1], [1, 1, 1, 1, 1, 1]).nearest[0].differences
    (5,)
    """

    nearest: Sequence[Match] = ()


def compare(
    a: ArrayLike, b: ArrayLike, *, max_differences: int | None = None, progress: bool = False
) -> Comparison:
    """Match the codes of two sets up to sign, reversal and cyclic shift.

    Parameters
    ----------
    a, b : array_like
        Two sets of codes of one length.
    max_differences : int, optional
        The most chips in which a near-match may differ; by default 5% of them.
    progress : bool
        Draw a bar on standard error, if that is a terminal.

    Returns
    -------
    Comparison
        The matches, and the nearest partner of each code that has none.

    Examples
    --------
    >>> [match] = compare([1, 1, 1, -1, -1, 1, -1], [-1, -1, -1, 1, 1, -1, 1]).matches
    >>> match.describe()
    'negated'
    """
    first, second = checks.sequence_set("a", a), checks.sequence_set("b", b)
    length = first.shape[1]
    if second.shape[1] != length:
        raise ValueError(f"the codes must have one length, not {length} and {second.shape[1]}")
    if max_differences is None:
        max_differences = max(int(NEAR * length), length >= 13)
    most = checks.whole("max_differences", max_differences, 0)
    bar = ProgressBar(checks.flag("progress", progress))
    differences, places = np.empty((2, len(first), len(second)), np.int64)
    try:
        for i, row in enumerate(_alignments(first, second)):
            differences[i], places[i] = row
            bar.show((i + 1) / len(first), f"{i + 1} of {len(first)} codes")
    finally:
        bar.clear()
    matched = differences <= most
    lonely_a, lonely_b = (np.flatnonzero(~matched.any(axis=axis)).tolist() for axis in (1, 0))
    nearest = {(i, int(differences[i].argmin())) for i in lonely_a}
    nearest |= {(int(differences[:, j].argmin()), j) for j in lonely_b}
    pairs = np.argwhere(matched).tolist()
    found = Comparison(
        [_match(first, second, i, j, places[i, j]) for i, j in pairs], lonely_a, lonely_b
    )
    found.nearest = [_match(first, second, i, j, places[i, j]) for i, j in sorted(nearest)]
    return found


def duplicates(chips: Chips) -> list[Match]:
    """For each code that repeats an earlier one, its match with the first such."""
    from scipy import fft

    # Sign, reversal and shift keep the periodic autocorrelation, so only its twins are compared.
    seen: dict[int, list[int]] = {}
    found = []
    for j, row in enumerate(chips):
        power = abs(fft.rfft(row.astype(float))) ** 2
        twins = seen.setdefault(hash(np.rint(fft.irfft(power, len(row))).astype(int).tobytes()), [])
        alignments = zip(twins, _alignments(chips[twins], row[None]), strict=True)
        same = ((i, places[0]) for i, (differences, places) in alignments if not differences[0])
        if twin := next(same, None):
            found.append(_match(chips, chips, twin[0], j, twin[1]))
        else:
            twins.append(j)
    return found


def _alignments(first: Chips, second: Chips) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """For each code of `first`: the fewest chips in which each of `second` differs from it, and at
    what place. A place is the shift, plus the length if the code is reversed."""
    from scipy import fft

    if not len(first):
        return
    length, workers = first.shape[1], default_threads()
    real = np.float32 if length <= LONGEST_IN_SINGLE_PRECISION else np.float64
    spectra, batch = fft.rfft(second.astype(real)), max(1, (1 << 19) // length)
    for row in first:
        own, parts = fft.rfft(np.array([row, row[::-1]], real)).conj(), []
        for start in range(0, len(second), batch):
            products = spectra[start : start + batch, None] * own
            agreement = fft.irfft(products, length, workers=workers).reshape(len(products), -1)
            np.abs(np.rint(agreement, out=agreement), out=agreement)
            parts.append([(length - agreement.max(axis=1)) // 2, agreement.argmax(axis=1)])
        differences, places = np.hstack(parts).astype(np.int64)
        yield differences, places


def _match(first: Chips, second: Chips, i: int, j: int, place: int) -> Match:
    flipped, shift = divmod(int(place), first.shape[1])
    same = np.roll(first[i, ::-1] if flipped else first[i], shift) == second[j]
    sign = 1 if 2 * np.count_nonzero(same) >= len(same) else -1
    return Match(
        i, j, sign, bool(flipped), shift, tuple(np.flatnonzero(same != (sign > 0)).tolist())
    )
