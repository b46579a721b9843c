"""Which codes are the same up to sign, reversal and cyclic shift."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._problem import checks
from ._problem.checks import Chips

# By default a near-match differs in at most this share of its chips, or in one.
NEAR = 0.05


class Match(NamedTuple):
    """b[j] = sign · np.roll(a[i] or its reverse, shift), but at the chips in `differences`."""

    i: int
    j: int
    sign: int
    reversed: bool
    shift: int
    differences: tuple[int, ...]

    def describe(self) -> str:
        changes = ["negated"] * (self.sign < 0) + ["reversed"] * self.reversed
        changes += [f"shifted by {self.shift}"] * bool(self.shift)
        if self.differences:
            chips = ", ".join(map(str, self.differences[:20])) + ", ..." * (
                len(self.differences) > 20
            )
            changes.append(f"differs at {len(self.differences)} chip(s): {chips}")
        return ", ".join(changes) or "identical"


class Comparison(NamedTuple):
    """The matches, and the rows of each set that have none."""

    matches: list[Match]
    only_in_a: list[int]
    only_in_b: list[int]


def compare(a: ArrayLike, b: ArrayLike, *, max_differences: int | None = None) -> Comparison:
    """Match the codes of two sets up to sign, reversal and cyclic shift.

    Pairs that differ in at most `max_differences` chips, by default 5% of them, are near-matches.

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
    matches = list(_matches(first, second, checks.whole("max_differences", max_differences, 0)))
    return Comparison(
        matches,
        sorted(set(range(len(first))) - {match.i for match in matches}),
        sorted(set(range(len(second))) - {match.j for match in matches}),
    )


def duplicates(chips: Chips) -> list[Match]:
    """For each code that repeats an earlier one, its match with the first such."""
    from scipy import fft

    # Sign, reversal and shift keep the periodic autocorrelation, so only its twins are compared.
    seen: dict[int, list[int]] = {}
    found = []
    for j, row in enumerate(chips):
        power = abs(fft.rfft(row.astype(float))) ** 2
        twins = seen.setdefault(hash(np.rint(fft.irfft(power, len(row))).astype(int).tobytes()), [])
        match = next(_matches(chips[twins], row[None], 0), None) if twins else None
        if match:
            found.append(match._replace(i=twins[match.i], j=j))
        else:
            twins.append(j)
    return found


def _matches(first: Chips, second: Chips, most: int) -> Iterator[Match]:
    from scipy import fft

    length = first.shape[1]
    spectra, batch = fft.rfft(second.astype(float)), max(1, (1 << 20) // length)
    for i, row in enumerate(first):
        both_ways = np.array([row, row[::-1]])
        own = fft.rfft(both_ways.astype(float)).conj()
        for start in range(0, len(second), batch):
            products = spectra[start : start + batch, None] * own
            agreement = np.rint(fft.irfft(products, length)).reshape(len(products), -1)
            places = abs(agreement).argmax(axis=1)
            best = agreement[np.arange(len(places)), places]
            for k in np.flatnonzero(length - abs(best) <= 2 * most).tolist():
                (flipped, shift), sign = divmod(int(places[k]), length), -1 if best[k] < 0 else 1
                wrong = np.flatnonzero(
                    sign * np.roll(both_ways[flipped], shift) != second[start + k]
                )
                yield Match(i, start + k, sign, bool(flipped), shift, tuple(wrong.tolist()))
