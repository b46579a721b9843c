import itertools

import numpy as np
import pytest
from hypothesis import given
from support import problems

import binseq_fast as bf
from binseq_fast._kernels.core.evaluator import Evaluator
from binseq_fast._kernels.core.team import Team
from binseq_fast.constraints import feasible_rows


@given(problems(longest=7, most=2, constraints=True))
def test_no_set_beats_the_bound(problem):
    rows = np.array(list(itertools.product((1, -1), repeat=problem.length)), np.int8)
    allowed = np.flatnonzero(feasible_rows(rows, problem))
    sets = np.array(list(itertools.product(allowed, repeat=problem.count)))
    values = Evaluator(problem.layout(), Team(1)).scan(rows.ravel(), sets * problem.length)
    assert bf.bounds.of_problem(problem) <= values.min() * (1 + 1e-6)


def test_bounds_are_met_where_theory_says():
    assert bf.bounds.isl(13) == bf.analyze(bf.families.barker(13)).isl
    assert bf.bounds.psl(255, 16, correlation="periodic") == 17
    assert bf.bounds.psl(4, correlation="periodic") == 0
    assert bf.bounds.psl(13, correlation="periodic") == 1
    golay = [[1, 1, 1, -1], [1, 1, -1, 1]]
    assert bf.bounds.isl(4, 2) == bf.analyze(golay).isl == 32


def test_welch():
    assert bf.bounds.welch(100) == 0
    assert bf.bounds.welch(100, 5) == pytest.approx(100 * (4 / 994) ** 0.5)


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic", "odd"])
@pytest.mark.parametrize(
    "length, last_lag", [(4, 1), (5, 0), (5, 2), (6, 0), (6, 1), (7, 3), (7, 6)]
)
def test_no_set_of_any_size_beats_the_bounds_for_windows(correlation, length, last_lag):
    """For each peak, the largest set is the largest clique of codes that stay within it."""
    given = {"lags": range(last_lag + 1), "correlation": correlation}
    codes = np.array(list(itertools.product((1, -1), repeat=length)))[: 2 ** (length - 1)]
    peaks = bf.analyze(codes, **given).pair_psl
    peaks = np.maximum(peaks, peaks.T)

    def largest(candidates, fits, size, best):
        while candidates and size + len(candidates) > best:
            code = candidates.pop()
            best = largest([c for c in candidates if fits[code, c]], fits, size + 1, best)
        return max(best, size)

    for peak in range(min(length, 4)):
        usable = np.flatnonzero(peaks.diagonal() <= peak).tolist()
        for count in range(2, largest(usable, peaks <= peak, 0, 0) + 1):
            assert bf.bounds.psl(length, count, **given) <= peak


def test_the_bounds_for_many_codes_are_tighter_than_welchs():
    assert bf.bounds.welch(31, 33, correlation="periodic") < 6 < 7 < bf.bounds.sidelnikov(31, 33)
    assert bf.bounds.psl(31, 33, correlation="periodic") == 9
    assert bf.bounds.tang_fan_matsufuji(64, 8, 7) == 0 < bf.bounds.tang_fan_matsufuji(64, 8, 8)
    assert bf.bounds.levenshtein(100, 20) > 1.2 * bf.bounds.welch(100, 20)
