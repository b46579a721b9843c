"""The sum of a set's autocorrelations, in place of all its separate correlations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips
from .._problem.lags import ONLY_LAG_ZERO
from .._problem.problem import Problem
from .._problem.shifts import refuse_summing
from .._problem.spectra import spectra
from .._problem.term import Rows
from .correlation import VALUES_PER_BATCH, CompiledSidelobes, correlations_of, sizes_at_rest
from .doppler import Doppler


@dataclass(frozen=True)
class Complementary(CompiledSidelobes):
    """The sidelobes of the sum of the autocorrelations.

    The correlation's own kernels serve, since the layout tells them to add the codes up.
    """

    name = "complementary"
    summed = True

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        if not checks.flag(cls.name, value):
            return None
        if problem.fixed_chips:
            raise ValueError(
                "fixed has no meaning with complementary=True, where no cross-correlation counts; "
                "to find the partners of a given code, make it one of the set with pinned"
            )
        if Doppler.of(problem):
            refuse_summing()
        if problem.requested_lags == ONLY_LAG_ZERO:
            raise ValueError("lags holds only 0, where a complementary set has no sidelobes")
        # For one code, the sum is the plain autocorrelation.
        return cls() if problem.count > 1 else None

    def arguments(self) -> dict[str, Any]:
        return {self.name: True}

    def caption(self) -> str:
        return self.name

    def wants_flat_spectrum(self) -> bool:
        return True

    def mainlobe(self, problem: Problem) -> int:
        return problem.chip_count

    def own_bound(self, problem: Problem) -> dict[int, int]:
        """Return how many sums must reach 1, and how many 2, by their residues modulo 4 alone."""
        lags = np.flatnonzero(problem.mirrored_lag_mask[1:]) + 1
        if problem.cyclic:
            forced = _forced_cyclic_sums(problem, lags)
        else:
            forced = _forced_aperiodic_sums(problem, lags)
        return {size: int(count) for size, count in forced.items() if count}

    def rows(self, chips: Chips, problem: Problem) -> Iterator[Rows]:
        """Yield the sum as one row, in the place of the first code's autocorrelation."""
        length = problem.length
        codes_per_batch = max(1, VALUES_PER_BATCH // length)
        total = np.zeros(2 * length - 1, np.result_type(chips, np.int64))
        for first in range(0, len(chips), codes_per_batch):
            transforms = spectra(chips[first : first + codes_per_batch])
            total += correlations_of(transforms, transforms, problem).sum(axis=0)
        yield Rows(0, slice(0, 1), sizes_at_rest(total[None], problem.wraps))


def _forced_cyclic_sums(problem: Problem, lags: NDArray[np.intp]) -> dict[int, Any]:
    """Count the cyclic sums that must reach 1, being odd, and 2, being 2 modulo 4.

    An autocorrelation adds N products of ±1, so it is N less twice the number of negative ones.
    Every chip is in two products. So the number is even in a periodic correlation, and has the
    parity of l in an odd one, which negates l products. Modulo 4, that leaves N or N - 2·l.
    """
    of_one_code = np.array([problem.length - (1 - wrap) * lags for wrap in problem.wraps])
    residues = problem.count * of_one_code % 4
    return {1: np.count_nonzero(residues % 2), 2: np.count_nonzero(residues == 2)}


def _forced_aperiodic_sums(problem: Problem, lags: NDArray[np.intp]) -> dict[int, Any]:
    """Count the aperiodic sums that must reach 1, and 2. Each lag l stands for -l as well."""
    length = problem.length
    # The sum at lag l adds count·(length - l) products of ±1, and has the parity of that number.
    odd_lags = np.count_nonzero(problem.count * (length - lags) % 2)
    # The sums at the lags l and length - l add up to a periodic one, which is count·length modulo
    # 4. If that is 2 and the length is odd, both sums are even, so one of the two is at least 2.
    # With its mirror image that makes two sidelobes, or one for each lag whose partner counts too.
    reach_two = 0
    if problem.chip_count % 4 == 2 and length % 2 == 1:
        reach_two = int(np.count_nonzero(problem.lag_mask[length - lags]))
    return {1: 2 * odd_lags, 2: reach_two}
