"""The closed form of the ISL under Doppler."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, doppler_problems, doppler_value, seeds, thread_counts

import binseq_fast as bf
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.tabu_screened import ScreenedTabu
from binseq_fast._kernels.terms.doppler_energy import EnergyFlips, EnergyGradient
from binseq_fast._problem import counting
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import flips_of, gradient_of

pytestmark = pytest.mark.usefixtures("vector_path")


def over_all_lags(longest):
    drawn = doppler_problems(longest, objectives=["isl"], weights=False)
    return drawn.map(lambda problem: replace(problem, requested_lags=((0, problem.length - 1),)))


@given(over_all_lags(129), seeds)
def test_the_closed_form_is_the_counted_isl(problem, seed):
    x = chips(seed, problem.count, problem.length)
    counted = counting._count_in_numpy(x, problem, counting.QUIET)
    assert problem.sidelobes.energy(x, problem) == pytest.approx(counted.isl, rel=1e-9, abs=1e-6)


@given(over_all_lags(20), seeds, thread_counts)
def test_the_change_from_each_flip_is_that_of_the_isl(problem, seed, threads):
    term = flips_of(problem, problem.layout(), Team(threads))
    assert isinstance(term, EnergyFlips)
    walker = ScreenedTabu(term, seed, q=2)
    walker.start(chips(seed, problem.count, problem.length))
    advance([walker], 20, threads)
    best = doppler_value(walker.best_sequences(), problem)
    assert walker.best_score.value == pytest.approx(best, rel=1e-6, abs=1e-6)
    x, i = term.sequences().astype(float), seed % problem.count
    flipped = np.tile(x, (problem.length, 1, 1))
    flipped[:, i] *= 1 - 2 * np.eye(problem.length)
    before, *after = (doppler_value(one, problem) for one in (x, *flipped))
    expected = np.subtract(after, before) / 2
    np.testing.assert_allclose(term.predictions(i, 2)[1], expected, atol=1e-4 * max(after) + 1e-4)


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic", "odd", "even+odd"])
def test_the_screen_ranks_flips_as_the_check_does(correlation):
    problem = Problem.checked(301, 5, None, correlation, "isl", doppler=2.5)
    term = flips_of(problem, problem.layout(), Team(1))
    term.score(chips(0, 5, 301))
    screened, checked = term.predictions(0, 2)
    assert abs(screened - checked).max() < 0.3 * np.std(checked)


@given(over_all_lags(12), seeds, st.integers(1, 3))
def test_the_gradient_is_that_of_the_closed_form(problem, seed, threads):
    form, n = problem.sidelobes._closed_form(problem), problem.length

    def energy(x):
        return form._sum_over_lags(
            form.fixed + sum(np.correlate(code, code, "full")[n:] for code in x)
        )

    x = np.random.default_rng(seed).uniform(-1, 1, (problem.count, n))
    steps = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    expected = np.reshape([energy(x + step) - energy(x - step) for step in steps], x.shape) / 8e-6
    kernel = gradient_of(problem, problem.layout(), Team(threads))
    assert isinstance(kernel, EnergyGradient)
    actual = kernel(x.astype(np.float32), 2)[0]
    np.testing.assert_allclose(actual, expected, atol=1e-4 + 1e-4 * abs(expected).max())


def test_a_low_isl_that_hides_a_high_peak_gets_a_warning():
    given = {"correlation": "periodic", "objective": "isl", "doppler": 8.8, "max_iter": 3000}
    with pytest.warns(RuntimeWarning, match="comes with a sidelobe of"):
        result = bf.design(1023, 8, **given, rng=0)
    assert result.value < 0.83 * 1023 * (1023 * 8**2 - 8)
    assert bf.analyze(result, correlation="periodic").psl > 6 * 1023**0.5
