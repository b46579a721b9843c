import numpy as np
import pytest
import support
from hypothesis import given
from support import chips, problems, seeds

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast.reference.mm_wecorr import accelerated, majorised


@pytest.mark.parametrize("theta", [0, 0.5, 1])
def test_bist_is_cyclic_coordinate_descent(theta):
    x, problem = chips(1, 1, 40), Problem.checked(40, 1, objective=f"blend:{theta}")
    result = bf.design(x0=x, method="bist", objective=problem.objective.name, max_iter=2)
    for place in 2 * list(np.ndindex(x.shape)):
        flipped = x.copy()
        flipped[place] *= -1
        x = min(x, flipped, key=lambda x, k=place: (support.value(x, problem), -x[k]))
    assert result.value == support.value(x, problem)


@pytest.mark.parametrize(
    "given, theta, published",
    [
        ({"length": 1024}, 0.5, 34),
        ({"length": 1023, "correlation": "periodic"}, 0.5, 35),
        ({"length": 256, "count": 4}, 0.5, 35),
        ({"length": 1024}, 1, 48),
        ({"length": 1023, "correlation": "periodic"}, 1, 63),
        ({"length": 256, "count": 4}, 1, 36),
    ],
)
def test_bist_lands_where_its_authors_code_does(given, theta, published):
    results = [bf.design(**given, method="bist", options={"theta": theta}, rng=s) for s in range(7)]
    assert {result.status for result in results} == {"converged"}
    assert np.median([result.value for result in results]) == pytest.approx(published, rel=0.15)


@given(problems(longest=65, fixed=False), seeds)
def test_mm_wecorr_never_rises(problem, seed):
    shape = problem.count, problem.length
    point = majorised(problem, np.exp(2j * np.pi * np.random.default_rng(seed).random(shape)))
    for _ in range(8):
        plain, faster = majorised(problem, point.successor), accelerated(problem, point)
        assert faster.isl - 1e-9 <= plain.isl <= point.isl + 1e-9
        point = faster
    x = chips(seed, *shape)
    assert majorised(problem, x + 0j).isl * problem.largest_weight**2 == pytest.approx(
        (support.sidelobes(x, problem) ** 2).sum(), abs=1e-6
    )


def test_mm_wecorr_returns_the_phases_and_their_quantisation():
    result = bf.design(128, method="mm_wecorr", rng=0, max_iter=300)
    [relaxed], [binary] = result.relaxed, result.sequences
    np.testing.assert_allclose(abs(relaxed), 1)
    assert (
        2 * (abs(np.correlate(relaxed, relaxed, "full")[128:]) ** 2).sum() < result.metrics.isl / 4
    )
    assert (np.real(relaxed * np.conj(relaxed @ binary)) * binary > 0).mean() > 0.9
