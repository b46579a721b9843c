"""The kernels in double precision, each against numpy."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from support import chips, doppler_problems, seeds, thread_counts

import binseq_fast as bf
from binseq_fast._filters import toeplitz as systems
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.doubles.doppler_counter import DopplerCounter
from binseq_fast._kernels.doubles.real_response import RealResponse
from binseq_fast._kernels.doubles.toeplitz_product import ToeplitzProduct
from binseq_fast._measure.correlator import DopplerCorrelator
from binseq_fast._problem import counting
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS

pytestmark = pytest.mark.usefixtures("vector_path")
orders = st.sampled_from([1, 2, 63, 64, 65, 128, 129, 300])


def assert_same_count(x, problem):
    in_numpy = replace(problem, compiled=False)
    fast, slow = (counting.count_sidelobes(x, each) for each in (problem, in_numpy))
    np.testing.assert_allclose(fast.pair_psl, slow.pair_psl, rtol=1e-11, atol=1e-9)
    assert fast.isl == pytest.approx(slow.isl, rel=1e-11, abs=1e-9)
    fast, slow = (counting.lag_peaks(x, each) for each in (problem, in_numpy))
    np.testing.assert_allclose(fast, slow, rtol=1e-11, atol=1e-9)
    assert np.array_equal(counting.count_sidelobes(x, problem, by_lag=True).lag_peaks, fast)


@given(doppler_problems(129, objectives=["psl"]), seeds)
def test_a_count_under_doppler_is_exact_for_any_lags(problem, seed):
    assert_same_count(chips(seed, problem.count, problem.length), problem)


@pytest.mark.parametrize("correlation", ["aperiodic", "even+odd"])
@pytest.mark.parametrize("shift", [1e-4, 1, 2.3])
def test_it_is_exact_for_tones_and_for_codes_with_equal_sidelobes(correlation, shift):
    tones = [np.resize(pattern, 511) for pattern in ([1], [1, -1], [1, 1, -1])]
    x = np.vstack([*tones, bf.families.gold(511, 3)]).astype(np.int8)
    assert_same_count(x, Problem.checked(511, len(x), None, correlation, doppler=shift))


def test_a_long_code_keeps_its_low_peak_under_a_tiny_shift():
    x = bf.families.m_sequence(16383)
    assert bf.analyze(x, correlation="periodic", doppler=1e-7).psl == pytest.approx(1, abs=1e-3)


def test_a_peak_at_rest_is_a_whole_number():
    x = np.resize([1, 1, -1], 1000)
    assert bf.analyze(x, doppler=0.5).psl == bf.analyze(x).psl == 997


def test_a_count_is_the_same_on_any_threads():
    def count(threads):
        shifts, wanted = np.linspace(0, 9, 73), np.arange(300) < 99
        counter = DopplerCounter(chips(0, 5, 300), 4, shifts, (1, -1), wanted, Team(threads))
        counter.count()
        return np.array(counter.energies).tolist(), np.array(counter.peak_squares).tolist()

    assert count(1) == count(3)


@given(orders, st.integers(1, 300), st.integers(1, 300), seeds)
def test_a_toeplitz_product(order, below, above, seed):
    column, row, vector = np.random.default_rng(seed).normal(size=(order, 3)).T
    row[0] = column[0]
    product = ToeplitzProduct(order, column[:below], row[:above])
    column[below:] = row[above:] = 0
    np.testing.assert_allclose(product(vector), toeplitz(column, row) @ vector, atol=1e-12)


def test_the_inverted_product_undoes_a_band_away_from_the_ends():
    band, vector = np.array([4.0, 1, -0.5]), np.pad(np.arange(1.0, 21), 90)
    undone = ToeplitzProduct(200, band, band, inverted=True)(
        ToeplitzProduct(200, band, band)(vector)
    )
    np.testing.assert_allclose(undone, vector, atol=1e-12)


@given(orders, st.integers(1, 300), st.sampled_from([1, 1j]), seeds)
def test_the_inverse_of_a_toeplitz_matrix(order, band, unit, seed):
    first, second, vector = np.random.default_rng(seed).normal(size=(3, order))
    code = (first + unit * second)[:band]
    column = np.pad(np.correlate(code, code, "full")[len(code) - 1 :], (0, order - len(code)))
    column[0] = 1.01 * column[0].real
    solution = systems.inverse(column, lambda: None)(unit * vector)
    np.testing.assert_allclose(toeplitz(column) @ solution, unit * vector, atol=1e-8)


@given(
    st.integers(2, 140),
    st.integers(0, 200),
    st.sampled_from(list(WRAPS.values())),
    st.sampled_from([[0], [0, 0.1], [-1.3, 0, 1.3]]),
    thread_counts,
    seeds,
)
def test_the_response_and_its_adjoint(length, more_taps, wraps, shifts, threads, seed):
    rng, shifts = np.random.default_rng(seed), np.array(shifts, float)
    codes = rng.normal(size=(2, length))
    taps = rng.normal(size=length + (more_taps if wraps == (0,) else 0))
    correlator = DopplerCorrelator(codes, len(taps), length, wraps)
    expected = correlator.outputs(taps[None], shifts)
    kernel = RealResponse(codes, len(taps), shifts, wraps, expected.shape[-1], Team(threads))
    np.testing.assert_allclose(kernel(taps), expected, atol=1e-11)
    outputs = expected * rng.normal(size=expected.shape)
    adjoint = correlator.adjoint(outputs, shifts).real
    np.testing.assert_allclose(kernel.adjoint(outputs), adjoint, atol=1e-9)
