"""The few numbers from which the figures of some sidelobes follow."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Sums(NamedTuple):
    """The peaks and energies of the sidelobes of a set, and of its mainlobes.

    Under Doppler, a peak is the largest over the shifts, and an energy the mean.
    """

    # The peak sidelobe, as [code, filter].
    pair_psl: NDArray[Any]
    isl: float
    # The largest ratio of a squared sidelobe to the squared mainlobe of its filter.
    peak_ratio: float
    # The energy of a filter's sidelobes over its squared mainlobe, as a mean over the filters.
    energy_ratio: float
    # The sum of the squared mainlobes of the filters.
    mainlobe_power: float
    # The sum of the squared mainlobes that the codes have by themselves. It differs from
    # `mainlobe_power` only for a complementary set.
    code_power: float


def worst_of(all_sums: Sequence[Sums]) -> Sums:
    """The highest of each figure over several echoes, whose mainlobes are equally high."""
    return all_sums[0]._replace(
        pair_psl=reduce(np.maximum, (sums.pair_psl for sums in all_sums)),
        isl=max(sums.isl for sums in all_sums),
        peak_ratio=max(sums.peak_ratio for sums in all_sums),
        energy_ratio=max(sums.energy_ratio for sums in all_sums),
    )


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf


def sums_of_chips(shape: tuple[int, ...], pair_psl: NDArray[Any], psl: float, isl: float) -> Sums:
    """The sums of chips of this shape through their matched filters.

    A complementary set has one entry in `pair_psl`, and all its chips add up in one mainlobe.
    """
    count, length = shape
    filter_count = len(pair_psl)
    mainlobe = count * length // filter_count
    mainlobe_power = filter_count * mainlobe**2
    peak_ratio = psl**2 / mainlobe**2
    energy_ratio = isl / mainlobe_power
    code_power = count * length**2
    return Sums(pair_psl, isl, peak_ratio, energy_ratio, mainlobe_power, code_power)
