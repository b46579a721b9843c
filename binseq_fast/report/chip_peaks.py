"""Two slow figures of a report, by the kernels. They serve only ±1 through its matched filters."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.team import Team
from .._kernels.doubles.doppler_counter import DopplerCounter
from .._machine.threads import usable_threads
from .._measure.measurement import Measurement
from .._problem.checks import Chips
from .._problem.long_count import FEWEST_VALUES_FOR_THREADS
from .._problem.shifts import AT_REST

# One call of the kernels takes about so many sidelobes, so that Ctrl-C is soon noticed.
VALUES_PER_CALL = 1e7


class ChipPeaks(NamedTuple):
    """Some codes, with their kind of correlation and the lags that count."""

    chips: Chips
    wraps: tuple[int, ...]
    lag_mask: NDArray[np.bool_]

    @classmethod
    def of(cls, measurement: Measurement) -> "ChipPeaks | None":
        """Take the codes of a measurement, or return None if the kernels do not serve it."""
        problem = measurement.problem
        chips = measurement.chips
        if not (problem and problem.compiled) or problem.sidelobes.summed or chips is None:
            return None
        return cls(chips, problem.wraps, problem.lag_mask)

    def first(self, count: int) -> "ChipPeaks":
        return self._replace(chips=self.chips[:count])

    def at_shifts(self, shifts: NDArray[np.int64], show_progress: Callable[[float], None]) -> float:
        """Return the largest sidelobe at any of these Doppler shifts, over the mainlobe."""
        count, length = self.chips.shape
        values = len(shifts) * length * count * (count + 1) // 2
        calls = min(math.ceil(values / VALUES_PER_CALL), len(shifts))
        peak = 0.0
        for index, some_shifts in enumerate(np.array_split(shifts.astype(float), calls)):
            squares = _peak_squares(self.chips, count, some_shifts, self.wraps, self.lag_mask)
            peak = max(peak, math.sqrt(squares.max()))
            show_progress((index + 1) / calls)
        return peak / length

    def eclipsed(self, kept: range, filter_count: int) -> float:
        """Return the largest sidelobe of the first filters, if each echo has only the `kept` chips.

        It is taken against what is left of the mainlobe.
        """
        length = self.chips.shape[1]
        chips_kept = slice(max(kept.start, 0), max(kept.stop, 0))
        echoes = np.zeros_like(self.chips)
        echoes[:, chips_kept] = self.chips[:, chips_kept]
        filters = self.chips[:filter_count]
        # The kernel takes the echoes for other codes, and so would count each mainlobe at lag 0.
        beyond_zero = self.lag_mask & (np.arange(length) > 0)
        both = np.vstack([filters, echoes])
        [squares] = _peak_squares(both, filter_count, AT_REST, self.wraps, beyond_zero)
        both_orders = squares[:filter_count, filter_count:], squares[filter_count:, :filter_count]
        peak = math.sqrt(max(order.max() for order in both_orders))
        if self.lag_mask[0]:
            at_lag_zero = np.einsum("jk,ik->ji", filters, echoes, dtype=np.int32)
            np.fill_diagonal(at_lag_zero, 0)
            peak = max(peak, abs(at_lag_zero).max())
        return float(peak) / np.count_nonzero(echoes[0])


def _peak_squares(
    codes: Chips,
    count: int,
    shifts: NDArray[np.float64],
    wraps: tuple[int, ...],
    lag_mask: NDArray[np.bool_],
) -> NDArray[np.float64]:
    """Return the kernel's `peak_squares`, for the pairs that have a code below `count`."""
    is_long = len(shifts) * count * codes.size >= FEWEST_VALUES_FOR_THREADS
    team = Team(usable_threads(None) if is_long else 1)
    counter = DopplerCounter(codes, count, shifts, wraps, lag_mask, team)
    counter.count()
    return np.asarray(counter.peak_squares)
