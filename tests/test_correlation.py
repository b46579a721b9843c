import numpy as np
import pytest
import scipy.signal
import support
from hypothesis import given
from hypothesis import strategies as st
from support import chips, seeds

import binseq_fast as bf
from binseq_fast._kernels.core.long_correlation import LONGEST_CHECKED, checked_correlation


def test_an_asymmetric_pair():
    assert bf.correlate([1, 1, -1], [1, -1, -1]).tolist() == [-1, -2, 1, 2, -1]


@given(st.integers(2, 300), seeds)
def test_aperiodic_is_scipy(length, seed):
    a, b = chips(seed, 2, length)
    values = bf.correlate(a, b)
    assert values.dtype == np.int64
    assert np.array_equal(values, scipy.signal.correlate(a.astype(int), b.astype(int)))
    assert np.array_equal(
        bf.correlation_lags(length), scipy.signal.correlation_lags(length, length)
    )


@given(st.integers(2, 100), seeds)
def test_cyclic_kinds(length, seed):
    a, b = chips(seed, 2, length).astype(int)
    lags = bf.correlation_lags(length, correlation="odd")
    even, odd = ([support.r(a, b, lag, wrap) for lag in lags] for wrap in (1, -1))
    assert bf.correlate(a, b, correlation="periodic").tolist() == even
    assert bf.correlate(a, b, correlation="odd").tolist() == odd
    assert bf.correlate(a, b, correlation="even+odd").tolist() == [even, odd]


def test_sets_go_row_by_row():
    x = chips(0, 3, 10)
    assert bf.correlate(x, x[0]).tolist() == [bf.correlate(row, x[0]).tolist() for row in x]
    with pytest.raises(ValueError, match="must match"):
        bf.correlate(x, x[:2])


@pytest.mark.parametrize("zero", [1, -1])
def test_bits(zero):
    assert bf.from_bits([False, True], zero).tolist() == [zero, -zero]
    assert bf.to_bits([[zero, -zero]], zero).tolist() == [[0, 1]]
    with pytest.raises(ValueError, match="0 or 1"):
        bf.from_bits([1, -1], zero)
    with pytest.raises(ValueError, match="zero"):
        bf.to_bits([1, -1], 0)


def test_integers_are_returned_only_where_they_are_exact():
    assert bf.correlate([2**52 + 1, 1], [1, -1]).tolist() == [-(2**52) - 1, 2**52, 1]
    assert bf.correlate([2**55 + 1, 1], [1, -1]).dtype == float


@pytest.mark.parametrize("length", [16385, 32768, 40001])
def test_long_codes_are_exact(length, vector_path):
    a, b = chips(0, 2, length)
    tone = np.ones(length, np.int8)
    for first, second in (a, b), (a, None), (a, np.roll(a, 99)), (tone, None):
        other = first if second is None else second
        expected = scipy.signal.correlate(first.astype(int), other.astype(int))
        assert np.array_equal(checked_correlation(first, second), expected)
    columns = np.stack([a, b], axis=1)
    assert np.array_equal(bf.correlate(columns.T, columns[:, 1])[0], checked_correlation(a, b))


def test_a_tone_that_single_precision_rounds_wrongly_is_still_exact():
    tone = np.ones(LONGEST_CHECKED, np.int8)
    assert checked_correlation(tone, None) is None
    assert np.array_equal(bf.correlate(tone), len(tone) - abs(bf.correlation_lags(len(tone))))
