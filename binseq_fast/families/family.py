"""What all families share: which sizes they have, and the error for a size that they lack."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips

# The search for the nearest lengths tries this many neighbours, and then those of sparse families.
NEIGHBOURS = 2000
# What building a sequence takes for each chip, beside the codes themselves, in most families.
BYTES_PER_CHIP = 28


class Family(NamedTuple):
    name: str
    # How many codes the family has at a length; 0 where it does not exist.
    size: Callable[[int], int]
    # The first so many codes, for a length and a count that exist.
    members: Callable[[int, int], Chips]
    # The rule for its lengths, in words.
    lengths: str
    bytes_per_chip: int = BYTES_PER_CHIP

    def checked(self, length: Any, count: Any = None) -> tuple[int, int]:
        length = require_length(self.name, length, self.size, self.lengths, self.bytes_per_chip)
        size = self.size(length)
        count = size if count is None else checks.whole("count", count)
        if count > size:
            raise ValueError(
                f"count must be at most {size} for {self.name} at length {length}, not {count}"
                + _nearest(length, lambda other: self.size(other) >= count, f" with {count} codes")
            )
        require_memory((12 * count + self.bytes_per_chip) * length, "ask for a smaller count")
        return length, count

    def make(self, length: Any, count: Any = None) -> NDArray[np.int64]:
        return self.members(*self.checked(length, count)).astype(np.int64)


def require_length(
    name: str,
    length: Any,
    exists: Callable[[int], Any],
    rule: str,
    bytes_per_chip: int = BYTES_PER_CHIP,
) -> int:
    length = checks.whole("length", length, 2, checks.LONGEST)
    if not exists(length):
        raise ValueError(f"{name} has no length {length}: {rule}{_nearest(length, exists)}")
    require_memory(bytes_per_chip * length, "ask for a smaller length")
    return length


def _nearest(length: int, exists: Callable[[int], Any], condition: str = "") -> str:
    """The end of a message that names the next length on either side."""
    powers = [2**power for power in range(25)]
    sparse = {
        factor * (power + step) for power in powers for factor in (1, 2, 10) for step in (-1, 0, 1)
    }
    tried = sorted(sparse.union(range(length - NEIGHBOURS, length + NEIGHBOURS)))
    below = (other for other in reversed(tried) if 2 <= other < length)
    above = (other for other in tried if length < other <= checks.LONGEST)
    found = [str(n) for side in (below, above) if (n := next(filter(exists, side), None))]
    if not found:
        return ""
    return f"; the nearest length{'s' * (len(found) - 1)}{condition}: {' and '.join(found)}"


def all_shifts(period: NDArray[Any]) -> NDArray[Any]:
    """A view whose row k is the sequence from its chip k on."""
    return sliding_window_view(np.concatenate([period, period[:-1]]), len(period))


def chips_of(bits: NDArray[Any]) -> Chips:
    return 1 - 2 * bits.astype(np.int8)


def alternated(chips: NDArray[Any]) -> NDArray[Any]:
    """With every second sign changed, from the second chip on."""
    result = chips.copy()
    result[..., 1::2] *= -1
    return result


def canonical(code: Chips) -> bytes:
    """The same for two codes if one is the other negated, reversed or alternated."""
    # Negation leaves the products of neighbours as they are, and alternation negates them.
    products = code[1:] * code[:-1]
    return min((products * products[0]).tobytes(), (products[::-1] * products[-1]).tobytes())
