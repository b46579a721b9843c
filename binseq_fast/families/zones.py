"""Sets whose periodic correlations are all 0, or all low, in a zone around lag 0."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips
from .complementary import golay_numbers, golay_pair
from .conics import almost_perfect, has_almost_perfect
from .family import alternated, require_length
from .fields import divisors
from .orthogonal import hadamard_rows, has_hadamard

# The memory that is allowed for each chip of the codes of `zero_zone`.
BYTES_PER_ZONE_CHIP = 16


class ZoneSet(NamedTuple):
    """`size` codes of `period` chips, with low correlations at the lags up to `zone`."""

    name: str
    size: int
    period: int
    zone: int
    # Gives the first so many of the codes.
    build: Callable[[int], NDArray[Any]]

    def zone_for(self, count: int) -> int:
        """The last lag of the zone for `count` codes.

        Shifted copies make a larger set, and divide the zone among them.
        """
        copies = math.ceil(count / self.size)
        return (self.zone + 1) // copies - 1

    def codes(self, length: int, count: int, wrap: int = 1) -> Chips:
        """`count` codes of `length` chips, from this set's codes shifted and repeated as needed.

        With wrap = -1, each repeat has its sign changed.
        """
        bases = self.build(min(count, self.size))
        two_periods = np.hstack([bases, wrap * bases])
        # Of the two further repeats, one rounds the length up and one leaves room for the shifts.
        repeated = np.tile(two_periods, length // (2 * self.period) + 2)
        copies = math.ceil(count / self.size)
        spacing = self.zone_for(count) + 1
        shifted = [repeated[:, k : k + length] for k in range(0, spacing * copies, spacing)]
        return np.vstack(shifted)[:count].astype(np.int8)


def zero_zone(length: int, count: int | None = None) -> NDArray[np.int64]:
    """A set whose periodic auto- and cross-correlations are 0 from lag 0 to a last lag L.

    Of three constructions, this takes the one with the largest L, which is at best N / 2M: Golay
    pairs joined under the signs of a Hadamard matrix, an almost perfect sequence interleaved with
    one, and shifts of an almost perfect sequence. Just past L there is a large sidelobe.

    Parameters
    ----------
    length : int
        A multiple of 4 that is large enough for a zone of at least one lag.
    count : int, optional
        How many codes; by default 2.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.zero_zone(1024, count=8)
    >>> codes.shape, bf.analyze(codes, lags="0-64", correlation="periodic").psl
    ((8, 1024), 0)
    """
    count = 2 if count is None else checks.whole("count", count, 1, checks.MOST_SEQUENCES)

    def widest(length: int) -> ZoneSet | None:
        """The set with the widest zone at this length, or None if no zone reaches lag 1."""
        sets = [
            zone_set for zone_set in zero_zone_sets(length, count) if zone_set.zone_for(count) > 0
        ]
        return max(sets, key=lambda zone_set: zone_set.zone_for(count), default=None)

    rule = f"for {count} codes it must be a multiple of 4, at least {2 * count}, of the right form"
    length = require_length("zero_zone", length, widest, rule, bytes_per_chip=60)
    require_memory(BYTES_PER_ZONE_CHIP * count * length, "ask for a smaller count")
    chosen = widest(length)
    assert chosen is not None
    return chosen.codes(length, count).astype(np.int64)


def zero_zone_sets(length: int, count: int) -> Iterator[ZoneSet]:
    """Yield the sets with a zero zone whose period divides the length, the longest periods first.

    Sets from a Hadamard matrix of 4·count rows or more are far too large, and are left out.
    """
    periods = [period for period in divisors(length) if period % 4 == 0]
    for period in periods:
        for order in divisors(period // 4):
            if order >= 4 * count or not has_hadamard(order):
                continue
            # So many chips of a period belong to each column of the Hadamard matrix.
            part = period // order
            golay_length = part // 4
            if golay_length in golay_numbers():
                build = partial(_golay_blocks, golay_length, order)
                yield ZoneSet(
                    "zero_zone", size=2 * order, period=period, zone=golay_length, build=build
                )
            if has_almost_perfect(part):
                single = partial(almost_perfect, part)
                yield interleaving(
                    "almost_perfect", single, length=part, first_peak=part // 2, order=order
                )
    if periods:
        # The periodic sidelobes of + + + - are all 0.
        perfect = [[1, 1, 1, -1]]
        yield ZoneSet("zero_zone", size=1, period=4, zone=3, build=lambda _: np.array(perfect))


def interleaving(
    name: str, single: Callable[[], NDArray[Any]], length: int, first_peak: int, order: int
) -> ZoneSet:
    """The set that interleaves shifts of one sequence x, under the signs of a Hadamard matrix.

    `single` builds x, which has `length` chips and low sidelobes before the lag `first_peak`. With
    H the `order` of the matrix and d = ⌊first_peak / H⌋, chip i·H + j of code k is
    hadamard[k, j]·x[i + j·d].

    A correlation of two codes is then a sum of H autocorrelations of x. At lag 0 these are
    mainlobes, which the orthogonal rows cancel. At the lags from 1 to d·H − 2, all are sidelobes
    before `first_peak`.
    """
    if order == 1:
        return ZoneSet(
            name, size=1, period=length, zone=first_peak - 1, build=lambda _: single()[None]
        )
    step = first_peak // order

    def build(count: int) -> NDArray[Any]:
        columns = single().take(np.arange(length)[:, None] + step * np.arange(order), mode="wrap")
        return (hadamard_rows(order, count)[:, None] * columns.astype(np.int8)).reshape(count, -1)

    zone = max(step * order - 2, 0)
    return ZoneSet(f"interleaved {name}", size=order, period=order * length, zone=zone, build=build)


def _golay_blocks(golay_length: int, order: int, count: int) -> Chips:
    """The first codes of the zero-zone set from a Golay pair and a Hadamard matrix of this order.

    Each code is a row of blocks, and then the same row with every second block negated. The blocks
    are a Golay pair or its mate, so whole blocks cancel; the two halves cancel the products of
    neighbouring blocks.
    """
    a, b = golay_pair(golay_length)
    # As [pair or mate, member, chip]. The cross-correlations of a pair and its mate add up to 0.
    mates = np.array([[a, b], [b[::-1], -a[::-1]]])
    signs = hadamard_rows(order, (count + 1) // 2)
    # A code is a row h of the signs with the pair or mate m. A block is a column g with a member n.
    # The blocks have the shape [code, chip, block], since `alternated` works along the last axis.
    blocks = np.einsum("hg,mnk->hmkgn", signs, mates).reshape(-1, golay_length, 2 * order)[:count]
    both_halves = np.concatenate([blocks, alternated(blocks)], axis=2)
    return both_halves.transpose(0, 2, 1).reshape(count, -1)
