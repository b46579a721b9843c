import csv
import math
from dataclasses import replace

import numpy as np
import pytest
import support
from hypothesis import given
from support import chips, problems, seeds

import binseq_fast as bf
from binseq_fast._problem.counting import count_sidelobes, lag_peaks
from binseq_fast._problem.problem import Problem


@given(problems(fixed=False, weights=False), seeds)
def test_every_field_follows_its_definition(problem, seed):
    x = chips(seed, problem.count, problem.length)
    metrics = bf.analyze(x, lags=problem.lags, correlation=problem.correlation)
    sidelobes, peaks = support.sidelobes(x, problem), support.pair_peaks(x, problem)
    off_diagonal, scale = peaks[~np.eye(len(x), dtype=bool)], x.size * problem.length
    assert metrics.psl == abs(sidelobes).max()
    assert metrics.isl == (sidelobes**2).sum()
    assert metrics.pair_psl.tolist() == peaks.tolist()
    assert metrics.psl_sum == peaks.sum()
    assert metrics.psl_auto == (peaks.diagonal().max() if problem.last_lag else None)
    assert metrics.psl_cross == (off_diagonal.max() if len(x) > 1 else None)
    assert metrics.imbalance == abs(x.sum(axis=1, dtype=int)).max()
    others = np.flatnonzero(~problem.mirrored_lag_mask)
    if others.any() or (others.size and len(x) > 1):
        outside = Problem.checked(problem.length, len(x), others, problem.correlation)
        assert metrics.psl_outside == abs(support.sidelobes(x, outside)).max()
    else:
        assert metrics.psl_outside is None
    if metrics.psl:
        assert metrics.merit_factor == pytest.approx(scale / metrics.isl)
        assert metrics.psl_db == pytest.approx(20 * math.log10(metrics.psl / problem.length))
        assert metrics.pslr_db == pytest.approx(10 * math.log10(peaks.sum() ** 2 / scale))
        assert metrics.islr_db == pytest.approx(10 * math.log10(metrics.isl / scale))


@given(problems(), seeds)
def test_the_count_in_numpy_agrees(problem, seed):
    x = chips(seed, problem.count, problem.length)
    kernel, plain = (
        count_sidelobes(x, problem),
        count_sidelobes(x, replace(problem, compiled=False)),
    )
    assert (kernel.isl, kernel.value(problem)) == (plain.isl, pytest.approx(plain.value(problem)))
    assert np.array_equal(lag_peaks(x, problem), lag_peaks(x, replace(problem, compiled=False)))
    assert np.array_equal(kernel.pair_psl, plain.pair_psl)


def test_isl_is_exact_past_64_bits():
    n = 2_500_000
    metrics = bf.analyze(np.ones(n, np.int8))
    assert metrics.isl == (n - 1) * n * (2 * n - 1) // 3 > 2**63


def test_a_perfect_sequence_has_no_finite_decibels():
    metrics = bf.analyze([1, 1, 1, -1], correlation="periodic")
    assert (metrics.psl, metrics.merit_factor, metrics.psl_db) == (0, math.inf, -math.inf)
    assert metrics.to_dict()["psl_db"] is None


@pytest.mark.parametrize("name, column", [("psl", "psl"), ("energy", "energy")])
def test_published_witnesses(shared_data, name, column):
    with open(shared_data / f"{name}_witnesses.csv") as file:
        csv.field_size_limit(1 << 24)
        rows = list(csv.DictReader(file))
    assert len(rows) > 100
    for row in rows:
        bits = np.frombuffer(f"{int(row['hex'], 16):0{row['n']}b}".encode(), np.uint8) - ord("0")
        metrics = bf.analyze(bf.from_bits(bits, zero=-1))
        assert (metrics.psl if name == "psl" else metrics.isl // 2) == int(row[column]), row["n"]


@pytest.mark.parametrize(
    "length, digits, figure, published",
    [
        # Leukhin and Potekhin, arXiv:1212.4930, table 2.
        (48, 0x24AC8847B87C, "psl", 3),
        (64, 0x26C9FD5F5A1D798C, "psl", 4),
        # Packebusch and Mertens, arXiv:1512.02475, whose energy is half the ISL.
        (60, 0xFE05215161A334C, "isl", 2 * 218),
        (101, 0x1F9F06C9FF8B3D309558C6B595, "isl", 2 * 578),
    ],
)
def test_a_few_published_sequences(length, digits, figure, published):
    chips = bf.from_bits([int(bit) for bit in f"{digits:0{length}b}"])
    assert getattr(bf.analyze(chips), figure) == published


@pytest.mark.parametrize("dtype", [np.int8, np.float16, ">i4", complex, object])
def test_any_dtype_order_and_stride_is_taken_and_left_alone(dtype):
    x = chips(0, 3, 40)
    given = np.asfortranarray(np.repeat(x, 2, axis=1).astype(dtype))[:, ::2]
    given.flags.writeable = False
    assert bf.analyze(given) == bf.analyze(x)


@pytest.mark.parametrize(
    "x, cause",
    [
        ([0, 1, 1], "from_bits"),
        (np.array([True, True]), "from_bits"),
        ([1, -1, np.nan], r"x\[2\] is NaN"),
        ([[1, 1], [1]], "rows of one length"),
        (np.ones((5, 1)), "transposed"),
        (np.ones((2, 2, 2)), "shape"),
        ("+-+", "numbers"),
    ],
)
def test_bad_sequences(x, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        bf.analyze(x)


@pytest.mark.parametrize("x, cause", [([1, -1, 0], r"\[2\] is 0"), (np.uint8([1, 255]), "255")])
def test_a_start_must_be_chips_though_any_samples_can_be_measured(x, cause):
    with pytest.raises(ValueError, match=cause):
        bf.design(x0=x)
    assert (
        bf.analyze(x).psl == abs(np.correlate(np.int64(x), np.int64(x), "full")[: len(x) - 1]).max()
    )


def test_the_isl_is_exact_where_two_long_codes_are_alike():
    """The square of their correlation at lag 0 is past the integers of single precision."""
    n = 4099
    expected = 2 * n**2 + 8 * ((n - 1) ** 2 + (n - 2) ** 2)
    assert bf.analyze(np.ones((2, n), int), lags=range(3)).isl == expected


@pytest.mark.parametrize("n", [46345, 65535])
def test_the_isl_is_exact_where_a_square_needs_32_bits(n, vector_path):
    expected = 2 * sum((n - lag) ** 2 for lag in (1, 2, 3))
    assert bf.analyze(np.ones(n, np.int8), lags="1-3").isl == expected
    assert bf.evaluate(np.ones((1, n), np.int8), lags="1-3", objective="isl") == expected
