import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import arguments, chips, problems, seeds, spectra, spectrum_excess, value

from binseq_fast._features.spectrum import grid_of
from binseq_fast._features.spectrum_kernels import THRESHOLD
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.tabu_screened import ScreenedTabu
from binseq_fast._kernels.terms.bands import Bands
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import flips_of, measure_of
from binseq_fast.reference.spectrum import matrix

pytestmark = pytest.mark.usefixtures("vector_path")
limited = st.builds(
    lambda problem, spectrum: Problem.checked(**arguments(problem), spectrum=spectrum),
    problems(65, 3),
    spectra(),
)


def in_units_of_the_limit(problem):
    grid = grid_of(problem)
    return grid.units[:, None] * matrix(grid.frequencies, problem.length)


@given(limited, seeds)
def test_the_spectrum_and_its_gradient_match_numpy(problem, seed):
    rng, bands, dense = (
        np.random.default_rng(seed),
        Bands(grid_of(problem), 1),
        in_units_of_the_limit(problem),
    )
    x, factors = rng.uniform(-1, 1, problem.length), rng.normal(size=(len(dense), 2)) @ [1, 1j]
    for actual, expected in [
        (bands.spectrum(x.astype(np.float32)), dense @ x),
        (bands.gradient(factors), (factors.conj() @ dense).real),
    ]:
        np.testing.assert_allclose(actual, expected, atol=1e-5 * max(abs(expected).max(), 1))


def test_a_long_spectrum_matches_numpy():
    problem, [x] = Problem.checked(70_001, spectrum={"0.3-0.30002": 0}), chips(0, 1, 70_001)
    actual = Bands(grid_of(problem), 1).spectrum(x.astype(np.float32))
    np.testing.assert_allclose(actual, in_units_of_the_limit(problem) @ x, atol=5e-6)


@given(limited, seeds)
def test_a_set_has_a_violation_only_if_it_breaks_the_limits(problem, seed):
    x = chips(seed, problem.count, problem.length)
    excess = spectrum_excess(x, problem)
    for build in measure_of, flips_of:
        score = build(problem, problem.layout(), Team(1)).score(x)
        if excess > 0:
            assert score.violation > 0
        elif excess < -0.02:
            assert score.violation == 0
        assert score.value == pytest.approx(value(x, problem), rel=2e-5, abs=2e-5)


@given(limited, seeds)
def test_the_penalty_of_each_flip_matches_numpy_after_a_walk(problem, seed):
    term = flips_of(problem, problem.layout(), Team(1))
    walker = ScreenedTabu(term, seed, q=4)
    walker.start(chips(seed, problem.count, problem.length))
    advance([walker], 20 * problem.count, 1)
    x = term.sequences()[0] * (1 - 2 * np.eye(problem.length + 1, problem.length, -1))
    sizes = abs(x @ in_units_of_the_limit(problem).T)
    expected = (np.maximum(sizes - THRESHOLD, 0) ** 2).sum(axis=1)
    np.testing.assert_allclose(np.hstack(term.penalties()), expected, rtol=1e-3, atol=1e-3)
