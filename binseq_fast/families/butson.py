"""Orthogonal matrices of roots of unity, and the polyphase complementary sets that they give."""

import itertools
import math
from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np

from .._problem.alphabet import Alphabet
from .complementary import PRIMITIVE_PAIRS, golay_pair
from .fields import prime_factors
from .polyphase import Phases, Turns

# The Golay pairs from which those in four phases are built, in quarters of a turn. They are listed
# in gen_quaternary_gcs_pair.m of csrlab-fudan/gcs_hadamard.
SEED_PAIRS = {
    1: ("0", "0"),
    3: ("002", "010"),
    5: ("11020", "10012"),
    11: ("01202132110", "00333001202"),
    13: ("0001200302031", "0122212003203"),
}


def smooth_part(number: int, base: int) -> int:
    """The largest divisor of the number whose primes all divide the base."""
    return math.gcd(number, pow(base, number.bit_length(), number))


def largest_order(number: int, alphabet: Alphabet) -> int:
    """The largest divisor of the number for which `butson_row` stays in the alphabet."""
    return number if alphabet.is_free else smooth_part(number, int(alphabet.phases))


def butson_row(order: int, row: int) -> Turns:
    """A row of the Kronecker product of one DFT matrix for each prime factor of the order."""
    turns = np.zeros(1)
    for prime, exponent in prime_factors(order).items():
        for _ in range(exponent):
            row, digit = divmod(row, prime)
            turns = np.add.outer(np.arange(prime) * digit % prime / prime, turns).ravel()
    return turns


class ComplementarySets:
    """The sets in one alphabet whose aperiodic autocorrelations add up to 0 at every lag but 0."""

    def __init__(self, alphabet: Alphabet) -> None:
        self.alphabet = alphabet
        self._builder = cache(self._find_builder)

    def sizes_for(self, count: int, length: int) -> list[int]:
        """Sizes that have a set of this length and add up to the count; none if there are none."""
        # For each number of codes that can be reached, the size of the last set on the way.
        last_size = {0: 0}
        for size in range(2, count + 1):
            if size not in last_size and self._builder(size, length):
                for total in range(size, count + 1):
                    if total - size in last_size:
                        last_size.setdefault(total, size)
            if count in last_size:
                break
        sizes = []
        while last_size.get(count):
            sizes.append(last_size[count])
            count -= sizes[-1]
        return sizes

    def build(self, size: int, length: int) -> Turns:
        """The set of a size that `sizes_for` gave, with the shape (size, length)."""
        builder = self._builder(size, length)
        assert builder is not None
        return builder()

    def _find_builder(self, size: int, length: int) -> Callable[[], Turns] | None:
        if largest_order(size, self.alphabet) < size:
            return None
        if length <= size:
            return lambda: np.array([butson_row(size, row)[:length] for row in range(size)])
        if size in (2, 4):
            recipes = _pair_recipes(self.alphabet.includes(4), length.bit_length())
            if size == 2:
                return partial(_pair, recipes[length]) if length in recipes else None
            for part, recipe in recipes.items():
                if length - part in recipes:
                    return partial(_two_pairs, recipe, recipes[length - part])
        for inner in range(size, 1, -1):
            inner_length, spare = divmod(length, inner)
            if inner + spare <= size and self._builder(inner, inner_length):
                return partial(self._joined, size, inner, length)
        return None

    def _joined(self, size: int, inner: int, length: int) -> Turns:
        """Join the codes of a smaller set end to end, and then single chips to make up the length.

        Each new code turns these parts by the phases of one row of a Butson matrix. Its columns
        are orthogonal, so the correlations between different parts cancel over the rows.
        """
        inner_length, spare = divmod(length, inner)
        parts = np.append(self.build(inner, inner_length), np.zeros(spare))
        widths = [inner_length] * inner + [1] * spare
        return parts + np.repeat(self.build(size, len(widths)), widths, axis=1)


# The length of a first seed, and then those of a binary pair and a seed for each product.
Recipe = tuple[int, ...]


@lru_cache(maxsize=64)
def _pair_recipes(has_four_phases: bool, bits: int) -> dict[int, Recipe]:
    """A recipe for each length below 2^bits that has a Golay pair."""
    seeds = list(SEED_PAIRS) if has_four_phases else [1]
    recipes: dict[int, Recipe] = {seed: (seed,) for seed in seeds}
    for binary, seed in itertools.product(PRIMITIVE_PAIRS, seeds):
        for length, recipe in list(recipes.items()):
            while (length := length * binary * seed) < 2**bits:
                recipe = (*recipe, binary, seed)
                recipes.setdefault(length, recipe)
    return recipes


def _pair(recipe: Recipe) -> Turns:
    """A Golay pair, as a product of seeds with a binary pair between each two.

    A binary pair (c, d) has c = d at just one of any two mirrored places. That splits it into a
    pair of 0 and ±1 whose product with a seed has one chip of size 1 and one 0 at each place.
    """
    pair = _seed(recipe[0])
    for binary, seed in zip(recipe[1::2], recipe[2::2], strict=True):
        c, d = golay_pair(binary)
        same, opposite = (c + d) / 2, (c - d)[::-1] / 2
        halves = np.array([same + opposite, same - opposite]) / 2
        pair = _product(pair, _product(halves, _seed(seed)))
    return np.angle(pair) / (2 * np.pi)


def _seed(length: int) -> Phases:
    quarters = [[int(digit) for digit in code] for code in SEED_PAIRS[length]]
    return np.array([1, 1j, -1, -1j])[quarters]


def _product(outer: Phases, inner: Phases) -> Phases:
    """The complex form of `turyn_product`, whose summed power spectrum is the product of theirs."""
    a, b = outer
    c, d = inner
    first = np.outer(a, c) + np.outer(b[::-1].conj(), d)
    second = np.outer(b, c) - np.outer(a[::-1].conj(), d)
    return np.array([first.ravel(), second.ravel()])


def _two_pairs(left: Recipe, right: Recipe) -> Turns:
    """Four codes: two pairs end to end, and the same with the second pair negated."""
    first, second = _pair(left), _pair(right)
    return np.block([[first, second], [first, second + 0.5]])
