import itertools

import numpy as np
import pytest
import support
from hypothesis import given, settings
from support import OBJECTIVES, arguments, problems

import binseq_fast as bf
from binseq_fast._problem.problem import Problem


def brute_force(length, correlation):
    """Every sidelobe of every sequence that starts with +1, one row a sequence."""
    x = 1 - 2 * (np.arange(2 ** (length - 1))[:, None] >> np.arange(length) & 1)
    a = np.array([(x[:, lag:] * x[:, :-lag]).sum(axis=1) for lag in range(1, length)]).T
    return abs(np.hstack([a, a]) if correlation == "aperiodic" else a + a[:, ::-1])


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic"])
@pytest.mark.parametrize("length", range(2, 17))
def test_each_objective_reaches_the_optimum(length, correlation):
    r = brute_force(length, correlation)
    peak, isl = r.max(axis=1), (r**2).sum(axis=1)
    norms = {f"l{q}": np.linalg.norm(r, q, axis=1) for q in (1, 3, 6)}
    values = {"psl": peak, "psl_sum": peak, "isl": isl, "blend:0.5": (peak**2 + isl) / 2} | norms
    for objective, method in itertools.product(OBJECTIVES, ["search", "auto"]):
        given = {"correlation": correlation, "objective": objective, "method": method}
        best = values[objective].min()
        result = bf.design(length, **given, rng=0, max_iter=200_000, target=best * (1 + 1e-9))
        assert result.value == pytest.approx(best), given


@settings(max_examples=30)
@given(problems(longest=4, most=2, constraints=True))
def test_small_sets_reach_the_optimum_under_constraints(problem):
    sets = np.reshape(
        list(itertools.product((1, -1), repeat=problem.chip_count)),
        (-1, problem.count, problem.length),
    )
    best = min(support.value(x, problem) for x in sets if support.meets_constraints(x, problem))
    result = bf.design(**arguments(problem), method="search", rng=0, max_iter=3000)
    assert result.value == pytest.approx(best)


@pytest.mark.parametrize("length", [100, 3000])
def test_an_all_ones_start_is_left_far_behind(length):
    result = bf.design(x0=np.ones(length), method="search", rng=0, max_iter=8000)
    assert result.value < 1.3 * length**0.5


def test_a_large_set_meets_its_constraints_and_beats_its_start():
    problem = Problem.checked(510, 20, None, "even+odd", "psl", True, True)
    result = bf.design(**arguments(problem), method="search", rng=0, max_iter=500)
    assert support.meets_constraints(result.sequences, problem)
    assert result.value < 0.8 * result.initial_metrics.psl
