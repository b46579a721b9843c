"""A set that a construction can build, and what the kinds of construction share."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...._problem.alphabet import Alphabet
from ....families.fields import divisors
from ....families.polyphase import Turns, chirp_phases, chirp_turns, largest_side


class Offer(NamedTuple):
    """A set that fits an alphabet. None of it is built until a member is asked for."""

    name: str
    # What theory says of the peak: a bound for a cyclic correlation, and otherwise an estimate.
    peak: float
    size: int
    # The phases of the code that has an index below `size`.
    member: Callable[[int], Turns]


def lowest(offers: Iterable[Offer], most: int) -> list[Offer]:
    """Return the offers of the lowest peaks. Of two equal ones, the earlier comes first."""
    return sorted(offers, key=lambda offer: offer.peak)[:most]


def shifted(code: Turns, shift: int, length: int, is_odd: bool) -> Turns:
    """Return `length` chips of a repeating code. An odd one changes its sign in each period."""
    periods, places = np.divmod(np.arange(shift, shift + length), len(code))
    return code[places] + periods / 2 if is_odd else code[places]


def with_perfect_factors(
    offers_at: Callable[[int], Iterable[Offer]], length: int, alphabet: Alphabet, is_odd: bool
) -> Iterator[Offer]:
    """Yield the periodic sets of this length, and shorter ones times a perfect code.

    For coprime periods, the periodic correlation of a product is the product of the correlations.
    So a perfect factor of d chips multiplies the peak by d.

    A tone that turns an odd number of half cycles in a period makes a periodic set an odd one,
    with sidelobes of the same sizes. It needs twice the largest power of 2 in the length.
    """
    largest_power_of_two = length & -length
    tone_phases = 2 * largest_power_of_two if is_odd else 1
    if not alphabet.includes(tone_phases):
        return

    def member(offer: Offer, factor: int, index: int) -> Turns:
        perfect = np.resize(chirp_turns(factor, largest_side(factor)), length)
        tone = np.arange(length) % tone_phases / tone_phases
        return np.resize(offer.member(index), length) + perfect + tone

    for period in divisors(length)[:-1]:
        factor = length // period
        is_coprime = math.gcd(factor, period) == 1
        if is_coprime and alphabet.includes(chirp_phases(factor, largest_side(factor))):
            for offer in offers_at(period):
                name = f"{offer.name} product" if factor > 1 else offer.name
                yield Offer(name, factor * offer.peak, offer.size, partial(member, offer, factor))
