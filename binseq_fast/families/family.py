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
# What each chip of the codes themselves takes, on its way from int8 to int64.
BYTES_PER_CODE_CHIP = 12


class Family(NamedTuple):
    """A construction that gives a set of codes at each of certain lengths."""

    name: str
    # How many codes the family has at a length; 0 where it does not exist.
    size: Callable[[int], int]
    # The first so many codes, for a length and a count that exist.
    members: Callable[[int, int], Chips]
    # The rule for its lengths, in words.
    lengths: str
    bytes_per_chip: int = BYTES_PER_CHIP

    def checked(self, length: Any, count: Any = None) -> tuple[int, int]:
        """Check the caller's length and count, and return them. No count means all the codes."""
        length = require_length(self.name, length, self.size, self.lengths, self.bytes_per_chip)
        size = self.size(length)
        count = size if count is None else checks.whole("count", count)
        if count > size:
            raise ValueError(
                f"count must be at most {size} for {self.name} at length {length}, not {count}"
                + _nearest(length, lambda other: self.size(other) >= count, f" with {count} codes")
            )
        memory = (BYTES_PER_CODE_CHIP * count + self.bytes_per_chip) * length
        require_memory(memory, "ask for a smaller count")
        return length, count

    def make(self, length: Any, count: Any = None) -> NDArray[np.int64]:
        """The codes for a caller's length and count, which are checked first."""
        return self.members(*self.checked(length, count)).astype(np.int64)


def require_length(
    name: str,
    length: Any,
    exists: Callable[[int], Any],
    rule: str,
    bytes_per_chip: int = BYTES_PER_CHIP,
) -> int:
    """Check a length, and return it. If it does not exist, the error states the `rule`."""
    length = checks.whole("length", length, 2, checks.LONGEST)
    if not exists(length):
        raise ValueError(f"{name} has no length {length}: {rule}{_nearest(length, exists)}")
    require_memory(bytes_per_chip * length, "ask for a smaller length")
    return length


def _nearest(length: int, exists: Callable[[int], Any], condition: str = "") -> str:
    """The end of a message that names the next length on either side."""
    # The sparse families have lengths of 1, 2 or 10 times a number at or next to a power of two.
    sparse = {
        factor * (2**exponent + step)
        for exponent in range(checks.LONGEST.bit_length())
        for factor in (1, 2, 10)
        for step in (-1, 0, 1)
    }
    tried = sorted(sparse.union(range(length - NEIGHBOURS, length + NEIGHBOURS)))
    below = (other for other in reversed(tried) if 2 <= other < length)
    above = (other for other in tried if length < other <= checks.LONGEST)
    nearest = [next(filter(exists, side), None) for side in (below, above)]
    found = [str(other) for other in nearest if other is not None]
    if not found:
        return ""
    noun = "length" if len(found) == 1 else "lengths"
    return f"; the nearest {noun}{condition}: {' and '.join(found)}"


def all_shifts(period: NDArray[Any]) -> NDArray[Any]:
    """All cyclic shifts of a sequence, as a read-only numpy view. Row k begins at chip k."""
    return sliding_window_view(np.concatenate([period, period[:-1]]), len(period))


def chips_of(bits: NDArray[Any]) -> Chips:
    """The chip +1 for each 0 bit and -1 for each 1 bit, without any check of the bits."""
    return 1 - 2 * bits.astype(np.int8)


def alternated(chips: NDArray[Any]) -> NDArray[Any]:
    """A copy of the chips with every second sign changed, from the second chip on."""
    result = chips.copy()
    result[..., 1::2] *= -1
    return result


def skew_symmetric(half: NDArray[Any]) -> NDArray[Any]:
    """Extend the chips up to the centre c into a sequence with x[c + k] = (-1)^k·x[c - k]."""
    return np.concatenate([half, alternated(half[::-1])[1:]])


def canonical(code: Chips) -> bytes:
    """A key that two codes share if one is the other negated, reversed or alternated.

    Complex codes share it too if they differ by a conjugation, or by a linear phase.
    """
    if np.iscomplexobj(code):
        return _canonical_phases(code)
    # Negation leaves the products of neighbours as they are, and alternation negates them.
    products = code[1:] * code[:-1]
    forwards = products * products[0]
    backwards = products[::-1] * products[-1]
    return min(forwards.tobytes(), backwards.tobytes())


def _canonical_phases(code: Chips) -> bytes:
    """A key from the second differences of the phases, which no linear phase changes."""
    second_differences = np.diff(np.angle(code), 2) / (2 * np.pi)
    # A prime number of steps in a turn keeps the phases of any alphabet away from a tie.
    steps_in_turn = 65537
    steps = np.rint(second_differences * steps_in_turn).astype(np.int64)
    variants = steps, -steps, steps[::-1], -steps[::-1]
    return min((variant % steps_in_turn).tobytes() for variant in variants)
