"""An exact count of a set's sidelobes, from which every metric and objective follows."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._kernels.survey import Survey
from .checks import Chips
from .correlation import from_spectra, spectra, wrapped
from .problem import Problem
from .runtime.memory import require_memory
from .runtime.threads import default_threads, off_thread

# Up to here the single-precision transform rounds to the right integer even for a pure tone.
LONGEST_IN_SINGLE_PRECISION = 1 << 14
# Fewer values than this take a few milliseconds, and are not worth a thread.
SMALL = 1 << 21


class Census(NamedTuple):
    """How many sidelobes have each size above 0, and the peak of each ordered pair."""

    sizes: dict[int, int]
    pair_psl: NDArray[np.int64]

    def value(self, problem: Problem) -> float:
        return problem.objective.value(self.sizes, int(self.pair_psl.sum()))


def take_census(chips: Chips, problem: Problem, threads: int | None = None) -> Census:
    """Pairs of two fixed codes do not count."""
    require_memory(problem.length * (20 * problem.total + 100), "use fewer sequences at a time")
    if problem.length > LONGEST_IN_SINGLE_PRECISION or not problem.compiled:
        return _in_double_precision(chips, problem)
    layout = problem.layout()
    if problem.pairs * problem.length < SMALL:
        counts, peaks = Survey(layout, 1).census(chips)
    else:
        survey = Survey(layout, threads or default_threads())
        counts, peaks = off_thread(lambda: survey.census(chips), on_leaving=layout.stop)
    return Census(_sparse(counts), peaks)


def _sparse(counts: NDArray[np.int64]) -> dict[int, int]:
    sizes = np.flatnonzero(counts[1:]) + 1
    return dict(zip(sizes.tolist(), counts[sizes].tolist(), strict=True))


def _in_double_precision(chips: Chips, problem: Problem) -> Census:
    transforms = [spectra(row) for row in (*chips, *problem.fixed)]
    sizes: Counter[int] = Counter()
    peaks = np.zeros((problem.total, problem.total), np.int64)
    for i in range(problem.count):
        for j in range(i, problem.total):
            both_ways = from_spectra(transforms[i], transforms[j], problem.length)
            for pair, values in {(j, i): both_ways[::-1], (i, j): both_ways}.items():
                for wrap in problem.wraps:
                    row = abs(wrapped(values, wrap))
                    row[0] *= i != j
                    peaks[pair] = max(peaks[pair], row[problem.wanted].max())
                    sizes.update(_sparse(np.bincount(row[problem.counted])))
                    if not problem.cyclic:
                        # r_ji(-l) is r_ij(l) again.
                        sizes.update(_sparse(np.bincount(row[1:][problem.counted[1:]])))
    return Census(dict(sizes), peaks)
