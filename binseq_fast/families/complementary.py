"""Complementary sets, whose aperiodic autocorrelations add up to 0 at every lag but 0."""

from collections.abc import Generator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips
from .._problem.spectra import from_spectra, spectra
from .family import BYTES_PER_CODE_CHIP, require_length
from .orthogonal import hadamard_rows, has_hadamard

# The Golay pairs from which all others are built, by their length.
PRIMITIVE_PAIRS = {
    26: ("++++-++--+-+-+--+-+++--+++", "++++-++--+-+++++-+---++---"),
    10: ("++-+-+--++", "++-+++++--"),
    2: ("++", "+-"),
}
# The search for a partner keeps partial codes of at most so many chips in all.
MOST_PARTIAL_CHIPS = 1 << 22


def golay(length: int, count: int | None = None) -> NDArray[np.int64]:
    """A Golay pair, or a larger complementary set.

    The aperiodic autocorrelations of the set add up to 0 at every lag but 0, so its ISL is the
    lowest that any set of this size can have, N²·M·(M − 1). A set of 2h sequences joins up to h
    pairs end to end, under the signs of a Hadamard matrix of order h.

    Parameters
    ----------
    length : int
        For a pair, a Golay number 2ᵃ·10ᵇ·26ᶜ. For four sequences, also a sum of two such
        numbers, for eight most sums of four, and so on.
    count : int, optional
        An even number of sequences; by default 2.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    Examples
    --------
    >>> a, b = golay(20)
    >>> (np.correlate(a, a, "full") + np.correlate(b, b, "full"))[19:24]
    array([40,  0,  0,  0,  0])
    """
    count = 2 if count is None else checks.whole("count", count, 2, checks.MOST_SEQUENCES)
    if count % 2:
        raise ValueError(f"count must be even, such as {count - 1} or {count + 1}, not {count}")
    rule = "it must be 2ᵃ·10ᵇ·26ᶜ, or for a count of 2h a sum of up to h such numbers"
    length = require_length("golay", length, lambda n: complementary_count(n, count) == count, rule)
    require_memory(BYTES_PER_CODE_CHIP * count * length, "ask for a smaller count")
    return complementary_set(length, count).astype(np.int64)


@cache
def golay_numbers() -> dict[int, tuple[int, ...]]:
    """Each length that has a pair, from the largest down, with those of its primitive pairs."""
    found: dict[int, tuple[int, ...]] = {1: ()}
    for factor in PRIMITIVE_PAIRS:
        for number, factors in list(found.items()):
            while number * factor <= checks.LONGEST:
                number *= factor
                factors = (*factors, factor)
                found[number] = factors
    return dict(sorted(found.items(), reverse=True))


def golay_pair(length: int, variant: int = 0) -> Chips:
    """A Golay pair of shape (2, length), as Turyn's product of primitive pairs.

    The `variant` seeds the order, the direction and the signs in which those are taken.
    """
    rng = np.random.default_rng(variant)
    pair = np.ones((2, 1), np.int8)
    for factor in rng.permutation(golay_numbers()[length]).tolist():
        primitive = np.array(
            [[1 if chip == "+" else -1 for chip in code] for code in PRIMITIVE_PAIRS[factor]],
            np.int8,
        )
        is_inner, is_reversed, is_negated = (rng.random(3) < 0.5).tolist()
        if is_reversed:
            primitive = primitive[:, ::-1]
        if is_negated:
            primitive[1] *= -1
        outer, inner = (pair, primitive) if is_inner else (primitive, pair)
        pair = turyn_product(outer, inner)
    return pair


def turyn_product(pair: Chips, inner: Chips) -> Chips:
    """Turyn's product of two pairs of codes, whose length is the product of their lengths.

    If `inner` is a Golay pair of length G, the product's summed autocorrelations are G times those
    of `pair`, at G times their lags, and 0 in between.

    Let A and B be the spectra of `pair` with its chips G apart, and S and O those of half the sum
    and half the difference of `inner`. With O delayed, the new spectra are A·S + conj(B)·O and
    B·S − conj(A)·O. Their cross terms cancel, which leaves the power (|A|² + |B|²)·(|S|² + |O|²).
    For a Golay pair, the second factor is G.
    """
    a, b = pair
    c, d = inner
    # At each place, one of these two is ±1 and the other is 0.
    same = (c + d) // 2
    opposite = (c - d) // 2
    first = np.outer(a, same) + np.outer(b[::-1], opposite)
    second = np.outer(b, same) - np.outer(a[::-1], opposite)
    return np.array([first.ravel(), second.ravel()], np.int8)


@lru_cache(maxsize=4096)
def _golay_summands(length: int) -> tuple[int, ...]:
    """Few Golay numbers that add up to the length: one or two if possible, else largest first."""
    numbers = golay_numbers()
    if length in numbers:
        return (length,)
    smaller = [number for number in numbers if number < length]
    for number in smaller:
        if length - number in numbers:
            return number, length - number
    largest = smaller[0]
    return largest, *_golay_summands(length - largest)


def _hadamard_orders(length: int, count: int) -> list[int]:
    """Hadamard orders h that each give a set of 2h sequences, for as many of `count` as can be."""
    # A matrix needs a column for each summand of the length.
    fewest = len(_golay_summands(length))
    # Above 2, the orders are multiples of 4, so the first that suffices is at most fewest + 3.
    # Those from twice that on are sums of smaller ones, and add nothing.
    orders = [order for order in range(fewest, 2 * fewest + 4) if has_hadamard(order)]
    # For each number of pairs that can be reached, some orders that add up to it.
    ways: dict[int, list[int]] = {0: []}
    for pairs in range(1, count // 2 + 1):
        for order in orders:
            if pairs - order in ways:
                ways[pairs] = [*ways[pairs - order], order]
                break
    return ways[max(ways)]


def complementary_count(length: int, count: int) -> int:
    """The size of the largest complementary set that we can build within this count."""
    return 2 * sum(_hadamard_orders(length, count))


def complementary_set(length: int, count: int) -> Chips:
    """A complementary set of `complementary_count` codes, stacked from smaller such sets.

    In each of those, every row of a Hadamard matrix joins the same Golay pairs end to end, with the
    sign of column k on pair k. The columns are orthogonal, so the correlations between different
    pairs cancel over the rows, and each pair cancels its own sidelobes.
    """
    summands = _golay_summands(length)
    sets = []
    for variant, order in enumerate(_hadamard_orders(length, count)):
        signs = hadamard_rows(order, order)[:, :, None, None]
        # Each part has the shape (order, 2, summand).
        parts = [signs[:, k] * golay_pair(summand, variant) for k, summand in enumerate(summands)]
        sets.append(np.concatenate(parts, axis=2).reshape(-1, length))
    return np.vstack(sets)


def find_partner(codes: Chips) -> Generator[None, None, Chips | None]:
    """Search for a code whose aperiodic autocorrelation cancels the sum of those of the given ones.

    The search yields after each pair of chips, and returns None if it finds no such code. The
    sidelobe at lag N - 1 - k depends only on the k + 1 outer chips at each end, so these are tried
    from the outside in. Few choices pass each lag, and wrong ones soon fail a later lag.
    """
    n = codes.shape[1]
    transforms = spectra(codes)
    # Entry k is the sidelobe that the partner needs at the lags ±(N - 1 - k).
    wanted = -from_spectra(transforms, transforms, n).sum(axis=0)
    # The partial codes, with 0 for each chip that is still open.
    found = np.eye(1, n, dtype=np.float32)
    for k in range((n + 1) // 2):
        choices = _with_outer_chips(found, k)
        sidelobes = np.einsum("ck,ck->c", choices[:, : k + 1], choices[:, n - 1 - k :])
        # A change of sign leaves the autocorrelation as it is, so the first chip is +1.
        passes = (sidelobes == wanted[k]) & (choices[:, 0] == 1)
        found = choices[passes][: MOST_PARTIAL_CHIPS // n]
        if not len(found):
            return None
        yield
    # All chips are now set, and the shorter lags are still to be checked.
    for code in found.astype(np.int8):
        transform = spectra(code)
        if np.array_equal(from_spectra(transform, transform, n)[: n - 1], wanted[: n - 1]):
            return code
    return None


def _with_outer_chips(partial_codes: NDArray[np.float32], k: int) -> NDArray[np.float32]:
    """Each of the codes with every choice of signs for chip k from the start and from the end."""
    from_end = partial_codes.shape[1] - 1 - k
    choices = np.repeat(partial_codes, 4, axis=0)
    choices[:, k] = np.resize([1, 1, -1, -1], len(choices))
    choices[:, from_end] = np.resize([1, -1], len(choices))
    if from_end == k:
        # The middle chip of an odd length is both of these, which leaves two distinct choices.
        return choices[np.arange(len(choices)) % 4 < 2]
    return choices
