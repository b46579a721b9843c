"""An exact count of a set's sidelobes, from which every metric and objective follows."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.evaluator import Evaluator
from .._kernels.core.team import Team
from .._machine.memory import require_memory
from .._machine.pool import helper_thread
from .._machine.threads import default_threads
from .checks import Chips
from .problem import Problem
from .spectra import from_spectra, spectra, wrapped

# Up to here the single-precision transform rounds to the right integer even for a pure tone.
LONGEST_IN_SINGLE_PRECISION = 1 << 14
# Fewer values than this take a few milliseconds, and are not worth a thread.
SMALL = 1 << 21


class Histogram(NamedTuple):
    """How many sidelobes have each size above 0, and the peak of each ordered pair."""

    sizes: dict[int, int]
    pair_psl: NDArray[np.int64]

    def value(self, problem: Problem) -> float:
        return problem.objective.value(self.sizes, int(self.pair_psl.sum()))


def count_sidelobes(chips: Chips, problem: Problem, threads: int | None = None) -> Histogram:
    """Pairs of two fixed codes do not count."""
    require_memory(problem.length * (20 * problem.total + 100), "use fewer sequences at a time")
    if problem.length > LONGEST_IN_SINGLE_PRECISION or not problem.compiled:
        return _in_double_precision(chips, problem)
    layout = problem.layout()
    if problem.pairs * problem.length < SMALL:
        counts, peaks = Evaluator(layout, Team(1)).histogram(chips)
    else:
        evaluator = Evaluator(layout, Team(threads or default_threads()))
        with helper_thread(layout.stop) as call:
            counts, peaks = call(lambda: evaluator.histogram(chips))
    return Histogram(_sparse(counts), peaks)


def _sparse(counts: NDArray[np.int64]) -> dict[int, int]:
    sizes = np.flatnonzero(counts[1:]) + 1
    return dict(zip(sizes.tolist(), counts[sizes].tolist(), strict=True))


def _in_double_precision(chips: Chips, problem: Problem) -> Histogram:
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
    return Histogram(dict(sizes), peaks)
