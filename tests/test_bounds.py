import itertools

import numpy as np
import pytest
from hypothesis import assume, example, given, reject, settings
from hypothesis import strategies as st
from support import arguments, problems

import binseq_fast as bf
from binseq_fast._kernels.core.team import Team
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import measure_of
from binseq_fast.constraints import feasible_rows


@st.composite
def mixes(draw):
    """A tiny problem with any mix of the arguments that a bound depends on."""
    given = arguments(draw(problems(longest=7, most=2, constraints=True)))
    further = {
        "doppler": st.sampled_from([0.2, 1]),
        "complementary": st.just(True),
        "max_run": st.integers(1, 3),
        "pinned": st.text("+-.", max_size=2),
        "spectrum": st.just({"0.1-0.2": 3}),
        "limits": st.sampled_from([{"auto": 3, "cross": 2}, {"cross": 2}, {"1": 1.5}]),
        "weights": st.sampled_from([{"cross": 2}, {"auto": 0}, {"0": 3}]),
        "lags": st.just("0"),
    }
    for name in draw(st.sets(st.sampled_from(sorted(further)), max_size=4)):
        given[name] = draw(further[name])
    try:
        return Problem.checked(**given)
    except ValueError:
        reject()


@settings(max_examples=600)
@given(mixes())
@example(Problem.checked(5, 2, "0", objective="l8", weights={"cross": 2}, doppler=1))
def test_no_set_beats_the_bound(problem):
    rows = np.array(list(itertools.product((1, -1), repeat=problem.length)), np.int8)
    allowed = np.flatnonzero(feasible_rows(rows, problem))
    assume(len(allowed))
    sets = np.array(list(itertools.product(allowed, repeat=problem.count)))
    measure = measure_of(problem, problem.layout(), Team(1))
    values = measure.scan(rows.ravel(), sets * problem.length)
    assert bf.bounds.of_problem(problem) <= values.min() * (1 + 1e-5)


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
