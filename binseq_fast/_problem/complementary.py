"""The sum of a set's autocorrelations, in place of all its separate correlations."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from . import checks
from .checks import Chips
from .correlation_term import VALUES_PER_BATCH, Correlation
from .counting import Rows
from .spectra import from_spectra, spectra, wrapped
from .term import Role

if TYPE_CHECKING:
    from .problem import Problem


@dataclass(frozen=True)
class Complementary(Correlation):
    """The layout tells the correlation's own kernels to add the autocorrelations up."""

    name, role = "complementary", Role.SIDELOBES

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        if not checks.flag(cls.name, value):
            return None
        if problem.fixed_chips:
            raise ValueError(
                "fixed has no meaning with complementary=True, where no cross-correlation counts; "
                "to find the partners of a given code, make it one of the set with pinned"
            )
        if problem.doppler:
            raise ValueError(
                "doppler cannot be combined with complementary=True, since the sum would depend on "
                "the time between the codes, which a design does not know"
            )
        if problem.requested_lags == ((0, 0),):
            raise ValueError("lags holds only 0, where a complementary set has no sidelobes")
        return cls() if problem.count > 1 else None

    def arguments(self) -> dict[str, Any]:
        return {self.name: True}

    def rows(self, chips: Chips, problem: "Problem") -> Iterator[Rows]:
        """The sum stands in the place of the first code's autocorrelation."""
        n = problem.length
        batch, total = max(1, VALUES_PER_BATCH // n), np.zeros(2 * n - 1, np.int64)
        for first in range(0, len(chips), batch):
            transforms = spectra(chips[first : first + batch])
            total += from_spectra(transforms, transforms, n).sum(axis=0)
        sizes = [[[wrapped(total, wrap)] for wrap in problem.wraps]]
        yield Rows(0, slice(0, 1), abs(np.array(sizes)))


COMPLEMENTARY = Complementary()
