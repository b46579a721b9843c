import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, filter_problems, seeds

from binseq_fast._features.filter import Filtered
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.search.tabu_filter import FilterTabu
from binseq_fast._kernels.terms.filter_term import FilterFlips, FilterGradient
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import exact_of
from binseq_fast.families.family import alternated
from binseq_fast.reference.filters import loaded_cost, matrices

pytestmark = pytest.mark.usefixtures("vector_path")


def receiver(problem):
    return Filtered.of(problem).receiver(problem, problem.layout())


@given(filter_problems(), seeds)
def test_the_filters_are_those_of_dense_least_squares_and_keep_to_the_cap(problem, seed):
    x, term = chips(seed, problem.count, problem.length), FilterFlips(receiver(problem))
    term.score(x)
    for index, (h, loading) in enumerate(zip(*term.receiver.solution(), strict=True)):
        sidelobes, code = matrices(x, problem, index)
        gram = sidelobes.T @ sidelobes + np.outer(code, code)
        gram += loading * problem.length * np.eye(len(code))
        least = 1 - code @ np.linalg.solve(gram, code)
        assert h @ gram @ h - 2 * code @ h + 1 == pytest.approx(least, rel=2e-2, abs=1e-5)
        loss = problem.length * (h @ h) / (h @ code) ** 2
        assert loss - 1 < 1.05 * (Filtered.of(problem).most_loss - 1)


@given(filter_problems(), seeds)
def test_the_value_is_close_to_that_of_the_exact_filter(problem, seed):
    x = chips(seed, problem.count, problem.length)
    estimate = FilterFlips(receiver(problem)).score(x).value / problem.length**2 / problem.count
    exact = 10 ** (exact_of(x, problem).design.isl_db / 10)
    assert estimate == pytest.approx(exact, rel=0.02, abs=2e-3)


@given(filter_problems(10), seeds)
def test_the_gradient_matches_finite_differences(problem, seed):
    x = np.random.default_rng(seed).uniform(-1, 1, (problem.count, problem.length))
    gradient = FilterGradient(receiver(problem), steps=100, gain=0)
    actual, loadings = gradient(x.astype(np.float32), 2)[0], gradient.receiver.solution()[1]
    slopes = [
        loaded_cost(x + step, problem, loadings) - loaded_cost(x - step, problem, loadings)
        for step in 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    ]
    expected = np.reshape(slopes, x.shape) / 4e-6 * problem.length**2
    np.testing.assert_allclose(actual, expected, atol=1e-3 + 5e-3 * abs(expected).max())


@given(st.integers(16, 40), seeds)
def test_a_checked_flip_changes_the_cost_as_it_changes_the_exact_isl(length, seed):
    problem = Problem.checked(length, objective="isl", taps=length + 5, max_loss_db=np.inf)
    x, term = chips(seed, 1, length), FilterFlips(receiver(problem))
    term.score(x)
    isl = [
        10 ** (exact_of(y, problem).design.isl_db / 10)
        for y in (x, *x * (1 - 2 * np.eye(length))[:, None])
    ]
    expected = (np.array(isl[1:]) - isl[0]) * length**2 / 2
    np.testing.assert_allclose(
        term.predictions(0, 2)[1], expected, atol=0.03 * max(isl) * length**2
    )


@given(st.integers(2, 20), st.integers(0, 30), seeds, st.sampled_from([1e-4, 0.05]))
def test_the_skew_search_solves_every_neighbour(half_length, spare, seed, loading):
    [half], n = chips(seed, 1, half_length + 1), 2 * half_length + 1
    problem = Problem.checked(n, objective="isl", taps=n + spare)
    walker = FilterTabu(problem.layout(), n + spare, seed)
    walker.loading = loading
    walker.start(np.concatenate([half, alternated(half[::-1])[1:]])[None])
    advance([walker], 3, 1)
    x, costs = walker.neighbours()
    for k, cost in enumerate(costs):
        flipped = np.where(np.isin(np.arange(n), [k, n - 1 - k]), -x, x)
        assert cost == pytest.approx(loaded_cost(flipped[None], problem, [loading]), abs=1e-4)


@pytest.mark.parametrize("length, taps", [(20, 20), (20, 45), (21, 63)])
def test_the_best_of_a_skew_walk_has_the_cost_that_is_reported(length, taps):
    problem, [half] = Problem.checked(length, taps=taps), chips(0, 1, (length + 1) // 2)
    walker = FilterTabu(problem.layout(), taps, 0)
    walker.loading = 0.01
    walker.start(np.concatenate([half, alternated(half[::-1])[1:], half[:1]])[None, :length])
    first = walker.best_score
    advance([walker], 200, 1)
    expected = loaded_cost(walker.best_sequences(), problem, [0.01])
    assert first.value > walker.best_score.value == pytest.approx(expected, abs=1e-4)
