"""The figures of a set of sequences."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._problem import checks
from ._problem.checks import Chips
from ._problem.histogram import Histogram, count_sidelobes
from ._problem.lags import Lags
from ._problem.objective import energy
from ._problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Metrics:
    """docs/definitions.md defines each field. The integers are exact."""

    psl: int
    psl_auto: int | None
    psl_cross: int | None
    psl_sum: int
    isl: int
    merit_factor: float
    psl_db: float
    pslr_db: float
    islr_db: float
    pair_psl: NDArray[np.int64] = field(repr=False)
    imbalance: int

    @classmethod
    def of(cls, chips: Chips, problem: Problem, histogram: Histogram) -> "Metrics":
        count, length = chips.shape
        peaks, isl, mainlobes = histogram.pair_psl, energy(histogram.sizes), count * length**2
        psl, psl_sum = int(peaks.max()), int(peaks.sum())
        return cls(
            psl=psl,
            psl_auto=int(peaks.diagonal().max()) if problem.last_lag else None,
            psl_cross=int(peaks[~np.eye(count, dtype=bool)].max()) if count > 1 else None,
            psl_sum=psl_sum,
            isl=isl,
            merit_factor=mainlobes / isl if isl else math.inf,
            psl_db=_decibels(psl**2 / length**2),
            pslr_db=_decibels(psl_sum**2 / mainlobes),
            islr_db=_decibels(isl / mainlobes),
            pair_psl=peaks,
            imbalance=int(abs(chips.sum(axis=1, dtype=np.int64)).max()),
        )

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain JSON values; an infinite one, from zero sidelobes, becomes None."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        values["pair_psl"] = self.pair_psl.tolist()
        return {
            name: None if isinstance(value, float) and math.isinf(value) else value
            for name, value in values.items()
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metrics) and self.to_dict() == other.to_dict()


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio) if ratio else -math.inf


def analyze(x: ArrayLike, *, lags: Lags = None, correlation: str = "aperiodic") -> Metrics:
    """The metrics of one sequence, or of a (count, length) set, over the given lags.

    >>> barker = [1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1]
    >>> metrics = analyze(barker)
    >>> metrics.psl, metrics.isl
    (1, 12)
    """
    chips = checks.sequence_set("x", x)
    problem = Problem.checked(chips.shape[1], len(chips), lags, correlation)
    return Metrics.of(chips, problem, count_sidelobes(chips, problem))
