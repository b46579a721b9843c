"""Any weighted sum of terms, held to numpy: its value, its gradient and the change from a flip."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
import support
from hypothesis import given
from hypothesis import strategies as st
from support import chips, problems, seeds, thread_counts

import binseq_fast as bf
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.tabu_screened import ScreenedTabu
from binseq_fast._problem import terms
from binseq_fast._problem.counting import exact_value
from binseq_fast._problem.feature import FEATURES
from binseq_fast._problem.term import Term
from binseq_fast.reference.sidelobes import Transforms

pytestmark = pytest.mark.usefixtures("vector_path")


@dataclass(frozen=True)
class Tone(Term):
    """The complex amplitude of one frequency in each code."""

    name = "tone"
    weight: float

    def values(self, x):
        return x @ np.exp(1j * np.arange(x.shape[-1]))

    def adjoint(self, x, factors):
        return np.outer(factors.conj(), np.exp(1j * np.arange(x.shape[-1]))).real


@pytest.fixture(autouse=True)
def tone_in_the_table():
    FEATURES.append(Tone)
    yield
    FEATURES.remove(Tone)


def with_tone(objectives=support.OBJECTIVES):
    def add(problem, weight):
        return replace(problem, features=(*problem.features, Tone(weight)))

    return st.builds(add, problems(33, 3, objectives), st.sampled_from([0.3, 1, 4]))


def sizes(x, problem):
    """The weighted values of both terms, with one of each pair of mirror images."""
    tone = problem.terms[1]
    own = Transforms(problem).sidelobes(x)[1].ravel()
    return abs(np.append(own, tone.weight * tone.values(x[None]) / problem.largest_weight))


@given(with_tone(["psl", "isl", "l3", "l40", "blend:0.5"]), seeds, thread_counts)
def test_the_value_is_taken_over_the_values_of_all_terms(problem, seed, threads):
    x, tone = chips(seed, problem.count, problem.length), problem.terms[1]
    r = abs(np.append(support.sidelobes(x, problem), [tone.weight * tone.values(x[None])] * 2))
    _, kind, parameter = problem.objective
    expected = {
        "psl": r.max(),
        "norm": np.linalg.norm(r, max(parameter, 1)),
        "blend": parameter * r.max() ** 2 + (1 - parameter) * (r**2).sum(),
    }[kind]
    assert exact_value(x, problem) == pytest.approx(expected)
    for build in terms.measure_of, terms.flips_of:
        kernel = build(problem, problem.layout(), Team(threads))
        assert kernel.score(x).value == pytest.approx(expected, rel=1e-5)


@given(with_tone(["psl"]), seeds, st.sampled_from([2, 4, 6]))
def test_the_gradient_matches_finite_differences(problem, seed, q):
    x = np.random.default_rng(seed).uniform(-1, 1, (problem.count, problem.length))
    peak = sizes(x, problem).max()

    def cost(x):
        return ((sizes(x, problem) / peak) ** q).sum() * peak**2 / q

    steps = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    expected = np.reshape([(cost(x + step) - cost(x - step)) / 2e-6 for step in steps], x.shape)
    actual = terms.gradient_of(problem, problem.layout(), Team(1))(x.astype(np.float32), q)[0]
    np.testing.assert_allclose(actual, expected, atol=1e-5 + 3e-4 * abs(expected).max())


@given(with_tone(), seeds, st.sampled_from([2, 4, 6]))
def test_the_change_from_each_flip_is_exact_after_a_walk(problem, seed, q):
    walker = ScreenedTabu(terms.flips_of(problem, problem.layout(), Team(1)), seed, q=q)
    walker.start(chips(seed, problem.count, problem.length))
    advance([walker], 5, 1)
    best = walker.best_sequences()
    assert walker.best_score.value == pytest.approx(exact_value(best, problem), rel=1e-5)
    x, i = walker.term.sequences().astype(float), seed % problem.count
    flipped = np.tile(x, (problem.length, 1, 1))
    flipped[:, i] *= 1 - 2 * np.eye(problem.length)
    before, *after = ((sizes(each, problem) ** q).sum() for each in (x, *flipped))
    tolerance = 1e-5 * (max(after) + before + 4**q)
    np.testing.assert_allclose(walker.term.predictions(i, q)[1], after - before, atol=tolerance)


@pytest.mark.parametrize("method", ["auto", "search", "lp_box_admm"])
def test_the_general_methods_lower_an_added_term(method):

    job = {"length": 100, "count": 2, "method": method, "max_iter": 400, "rng": 0}
    plain, result = bf.design_many([job, job | {"tone": 10}])
    before, after = (abs(Tone(1).values(each.sequences[None])).max() for each in (plain, result))
    assert after < before / 2
    assert result.value == pytest.approx(max(result.metrics.psl, 10 * after))


@pytest.mark.parametrize(
    "given",
    [
        {"method": "bist"},
        {"method": "mm_wecorr"},
        {"method": "box_admm", "options": {"form": "blockwise"}},
    ],
)
def test_a_method_that_does_not_list_a_term_refuses_it(given):

    with pytest.raises(ValueError, match="cannot honour tone"):
        bf.design_many([{"length": 20, "tone": 1} | given])


@pytest.mark.parametrize("broken", ["values", "adjoint"])
def test_an_exception_in_a_term_reaches_the_caller(monkeypatch, broken):

    monkeypatch.setattr(Tone, broken, lambda *_: 1 / 0)
    with pytest.raises(bf.JobsFailed, match="ZeroDivisionError"):
        bf.design_many([{"length": 20, "tone": 1, "max_iter": 100}])


@pytest.mark.filterwarnings("ignore:no set was found")
def test_an_added_term_works_with_runs_a_spectrum_and_a_checkpoint(tmp_path):
    job = {"length": 100, "max_run": 5, "spectrum": {"0.3-0.32": -8}, "rng": 0}
    job |= {"tone": 10, "checkpoint": tmp_path / "run.npz"}
    [first], [result] = (bf.design_many([job | {"max_iter": steps}]) for steps in (100, 600))
    tone = 10 * abs(Tone(1).values(result.sequences[None])).max()
    assert result.value == pytest.approx(max(result.metrics.psl, tone)) and result.value < 20
    assert result.meets_limits and result.metrics.longest_run <= 5
    assert np.array_equal(result.initial_sequences, first.initial_sequences)
    assert bf.load_result(job["checkpoint"]).value == result.value


@pytest.mark.parametrize("given", [{"taps": 60}, {"objective": support.energy}])
def test_an_added_term_is_refused_by_name_where_it_would_have_no_effect(given):
    with pytest.raises(ValueError, match="job 0: tone "):
        bf.design_many([{"length": 20, "tone": 1} | given])
