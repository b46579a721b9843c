"""Which codes are the same up to sign, reversal and cyclic shift."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.progress import ProgressBar
from ._machine.threads import default_threads
from ._problem import checks
from ._problem.checks import Chips

# By default a near-match differs in at most this share of its chips.
NEAR_MATCH_SHARE = 0.05
# From this length on, that default is at least one chip.
SHORTEST_WITH_NEAR_MATCHES = 13
# Up to this length, single precision finds the best shift for certain.
LONGEST_IN_SINGLE_PRECISION = 1 << 17
# The codes of a set are transformed together, up to about so many chips at a time.
CHIPS_PER_BATCH = 1 << 19
# A description lists up to so many of the chips that differ.
MOST_LISTED = 20
# The end of a message that refuses other codes than ±1.
FOR_POLYPHASE = (
    "compare takes only ±1, and two polyphase codes are the same up to a phase and a shift if "
    'abs(bf.correlate(a, b, correlation="periodic")) reaches their length'
)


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
        changes = []
        if self.sign < 0:
            changes.append("negated")
        if self.reversed:
            changes.append("reversed")
        if self.shift:
            changes.append(f"shifted by {self.shift}")
        if len(self.differences) > MOST_LISTED:
            first, *_, last = self.differences
            changes.append(
                f"{len(self.differences)} chips differ, from chip {first} to chip {last}"
            )
        elif self.differences:
            chips = ", ".join(map(str, self.differences))
            changes.append(f"differs at {len(self.differences)} chip(s): {chips}")
        return ", ".join(changes) or "identical"


class _ComparisonTuple(NamedTuple):
    """The fields that a `Comparison` unpacks as. The subclass adds one that does not unpack."""

    matches: list[Match]
    only_in_a: list[int]
    only_in_b: list[int]


class Comparison(_ComparisonTuple):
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
        Two sets of ±1 codes of one length.
    max_differences : int, optional
        The most chips in which a near-match may differ; by default 5% of them, and from a
        length of 13 on at least one.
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
    try:
        first = checks.sequence_set("a", a)
        second = checks.sequence_set("b", b)
    except checks.NotChips as error:
        raise checks.NotChips(f"{error}; {FOR_POLYPHASE}") from None
    length = first.shape[1]
    if second.shape[1] != length:
        raise ValueError(f"the codes must have one length, not {length} and {second.shape[1]}")
    if max_differences is None:
        fewest = 1 if length >= SHORTEST_WITH_NEAR_MATCHES else 0
        max_differences = max(int(NEAR_MATCH_SHARE * length), fewest)
    most = checks.whole("max_differences", max_differences, 0)
    bar = ProgressBar(checks.flag("progress", progress))
    differences, places = np.empty((2, len(first), len(second)), np.int64)
    try:
        for i, alignment in enumerate(_alignments(first, second)):
            differences[i] = alignment.differences
            places[i] = alignment.places
            bar.show((i + 1) / len(first), f"{i + 1} of {len(first)} codes")
    finally:
        bar.clear()
    matched = differences <= most
    only_in_a = np.flatnonzero(~matched.any(axis=1)).tolist()
    only_in_b = np.flatnonzero(~matched.any(axis=0)).tolist()
    nearest = {(i, int(differences[i].argmin())) for i in only_in_a}
    nearest |= {(int(differences[:, j].argmin()), j) for j in only_in_b}
    matches = [_match(first, second, i, j, places[i, j]) for i, j in np.argwhere(matched).tolist()]
    found = Comparison(matches, only_in_a, only_in_b)
    found.nearest = [_match(first, second, i, j, places[i, j]) for i, j in sorted(nearest)]
    return found


def duplicates(chips: Chips) -> list[Match]:
    """For each code that repeats an earlier one, its match with the first such."""
    from scipy import fft

    # Sign, reversal and shift keep the periodic autocorrelation, so a code is compared only with
    # the earlier ones that have the same. These are listed under a hash of it.
    distinct: dict[int, list[int]] = {}
    found = []
    for j, code in enumerate(chips):
        power = abs(fft.rfft(code.astype(float))) ** 2
        autocorrelation = np.rint(fft.irfft(power, len(code))).astype(int)
        candidates = distinct.setdefault(hash(autocorrelation.tobytes()), [])
        if match := _first_exact_match(chips, candidates, j):
            found.append(match)
        else:
            candidates.append(j)
    return found


def _first_exact_match(chips: Chips, candidates: list[int], j: int) -> Match | None:
    """The match of code j with the first of the candidate rows that it repeats, if any."""
    alignments = _alignments(chips[candidates], chips[j][None])
    for i, alignment in zip(candidates, alignments, strict=True):
        if alignment.differences.item() == 0:
            return _match(chips, chips, i, j, alignment.places.item())
    return None


class _Alignment(NamedTuple):
    """How one code is best laid over each code of a set, up to its sign."""

    # The fewest chips in which each code of the set can differ from it.
    differences: NDArray[Any]
    # The shift that gives those, plus the length if the code is reversed first.
    places: NDArray[Any]


def _alignments(first: Chips, second: Chips) -> Iterator[_Alignment]:
    """Yield the alignment of each code of `first` with the set `second`.

    Two codes whose periodic correlation is r differ in (N - r) / 2 chips at that shift, or in
    (N + r) / 2 with one negated. So the best alignment is that of the largest |r|.
    """
    from scipy import fft

    if not len(first):
        return
    length = first.shape[1]
    workers = default_threads()
    dtype = np.float32 if length <= LONGEST_IN_SINGLE_PRECISION else np.float64
    spectra = fft.rfft(second.astype(dtype))
    codes_per_batch = max(1, CHIPS_PER_BATCH // length)
    for code in first:
        both_directions = fft.rfft(np.array([code, code[::-1]], dtype)).conj()
        differences = np.empty(len(second), np.int64)
        places = np.empty(len(second), np.int64)
        for start in range(0, len(second), codes_per_batch):
            batch = slice(start, start + codes_per_batch)
            products = spectra[batch, None] * both_directions
            # Each row has the N shifts of the code, and then the N shifts of its reverse.
            sizes = fft.irfft(products, length, workers=workers).reshape(len(products), -1)
            np.rint(sizes, out=sizes)
            np.abs(sizes, out=sizes)
            differences[batch] = (length - sizes.max(axis=1)) // 2
            places[batch] = sizes.argmax(axis=1)
        yield _Alignment(differences, places)


def _match(first: Chips, second: Chips, i: int, j: int, place: int) -> Match:
    """The match of first[i] with second[j] at the place of an `_Alignment`, by the better sign."""
    direction, shift = divmod(int(place), first.shape[1])
    is_reversed = direction == 1
    code = first[i, ::-1] if is_reversed else first[i]
    agrees = np.roll(code, shift) == second[j]
    if 2 * np.count_nonzero(agrees) >= len(agrees):
        sign = 1
        differences = np.flatnonzero(~agrees)
    else:
        sign = -1
        differences = np.flatnonzero(agrees)
    return Match(i, j, sign, is_reversed, shift, tuple(differences.tolist()))
