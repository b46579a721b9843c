"""`evaluate`, and the short paths of `analyze` and `correlate`, against plain numpy."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import problems, seeds

import binseq_fast as bf
from binseq_fast import metrics
from binseq_fast._kernels.core.direct import forget_correlators
from binseq_fast._problem.counting import exact_value
from binseq_fast._problem.problem import Problem

dtypes = st.sampled_from([np.int8, np.int64, np.float64, np.float32, ">i8"])
lengths = st.integers(2, 300) | st.sampled_from([64, 128, 1024, 3000])
kinds = st.sampled_from(["aperiodic", "periodic", "odd", "even+odd"])


@pytest.fixture(autouse=True)
def kernels_of_this_path(vector_path):
    forget_correlators()
    metrics._small_problem.cache_clear()


def chips(seed, *shape):
    return np.random.default_rng(seed).choice([-1, 1], shape)


@given(problems(), seeds, dtypes, st.sampled_from([None, {"auto": 2.5, "1": 0.3}]))
def test_evaluate(problem, seed, dtype, weights):
    x = chips(seed, 20, problem.count, problem.length)
    lags = "1" if problem.requested_lags == ((0, 0),) else problem.lags
    given = {"lags": lags, "correlation": problem.correlation, "weights": weights}
    given["objective"] = problem.objective.name
    in_numpy = replace(Problem.checked(problem.length, problem.count, **given), compiled=False)
    expected = [exact_value(each.astype(np.int8), in_numpy) for each in x]
    np.testing.assert_allclose(bf.evaluate(x.astype(dtype), **given), expected, rtol=1e-12)


@pytest.mark.parametrize("shape", [(3000, 128), (70, 4096), (2, 2, 20000), (0, 8)])
def test_evaluate_on_threads_and_at_any_size(shape):
    x = chips(0, *shape)
    x[:1] = 1
    values = bf.evaluate(x, objective="isl", threads=2)
    assert values.dtype == np.int64
    assert values[::7].tolist() == [bf.analyze(each.tolist()).isl for each in x[::7]]


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float64])
@pytest.mark.parametrize("value", [0, 2, -3, 127])
def test_what_is_no_chip_is_named(dtype, value):
    x = chips(0, 40, 100).astype(dtype)
    x[39, 99] = value
    with pytest.raises(ValueError, match=r"99\] is .*must be \+1 or -1"):
        bf.evaluate(x)
    # These take any samples, and must not round them to chips.
    assert bf.analyze(x) == bf.analyze(bf.Waveform(x))
    assert np.array_equal(bf.correlate(x[0], x[39]), np.correlate(x[0] * 1.0, x[39], "full"))


def test_one_sequence_is_no_batch():
    with pytest.raises(ValueError, match=r"must be \(K, length\)"):
        bf.evaluate([1, -1, 1])


@given(lengths, st.integers(1, 3), kinds, seeds, dtypes, st.data())
def test_arrays_and_lists_have_the_same_metrics(length, count, kind, seed, dtype, data):
    last = data.draw(st.integers(1, length - 1))
    lags = data.draw(st.sampled_from([None, f"0-{last}", f"{last}", f"1,{last}"]))
    x, given = chips(seed, count, length), {"lags": lags, "correlation": kind}
    assert bf.analyze(x.astype(dtype), **given) == bf.analyze(x.tolist(), **given)


@given(lengths, seeds, dtypes)
def test_correlate(length, seed, dtype):
    a, b = chips(seed, 2, length)
    assert (bf.correlate(a.astype(dtype), b.astype(dtype)) == np.correlate(a, b, "full")).all()
    assert (bf.correlate(a[::-1]) == np.correlate(a, a, "full")).all()


@given(lengths | st.just(20000), kinds, seeds, st.data())
def test_correlate_at_chosen_lags(length, kind, seed, data):
    a, b = chips(seed, 2, 2, length)
    lags = data.draw(st.lists(st.integers(0, length - 1), min_size=1, max_size=5))
    places = np.isin(abs(bf.correlation_lags(length, kind)), lags)
    assert (
        bf.correlation_lags(length, kind, lags) == bf.correlation_lags(length, kind)[places]
    ).all()
    whole = bf.correlate(a, b, correlation=kind)
    assert (bf.correlate(a, b, correlation=kind, lags=lags) == whole[..., places]).all()


def test_threads_may_share_the_kept_kernels():
    x = chips(0, 400, 100)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda row: bf.analyze(row).isl, x))
    assert found == bf.evaluate(x, objective="isl").tolist()
