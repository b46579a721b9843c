"""The orders in which lengths are looked at. They are lazy, since a range may be very long."""

import itertools
import math
from collections.abc import Iterable, Iterator

from ...families.fields import is_odd_prime
from .argument import Lengths

# A search for one more length that can win gives up after so many.
MOST_LENGTHS_LOOKED_AT = 1000
# The multiples of this, modulo 1, cover the interval evenly however many of them are taken.
GOLDEN_SHARE = (math.sqrt(5) - 1) / 2


def likeliest_first(lengths: Lengths, shortest_first: bool = False) -> Iterator[int]:
    """Yield all lengths, those with the most constructions first, for when time runs out.

    Shift registers give 2^k − 1 chips, Kerdock's codes one fewer, and Golay's one more. Residues
    and conics give a prime number of chips, or one more or fewer.
    """
    powers = [2**k for k in range(2, lengths[-1].bit_length() + 2)]
    if not shortest_first:
        lengths = lengths[::-1]
        powers.reverse()
    near_powers = [n for power in powers for n in (power - 1, power - 2, power) if n in lengths]
    yield from near_powers
    for distance in 0, 1, 2:
        for length in lengths:
            if length not in near_powers and _distance_to_prime(length) == distance:
                yield length


def _distance_to_prime(length: int) -> int:
    """Return 0 for a prime, 1 for its neighbours, and 2 for any other length."""
    if is_odd_prime(length):
        return 0
    return 1 if is_odd_prime(length - 1) or is_odd_prime(length + 1) else 2


def spread(lengths: Lengths) -> Iterator[int]:
    """Yield the longest length, and then others from all over the range, mostly long ones.

    The shortest comes early too, since it is the easiest for a limit that is not in dB.
    """
    shares = ((step * GOLDEN_SHARE % 1) ** 2 for step in range(len(lengths)))
    scattered = (lengths[-1 - int(share * len(lengths))] for share in shares)
    early = list(itertools.islice(scattered, 4))
    return unique(itertools.chain(early, lengths[:1], scattered, reversed(lengths)))


def in_turns(*orders: Iterable[int]) -> Iterator[int]:
    """Yield a length from each of the orders in turn, and none twice."""
    return unique(length for group in itertools.zip_longest(*orders) for length in group if length)


def unique(lengths: Iterable[int]) -> Iterator[int]:
    seen = set()
    for length in lengths:
        if length not in seen:
            seen.add(length)
            yield length
