"""Complementary sets, whose aperiodic autocorrelations add up to 0 at every lag but 0."""

from collections.abc import Generator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips
from .._problem.spectra import from_spectra, spectra
from .family import require_length
from .orthogonal import hadamard_rows, has_hadamard

# The pairs from which all others are built.
KERNELS = {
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
        numbers, for eight a sum of four, and so on.
    count : int, optional
        An even number of sequences; by default 2.

    Returns
    -------
    numpy.ndarray
        The codes, of shape (count, length).

    References
    ----------
    M. J. E. Golay, "Complementary series", IRE Transactions on Information Theory 7 (1961) 82.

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
    require_memory(12 * count * length, "ask for a smaller count")
    return complementary_set(length, count).astype(np.int64)


@cache
def golay_numbers() -> dict[int, tuple[int, ...]]:
    """Each length that has a pair, from the largest down, with the kernels that it is built of."""
    found: dict[int, tuple[int, ...]] = {1: ()}
    for kernel in KERNELS:
        for number, parts in list(found.items()):
            while (number := number * kernel) <= checks.LONGEST:
                found[number] = parts = (*parts, kernel)
    return dict(sorted(found.items(), reverse=True))


def golay_pair(length: int, variant: int = 0) -> Chips:
    """Turyn's product of the kernels. Other variants take them in other orders and directions."""
    rng, pair = np.random.default_rng(variant), np.ones((2, 1), np.int8)
    for kernel in rng.permutation(golay_numbers()[length]).tolist():
        other = np.array([[1 if c == "+" else -1 for c in row] for row in KERNELS[kernel]], np.int8)
        swap, reverse, negate = (rng.random(3) < 0.5).tolist()
        other = other[:, ::-1] if reverse else other
        other[1] *= -1 if negate else 1
        pair = turyn_product(pair, other) if swap else turyn_product(other, pair)
    return pair


def turyn_product(pair: Chips, inner: Chips) -> Chips:
    """If `inner` is a Golay pair of length G, the product's summed autocorrelations are G times
    those of `pair`, at G times their lags, and 0 in between."""
    (a, b), (c, d) = pair, inner
    same, opposite = (c + d) // 2, (c - d) // 2
    first = np.outer(a, same) + np.outer(b[::-1], opposite)
    second = np.outer(b, same) - np.outer(a[::-1], opposite)
    return np.array([first.ravel(), second.ravel()], np.int8)


@lru_cache(maxsize=4096)
def _terms(length: int) -> tuple[int, ...]:
    """Few Golay numbers that add up to the length."""
    numbers = golay_numbers()
    if length in numbers:
        return (length,)
    smaller = [number for number in numbers if number < length]
    first = next((number for number in smaller if length - number in numbers), smaller[0])
    return first, *_terms(length - first)


def _orders(length: int, count: int) -> list[int]:
    """Hadamard orders h that each give a set of 2h sequences, for as many of `count` as can be."""
    fewest = len(_terms(length))
    orders = [order for order in range(fewest, 2 * fewest + 4) if has_hadamard(order)]
    ways: dict[int, list[int]] = {0: []}
    for pairs in range(1, count // 2 + 1):
        if order := next((order for order in orders if pairs - order in ways), 0):
            ways[pairs] = [*ways[pairs - order], order]
    return ways[max(ways)]


def complementary_count(length: int, count: int) -> int:
    """The size of the largest complementary set that we can build within this count."""
    return 2 * sum(_orders(length, count))


def complementary_set(length: int, count: int) -> Chips:
    terms, blocks = _terms(length), []
    for variant, order in enumerate(_orders(length, count)):
        signs = hadamard_rows(order, order)[:, :, None, None]
        parts = [signs[:, k] * golay_pair(term, variant) for k, term in enumerate(terms)]
        blocks.append(np.concatenate(parts, axis=2).reshape(-1, length))
    return np.vstack(blocks)


def find_partner(codes: Chips) -> Generator[None, None, Chips | None]:
    """The code whose aperiodic autocorrelation cancels the sum of those of the given ones.

    It yields after each pair of chips, and returns None if it finds no such code. The sidelobe at
    lag N - 1 - k depends only on the k + 1 outer chips at each end, so these are tried from the
    outside in. Few choices pass each lag, and wrong ones soon fail a later lag.
    """
    n, transforms = codes.shape[1], spectra(codes)
    wanted = -from_spectra(transforms, transforms, n).sum(axis=0)
    # A change of sign leaves the autocorrelation as it is, so the first chip is +1.
    found = np.eye(1, n, dtype=np.float32)
    for k in range((n + 1) // 2):
        choices = np.repeat(found, 4, axis=0)
        choices[:, k] = np.resize([1, 1, -1, -1], len(choices))
        choices[:, n - 1 - k] = np.resize([1, -1], len(choices))
        # The middle chip of an odd length is both of these, which leaves two distinct choices.
        choices = choices[np.arange(len(choices)) % 4 < 2] if 2 * k + 1 == n else choices
        sidelobes = np.einsum("ck,ck->c", choices[:, : k + 1], choices[:, n - 1 - k :])
        found = choices[(sidelobes == wanted[k]) & (choices[:, 0] == 1)][: MOST_PARTIAL_CHIPS // n]
        if not len(found):
            return None
        yield
    for code in found.astype(np.int8):
        transform = spectra(code)
        if np.array_equal(from_spectra(transform, transform, n)[: n - 1], wanted[: n - 1]):
            return code
    return None
