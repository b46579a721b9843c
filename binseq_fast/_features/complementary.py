"""The sum of a set's autocorrelations, in place of all its separate correlations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._problem import checks
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.shifts import refuse_summing
from .._problem.spectra import from_spectra, spectra, wrapped
from .._problem.term import Rows
from .correlation import VALUES_PER_BATCH, CompiledSidelobes
from .doppler import Doppler


@dataclass(frozen=True)
class Complementary(CompiledSidelobes):
    """The layout tells the correlation's own kernels to add the autocorrelations up."""

    name, summed = "complementary", True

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
        if problem.requested_lags == ((0, 0),):
            raise ValueError("lags holds only 0, where a complementary set has no sidelobes")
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
        """How many sums are at least 1, and at least 2, by their residues alone."""
        n, count = problem.length, problem.count
        lags = np.flatnonzero(problem.mirrored_lag_mask[1:]) + 1
        if problem.cyclic:
            residues = np.array([count * (n - (1 - wrap) * lags) % 4 for wrap in problem.wraps])
            ones, twos = np.count_nonzero(residues % 2), np.count_nonzero(residues == 2)
        else:
            ones = 2 * np.count_nonzero(count * (n - lags) % 2)
            # The sums at the lags l and N - l add up to a periodic one, which is M·N modulo 4.
            twos = np.count_nonzero(
                problem.lag_mask[n - lags] & (count * n % 4 == 2 and n % 2 == 1)
            )
        return {size: int(many) for size, many in ((1, ones), (2, twos)) if many}

    def rows(self, chips: Chips, problem: Problem) -> Iterator[Rows]:
        """The sum stands in the place of the first code's autocorrelation."""
        n = problem.length
        batch, total = max(1, VALUES_PER_BATCH // n), np.zeros(2 * n - 1, np.int64)
        for first in range(0, len(chips), batch):
            transforms = spectra(chips[first : first + batch])
            total += from_spectra(transforms, transforms, n).sum(axis=0)
        sizes = [[[wrapped(total, wrap)] for wrap in problem.wraps]]
        yield Rows(0, slice(0, 1), abs(np.array(sizes)))
