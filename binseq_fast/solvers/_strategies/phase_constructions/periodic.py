"""Single codes and sets whose periodic or odd correlations are low at all lags."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from ...._problem.alphabet import Alphabet
from ...._problem.problem import Problem
from ....families.fields import divisors, is_odd_prime, is_odd_prime_power, prime_power
from ....families.galois import field
from ....families.polyphase import Integers, Turns, chirp_phases, chirp_turns, largest_side
from ....families.quaternary import family_a_symbols
from ....families.registers import degree_of
from .offer import Offer, lowest, with_perfect_factors

MOST_OFFERS = 3
# A random code has a peak of about 2.5·√N, and a random set one of about 4·√N.
HIGHEST_PEAK_PER_ROOT = 3


def offers(problem: Problem) -> list[Offer]:
    if problem.correlation not in ("periodic", "odd") or problem.sidelobes.summed:
        return []
    is_odd = problem.correlation == "odd"
    return best_sets(problem.length, problem.count_with_fixed, problem.alphabet, is_odd)


def best_sets(length: int, count: int, alphabet: Alphabet, is_odd: bool) -> list[Offer]:
    """Return a few families with at least `count` codes, from the lowest peak up."""

    def over_fields(period: int) -> Iterator[Offer]:
        for family in _characters, _registers, _cubics:
            yield from family(period, count, alphabet)

    found = itertools.chain(
        _chirps(length, count, alphabet, is_odd),
        with_perfect_factors(over_fields, length, alphabet, is_odd),
    )
    highest_peak = min(HIGHEST_PEAK_PER_ROOT * math.sqrt(length), length - 1)
    useful = (offer for offer in found if offer.size >= count and offer.peak <= highest_peak)
    return lowest(useful, MOST_OFFERS)


def _chirps(length: int, count: int, alphabet: Alphabet, is_odd: bool) -> Iterator[Offer]:
    """Yield perfect codes with the roots 1, −1, 2, −2 and so on, as far as those are coprime to N.

    Let g be the largest factor that N shares with a difference of roots. Zadoff-Chu codes then
    have cross-correlations of at most √(g·N). Those in fewer phases have at most g·√N.
    """
    sides = [
        side
        for side in sorted({1, largest_side(length)})
        if alphabet.includes(chirp_phases(length, side, is_odd))
    ]
    if not sides:
        return
    units = (root for root in range(1, length) if math.gcd(root, length) == 1)
    roots = list(itertools.islice((sign * root for root in units for sign in (1, -1)), count))
    clashing = (d for d in divisors(length) if len({root % d for root in roots}) < len(roots))
    shared = next(clashing, 0)

    def member(side: int, index: int) -> Turns:
        return chirp_turns(length, side, is_odd, roots[index])

    for side in sides:
        if side == 1:
            name, peak = "zadoff-chu", math.sqrt(shared * length)
        else:
            name, peak = "frank" if side**2 == length else "milewski", shared * math.sqrt(length)
        yield Offer(name, peak, len(roots), partial(member, side))


def _characters(length: int, count: int, alphabet: Alphabet) -> Iterator[Offer]:
    """Yield the multiplicative characters of n modulo a prime N, and of αⁿ + 1 in GF(N + 1).

    Their correlations are Jacobi sums. The one chip at the element 0 adds at most 2.
    """

    @cache
    def residue_logs() -> Integers:
        return field(length).logs

    @cache
    def sidelnikov_logs() -> Integers:
        elements = field(length + 1)
        return elements.logs[elements.add(elements.powers, 1)]

    def from_logs(
        names: tuple[str, str], order: int, logs: Callable[[], Integers], zero: int, base: int
    ) -> Iterator[Offer]:
        """The element 0 of GF(order) is at chip `zero`. Without it, the sidelobes reach `base`."""
        phases = order - 1 if alphabet.is_free else math.gcd(order - 1, int(alphabet.phases))
        if count == 1 and phases % 2 == 0:
            # Of the two products with that chip, each cancels the other if −1 is not a square.
            # If it is a square, they cancel where the chip is at a right angle to the others.
            angle = _nearest_to_right_angle(alphabet) if order % 4 == 1 else 0.0
            excess = 2 * abs(math.cos(2 * math.pi * angle)) if order % 4 == 1 else 0
            yield Offer(
                names[0],
                base + excess,
                1,
                lambda _: np.where(np.arange(length) == zero, angle, logs() % 2 / 2),
            )
        elif phases > 2:
            peak = base + 2 if count == 1 else math.sqrt(order) + base + 1
            yield Offer(names[1], peak, phases - 1, lambda k: (k + 1) * logs() % phases / phases)

    if is_odd_prime(length):
        yield from from_logs(("legendre", "power residue"), length, residue_logs, 0, 1)
    if is_odd_prime_power(length + 1):
        names = "sidelnikov", "sidelnikov"
        yield from from_logs(names, length + 1, sidelnikov_logs, length // 2, 2)


def _nearest_to_right_angle(alphabet: Alphabet) -> float:
    return 0.25 if alphabet.is_free else alphabet.phases // 4 / alphabet.phases


def _registers(length: int, count: int, alphabet: Alphabet) -> Iterator[Offer]:
    """Yield an m-sequence in p phases, or a set with the peak 1 + √(N + 1), for N = pⁿ − 1.

    For an odd p, a code is m[2t] + m[t + k]. Its correlations are quadratic Gauss sums.
    """
    prime, _ = prime_power(length + 1) or (0, 0)
    if not prime or not alphabet.includes(prime):
        return

    @cache
    def terms() -> Integers:
        return field(length + 1).powers % prime

    def quadratic(index: int) -> Turns:
        return (np.tile(terms()[::2], 2) + np.roll(terms(), -index)) % prime / prime

    set_peak = 1 + math.sqrt(length + 1)
    if count == 1:
        yield Offer("m-sequence", 1, 1, lambda _: terms() / prime)
    elif prime > 2:
        yield Offer("p-ary gold", set_peak, length // 2, quadratic)
    elif alphabet.includes(4) and degree_of(length):
        yield Offer("family a", set_peak, length + 2, lambda k: family_a_symbols(length, k) / 4)


def _cubics(length: int, count: int, alphabet: Alphabet) -> Iterator[Offer]:
    """Yield the phases (a·n³ + b·n) / p, for a prime length p from 5 on.

    The p codes of one a differ by quadratic phases at any shift, so their peak is √p.
    Between different a, Weil's bound is 2·√p.
    """
    if length < 5 or not alphabet.includes(length) or not is_odd_prime(length):
        return

    def member(index: int) -> Turns:
        a, b = divmod(length + index, length)
        n = np.arange(length)
        return (a * (n * n % length) + b) % length * n % length / length

    peak = math.sqrt(length) * (1 if count <= length else 2)
    yield Offer("alltop", peak, length * (length - 1), member)
