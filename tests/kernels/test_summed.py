"""The ISL of a set over all lags, from the sum of its autocorrelations."""

import numpy as np
import pytest
import support
from hypothesis import given
from hypothesis import strategies as st
from support import chips, seeds, thread_counts

from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.tabu_screened import ScreenedTabu
from binseq_fast._kernels.terms.summed_gradient import SummedGradient
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS
from binseq_fast._problem.terms import flips_of

pytestmark = pytest.mark.usefixtures("vector_path")


def energy_problems(longest):
    kinds, objectives = st.sampled_from(list(WRAPS)), st.sampled_from(["isl", "l2"])
    sizes = st.integers(3, longest), st.integers(2, 4)
    return st.builds(Problem.checked, *sizes, st.none(), kinds, objectives)


@given(energy_problems(70), seeds, thread_counts)
def test_a_walk_on_the_sum_keeps_the_isl_of_all_pairs(problem, seed, threads):
    walker = ScreenedTabu(flips_of(problem, problem.layout(), Team(threads)), seed, q=2)
    walker.start(chips(seed, problem.count, problem.length))
    advance([walker], 60, 1)
    assert problem.layout().summed
    assert walker.best_score.value == pytest.approx(support.value(walker.best_sequences(), problem))


@given(energy_problems(12), seeds, thread_counts)
def test_the_gradient_is_that_of_the_isl_of_all_pairs(problem, seed, threads):
    x = np.random.default_rng(seed).uniform(-1, 1, (problem.count, problem.length))

    def cost(x):
        # Less the part that the energies alone decide, which is constant for ±1.
        energies = (x**2).sum(axis=1)
        mainlobes = len(problem.wraps) * (energies.sum() ** 2 - (energies**2).sum())
        return ((support.sidelobes(x, problem) ** 2).sum() - mainlobes) / 4

    steps = 1e-5 * np.eye(x.size).reshape(-1, *x.shape)
    expected = np.reshape([(cost(x + step) - cost(x - step)) / 2e-5 for step in steps], x.shape)
    actual = SummedGradient(problem.layout(), Team(threads))(x.astype(np.float32), 2)[0]
    np.testing.assert_allclose(actual, expected, atol=1e-3)
