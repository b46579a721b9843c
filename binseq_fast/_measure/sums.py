"""The few numbers from which the figures of some sidelobes follow."""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Sums(NamedTuple):
    """Under Doppler, a peak is the largest over the shifts, and an energy the mean."""

    # As [code, filter].
    pair_psl: NDArray[Any]
    isl: float
    # Each over its own filter's squared mainlobe: the largest squared sidelobe, and the energy of
    # a filter's sidelobes as a mean over the filters.
    peak_ratio: float
    energy_ratio: float
    # The sum of the squared mainlobes of the filters, and of those that the codes have by
    # themselves. The two differ only for a complementary set.
    mainlobe_power: float
    code_power: float


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf


def sums_of_chips(shape: tuple[int, ...], pair_psl: NDArray[Any], psl: float, isl: float) -> Sums:
    """Through their matched filters. A complementary set has one entry in `pair_psl`."""
    count, length = shape
    mainlobe = count * length // len(pair_psl)
    mainlobe_power = len(pair_psl) * mainlobe**2
    peak_ratio = psl**2 / mainlobe**2 if isl else 0
    return Sums(pair_psl, isl, peak_ratio, isl / mainlobe_power, mainlobe_power, count * length**2)
