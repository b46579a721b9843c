import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, complementary_problems, seeds, sidelobes, value

from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.chip_state import ChipState
from binseq_fast._kernels.search.tabu_full import FullTabu, cost_tables
from binseq_fast._problem.terms import flips_of, gradient_of, measure_of
from binseq_fast.solvers._search.walkers import screened_tabu, walker_kind

pytestmark = pytest.mark.usefixtures("vector_path")


@given(complementary_problems(), seeds)
def test_the_value_matches_the_definition(problem, seed):
    x = chips(seed, problem.count, problem.length)
    for build in measure_of, flips_of:
        actual = build(problem, problem.layout(), Team(1)).score(x).value
        assert actual == pytest.approx(value(x, problem), rel=2e-5, abs=2e-5)


@given(complementary_problems(11), seeds, st.sampled_from([2, 4, 6]))
def test_the_gradient_matches_finite_differences(problem, seed, q):
    def cost(x):
        return (abs(sidelobes(x, problem) / problem.largest_weight) ** q).sum() / 2

    x = np.random.default_rng(seed).uniform(-1, 1, (problem.count, problem.length))
    peak = max(abs(sidelobes(x, problem)).max() / problem.largest_weight, 1e-3)
    slopes = [
        cost(x + step) - cost(x - step) for step in 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    ]
    expected = np.reshape(slopes, x.shape) / 2e-6 / q / peak ** (q - 2)
    actual = gradient_of(problem, problem.layout(), Team(1))(x.astype(np.float32), q)[0]
    np.testing.assert_allclose(actual, expected, atol=1e-3 + 1e-3 * abs(expected).max())


@given(complementary_problems(), seeds, st.sampled_from([walker_kind, screened_tabu]))
def test_the_best_of_a_walk_has_the_value_that_is_reported(problem, seed, choose):
    kind = choose(problem, None)
    walker = kind.build(problem.layout(), seed, Team(1))
    walker.start(chips(seed, problem.count, problem.length))
    if kind.tables:
        walker.tables = kind.tables(walker.peak_of_best)
    advance([walker], 30, 1)
    expected = value(walker.best_sequences(), problem)
    assert walker.best_score.value == pytest.approx(expected, rel=2e-5, abs=2e-5)


@given(complementary_problems(9, weights=False), seeds)
def test_every_flip_is_scored_by_its_change_to_the_sum(problem, seed):
    if problem.cyclic:
        problem = type(problem)(**problem.__getstate__() | {"correlation": "aperiodic"})
    x, walker = chips(seed, problem.count, problem.length), FullTabu(ChipState(problem.layout()), 0)
    walker.tables = cost_tables(1, 1)
    walker.start(x)
    neighbours = x * (1 - 2 * np.eye(x.size).reshape(-1, *x.shape))
    costs = np.array([abs(sidelobes(y, problem)).sum() / 2 for y in (x, *neighbours)])
    assert walker.changes().ravel().tolist() == (costs[1:] - costs[0]).tolist()
