"""The rows and the gradient of a coset set, against those of the whole set."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, seeds, thread_counts

from binseq_fast._kernels.core.evaluator import Evaluator
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.tabu_screened import ScreenedTabu
from binseq_fast._kernels.terms.coset_gradient import CosetGradient
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS
from binseq_fast._problem.terms import flips_of
from binseq_fast.reference.sidelobes import Transforms
from binseq_fast.solvers._strategies.coset_codes import CosetCode

pytestmark = pytest.mark.usefixtures("vector_path")


@st.composite
def coset_problems(draw):
    degree, patterns = draw(st.sampled_from([(2, 1), (2, 2), (2, 4), (3, 1), (3, 2)]))
    code = CosetCode(degree, patterns, draw(st.integers(1, 3)), True)
    correlation, length = draw(st.sampled_from(list(WRAPS))), draw(st.integers(12, 70))
    if correlation != "aperiodic":
        unit = (2**degree - 1) * -(-patterns // len(WRAPS[correlation]))
        length = -(-length // unit) * unit
    lags = draw(st.sampled_from([None, "0-5", "2-7,11"]))
    return code, Problem.checked(length, code.bases * code.size, lags, correlation, "l4")


def expanded(bases, code):
    return (bases[:, None] * code.words(bases.shape[1])).reshape(-1, bases.shape[1])


def whole_set(problem, code):
    """The reference, without lag 0 within a coset, and with each sidelobe counted once."""
    reference = Transforms(problem)
    reference.scales[:, reference.i // code.size == reference.j // code.size, 0] = 0
    return reference


def cost(x, problem, code):
    reference = whole_set(problem, code)
    powers = reference.sidelobes(x.astype(float))[1] ** 4
    half = problem.cyclic and problem.length % 2 == 0
    return (
        2 * powers.sum() - half * powers[:, reference.i == reference.j, problem.length // 2].sum()
    )


@given(coset_problems(), seeds, thread_counts)
def test_the_reduced_rows_hold_every_sidelobe(case, seed, threads):
    code, problem = case
    x = expanded(chips(seed, code.bases, problem.length), code)
    norm = Evaluator(problem.layout(code.size), Team(threads)).score(x).value
    assert code.size * norm**4 == pytest.approx(cost(x, problem, code), rel=1e-5)
    rows = np.abs(x[1 : code.size].astype(int) @ x[0])
    assert rows.max() <= code.largest_sum(problem.length)


@given(coset_problems(), seeds, thread_counts)
def test_the_gradient_is_that_of_the_whole_set(case, seed, threads):
    code, problem = case
    if problem.cyclic:
        # The reference counts the sidelobe at half the period twice, and the cosets do not.
        problem = replace(problem, requested_lags=((0, (problem.length - 1) // 2),))
    bases = np.random.default_rng(seed).uniform(-1, 1, (code.bases, problem.length))
    words = code.words(problem.length)
    gradient = CosetGradient(problem.layout(code.size), Team(threads), words)
    expected = whole_set(problem, code).gradient(expanded(bases, code), 4, False)[0]
    expected = (expected.reshape(code.bases, code.size, -1) * words).mean(axis=1)
    actual = gradient(bases.astype(np.float32), 4)[0]
    np.testing.assert_allclose(actual, expected, atol=2e-4 * abs(expected).max())


@given(coset_problems(), seeds, thread_counts)
def test_a_walk_keeps_the_cosets_and_their_score(case, seed, threads):
    code, problem = case
    walker = ScreenedTabu(flips_of(problem, problem.layout(code.size), Team(threads)), seed, q=6)
    walker.start(expanded(chips(seed, code.bases, problem.length), code))
    advance([walker], 40, 1)
    best = walker.best_sequences()
    assert np.array_equal(best, expanded(best[:: code.size], code))
    assert code.size * walker.best_score.value**4 == pytest.approx(
        cost(best, problem, code), rel=1e-5
    )
