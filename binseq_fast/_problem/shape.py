"""The size of a set, and the lags at which its sidelobes count, with their weights."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .alphabet import BINARY, Alphabet
from .caching import cached_attribute
from .checks import Chips
from .lags import Ranges, format_lags, mask_of, ranges_of
from .weights import AUTO, CROSS, LARGEST_WEIGHT, Weighting, with_mirror_images

# Each kind of correlation is r(l) = A(l) + wrap·A(l - N), for one or two values of wrap. A is the
# aperiodic correlation, and N the length.
WRAPS = {"aperiodic": (0,), "periodic": (1,), "odd": (-1,), "even+odd": (1, -1)}
# The table of weights, with the copies that checking it and bounding the objective make.
BYTES_PER_WEIGHT = 32


@dataclass(frozen=True)
class Shape:
    """The part of a problem that says which sidelobes exist, and how much each of them weighs."""

    length: int
    # The number of codes, without the fixed ones.
    count: int
    requested_lags: Ranges
    correlation: str
    # The fixed codes are held as bytes, so that problems compare and hash by value.
    fixed_chips: bytes = field(repr=False)
    weighting: Weighting | None
    alphabet: Alphabet = field(default=BINARY, kw_only=True)

    @cached_attribute
    def fixed(self) -> Chips:
        """The fixed codes, as a read-only array of shape (number of them, length)."""
        return np.frombuffer(self.fixed_chips, self.alphabet.dtype).reshape(-1, self.length)

    @cached_attribute
    def count_with_fixed(self) -> int:
        return self.count + len(self.fixed)

    @cached_attribute
    def chip_count(self) -> int:
        """The number of chips in the set, without those of the fixed codes."""
        return self.count * self.length

    @cached_attribute
    def separate_codes(self) -> int:
        """How many codes have correlations of their own.

        `Problem` overrides this with 1 for a complementary set, which has only the sum of them.
        """
        return self.count_with_fixed

    @cached_attribute
    def pairs(self) -> int:
        """How many unordered pairs of codes are correlated, a code with itself included."""
        if self.separate_codes == 1:
            # A lone code, or each code of a complementary set, is correlated only with itself.
            return self.count
        among_new_codes = self.count * (self.count + 1) // 2
        with_fixed_codes = self.count * len(self.fixed)
        return among_new_codes + with_fixed_codes

    @cached_attribute
    def wraps(self) -> tuple[int, ...]:
        return WRAPS[self.correlation]

    @cached_attribute
    def cyclic(self) -> bool:
        return self.correlation != "aperiodic"

    @cached_attribute
    def lags(self) -> str | None:
        """The requested lags as the `lags` argument: text, or None for all of them."""
        if self.requested_lags == ((0, self.length - 1),):
            return None
        return format_lags(self.requested_lags)

    @cached_attribute
    def active_ranges(self) -> Ranges:
        """The requested lags at which some sidelobe weighs more than 0."""
        return ranges_of(self.lag_mask) if self.weighting else self.requested_lags

    @cached_attribute
    def last_lag(self) -> int:
        """The highest lag that counts."""
        _, high = self.active_ranges[-1]
        return high

    @cached_attribute
    def farthest_lag(self) -> int:
        """The largest distance from lag 0 that counts; in a cyclic kind, either way round."""
        if not self.cyclic:
            return self.last_lag
        # Lag l lies min(l, length - l) from lag 0, which is at most half the length.
        half = self.length // 2
        return max(min(high, self.length - low, half) for low, high in self.active_ranges)

    @cached_attribute
    def lag_mask(self) -> NDArray[np.bool_]:
        """Whether each lag from 0 to length - 1 is one of `lags`, and weighs over 0."""
        requested = mask_of(self.requested_lags, self.length)
        if not self.weighting:
            return requested
        return requested & self.weights.any(axis=(0, 1))

    @cached_attribute
    def mirrored_lag_mask(self) -> NDArray[np.bool_]:
        """The `lag_mask`, with lag length - l added for each lag l if the correlation is cyclic."""
        return with_mirror_images(self.lag_mask) if self.cyclic else self.lag_mask

    @cached_attribute
    def weights(self) -> NDArray[np.float64]:
        """The weight of each sidelobe, as [cross or auto, wrap, lag]; 0 where none counts."""
        table = np.empty((2, len(self.wraps), self.length))
        table[:] = self.unweighted.mirrored_lag_mask
        if self.weighting:
            table *= self.weighting.table(self.length, self.correlation)
        # Lag 0 of an autocorrelation is the mainlobe.
        table[AUTO, :, 0] = 0
        if self.separate_codes == 1:
            table[CROSS] = 0
        return table

    @cached_attribute
    def largest_weight(self) -> float:
        return float(self.weights.max()) if self.weighting else 1.0

    @cached_attribute
    def has_unequal_weights(self) -> bool:
        """Whether the sidelobes at the lags that count differ in their weights.

        A `weighting` that only scales them all, or leaves whole lags out, does not make them so.
        """
        if not self.weighting:
            return False
        without_weights = replace(self, requested_lags=self.active_ranges, weighting=None)
        is_sidelobe = without_weights.weights > 0
        return bool((self.weights[is_sidelobe] != self.largest_weight).any())

    @property
    def unweighted(self) -> Self:
        """A copy without weights or limits, in which all the requested lags count."""
        return replace(self, weighting=None) if self.weighting else self

    @cached_attribute
    def all_lags(self) -> bool:
        """Whether every lag from 1 counts, and lag 0 too if new codes have cross-correlations.

        Lag 0 between a lone new code and the fixed ones makes no difference to the answer.
        """
        has_pairs_of_new_codes = self.count > 1 and self.separate_codes > 1
        first = 0 if has_pairs_of_new_codes else 1
        return bool(self.mirrored_lag_mask[first:].all())


def check_weights(shape: Shape) -> None:
    """Raise if the table of weights is too large for the memory, all zero, or out of range."""
    if not shape.weighting:
        return
    # Each wrap and lag has one weight for the cross-correlations, and one for the autocorrelations.
    table_bytes = BYTES_PER_WEIGHT * 2 * len(shape.wraps) * shape.length
    require_memory(table_bytes, "use a smaller length, or no weights or limits")
    largest = shape.largest_weight
    if not largest:
        is_mask = shape.weighting.is_mask
        cause = "no limit applies to any" if is_mask else "the weight is zero for every"
        message = f"{cause} sidelobe of this problem"
        if shape.cyclic:
            message += "; in a cyclic correlation, lag l also stands for lag length - l"
        raise ValueError(message)
    least = shape.weights[shape.weights > 0].min()
    if least < 1 / LARGEST_WEIGHT or largest > LARGEST_WEIGHT:
        raise ValueError(
            f"weights must be 0, or from {1 / LARGEST_WEIGHT} to {LARGEST_WEIGHT:g}; "
            f"these run from {least} to {largest}"
        )
