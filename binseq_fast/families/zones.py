"""Sets whose periodic correlations are all 0, or all low, in a zone around lag 0."""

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


class ZoneSet(NamedTuple):
    """`size` codes of `period` chips, with low correlations at the lags up to `zone`."""

    name: str
    size: int
    period: int
    zone: int
    # Gives the first so many of the codes.
    build: Callable[[int], NDArray[Any]]

    def zone_for(self, count: int) -> int:
        """Shifted copies make a larger set, and divide the zone among them."""
        return (self.zone + 1) // -(-count // self.size) - 1

    def codes(self, length: int, count: int, wrap: int = 1) -> Chips:
        """Shifted and repeated as needed. With wrap = -1, each repeat has its sign changed."""
        bases, spacing = self.build(min(count, self.size)), self.zone_for(count) + 1
        stream = np.tile(np.hstack([bases, wrap * bases]), length // self.period // 2 + 2)
        starts = range(0, spacing * -(-count // self.size), spacing)
        return np.vstack([stream[:, k : k + length] for k in starts])[:count].astype(np.int8)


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

    References
    ----------
    P. Fan, N. Suehiro, N. Kuroyanagi and X. M. Deng, "Class of binary sequences with zero
    correlation zone", Electronics Letters 35 (1999) 777.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> codes = bf.families.zero_zone(1024, count=8)
    >>> codes.shape, bf.analyze(codes, lags="0-64", correlation="periodic").psl
    ((8, 1024), 0)
    """
    count = 2 if count is None else checks.whole("count", count, 1, checks.MOST_SEQUENCES)

    def widest(length: int) -> ZoneSet | None:
        sets = [
            zone_set for zone_set in zero_zone_sets(length, count) if zone_set.zone_for(count) > 0
        ]
        return max(sets, key=lambda zone_set: zone_set.zone_for(count), default=None)

    rule = f"for {count} codes it must be a multiple of 4, at least {2 * count}, of the right form"
    length = require_length("zero_zone", length, widest, rule, bytes_per_chip=60)
    require_memory(16 * count * length, "ask for a smaller count")
    chosen = widest(length)
    assert chosen is not None
    return chosen.codes(length, count).astype(np.int64)


def zero_zone_sets(length: int, count: int) -> Iterator[ZoneSet]:
    """The sets whose period divides the length. Those that need no repeats or shifts come first."""
    periods = [period for period in divisors(length) if period % 4 == 0]
    for period in periods:
        for order in filter(has_hadamard, divisors(period // 4)):
            part = period // order
            if part // 4 in golay_numbers() and order < 4 * count:
                build = partial(_golay_blocks, part // 4, order)
                yield ZoneSet("zero_zone", 2 * order, period, part // 4, build)
            if has_almost_perfect(part) and order < 4 * count:
                single = partial(almost_perfect, part)
                yield interleaving("almost_perfect", single, part, part // 2, order)
    if periods:
        yield ZoneSet("zero_zone", 1, 4, 3, lambda _: np.array([[1, 1, 1, -1]]))


def interleaving(
    name: str, single: Callable[[], NDArray[Any]], length: int, first_peak: int, order: int
) -> ZoneSet:
    """Chip i·H + j of code k is hadamard[k, j]·x[i + j·d], for a Hadamard matrix of order H.

    The sequence x has low sidelobes before the lag `first_peak`, and d is that lag over H.
    """
    if order == 1:
        return ZoneSet(name, 1, length, first_peak - 1, lambda _: single()[None])
    step = first_peak // order

    def build(count: int) -> NDArray[Any]:
        columns = single().take(np.arange(length)[:, None] + step * np.arange(order), mode="wrap")
        return (hadamard_rows(order, count)[:, None] * columns.astype(np.int8)).reshape(count, -1)

    return ZoneSet(f"interleaved {name}", order, order * length, max(step * order - 2, 0), build)


def _golay_blocks(size: int, order: int, count: int) -> Chips:
    """Each code is a row of blocks, and then the same row with every second block negated.

    The blocks are a Golay pair or its mate, so whole blocks cancel; the two halves cancel the
    products of neighbouring blocks.
    """
    a, b = golay_pair(size)
    mates = np.array([[a, b], [b[::-1], -a[::-1]]])
    signs = hadamard_rows(order, (count + 1) // 2)
    blocks = np.einsum("hg,mnk->hmkgn", signs, mates).reshape(-1, size, 2 * order)[:count]
    return (
        np.concatenate([blocks, alternated(blocks)], axis=2).transpose(0, 2, 1).reshape(count, -1)
    )
