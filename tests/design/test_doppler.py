import io
import json

import numpy as np
import pytest
import scipy.signal
import support
from hypothesis import given
from hypothesis import strategies as st
from support import arguments, chips, doppler_problems, doppler_value, seeds

import binseq_fast as bf
from binseq_fast.reference import doppler
from binseq_fast.solvers import auto
from binseq_fast.solvers._strategies.simpler import WithoutFeatures


def chi(a, b, lag, shift, wrap=0):
    """The definition, term by term."""
    n, total = len(b), 0
    for k in range(n):
        laps, place = divmod(k + lag, len(a))
        total += a[place] * (wrap if laps else 1) * b[k] * np.exp(2j * np.pi * shift * k / n)
    return total


@given(seeds, st.integers(2, 20), st.sampled_from([("aperiodic", 0), ("periodic", 1), ("odd", -1)]))
def test_the_ambiguity_function_is_its_definition(seed, length, kind):
    (a, b), (correlation, wrap) = chips(seed, 2, length), kind
    lags = bf.correlation_lags(length, correlation)
    expected = [[chi(a, b, lag, f, wrap) for lag in lags] for f in (0, 0.1, 0.2, 0.3)]
    np.testing.assert_allclose(
        bf.ambiguity(a, b, doppler=0.3, correlation=correlation), expected, atol=1e-9
    )


def test_the_shapes_of_an_ambiguity_function():
    x = chips(0, 3, 20)
    assert bf.ambiguity(x, doppler=1, correlation="even+odd", lags="1-4").shape == (3, 2, 9, 4)
    assert bf.ambiguity(x[0], doppler=0, lags="1-4").shape == (1, 8)


@given(seeds, st.integers(2, 40), st.integers(2, 40))
def test_unequal_lengths_correlate_as_in_scipy(seed, m, n):
    [a], [b] = chips(seed, 1, m).astype(int), chips(seed + 1, 1, n).astype(int)
    assert np.array_equal(bf.correlate(a, b), scipy.signal.correlate(a, b))
    lags = scipy.signal.correlation_lags(m, n)
    assert np.array_equal(
        bf.correlate(a, b, lags=[1]), scipy.signal.correlate(a, b)[abs(lags) == 1]
    )
    np.testing.assert_allclose(
        bf.ambiguity(a, b, doppler=1)[-1], [chi(a, b, lag, 1) for lag in lags], atol=1e-9
    )


@given(doppler_problems(40, fixed=False), seeds)
def test_analyze_and_evaluate_count_the_definition(problem, seed):
    x, given = chips(seed, problem.count, problem.length), problem.arguments()
    shared = {key: given.get(key) for key in ("lags", "correlation", "weights", "doppler")}
    value = bf.evaluate([x], objective=given["objective"], **shared)
    assert value == pytest.approx([doppler_value(x, problem)], abs=1e-9)
    metrics, sizes = bf.analyze(x, **shared), abs(doppler.sidelobes(x, problem.unweighted))
    assert metrics.psl == pytest.approx(sizes.max(), abs=1e-9)
    assert metrics.isl == pytest.approx((sizes**2).sum() / len(sizes), abs=1e-9)


@pytest.mark.parametrize("method", ["auto", "search", "lp_box_admm"])
@given(data=st.data(), seed=seeds)
def test_a_design_reports_its_true_value(method, data, seed):
    problem = data.draw(doppler_problems(40, constraints=method != "lp_box_admm"))
    result = bf.design(**arguments(problem), method=method, max_iter=60, rng=seed)
    assert result.value == pytest.approx(doppler_value(result.sequences, problem), abs=1e-9)
    assert result.value >= bf.bounds.of_problem(problem) * (1 - 1e-12)
    assert support.meets_constraints(result.sequences, problem)


@pytest.mark.parametrize("method", ["auto", "search", "lp_box_admm"])
def test_a_design_for_doppler_beats_one_for_rest(method):
    at_rest, moving = (
        bf.design(300, doppler=f, method=method, max_iter=3000, rng=0) for f in (0, 1)
    )
    assert isinstance(at_rest.value, int)
    assert moving.value == moving.metrics.psl < 0.8 * bf.analyze(at_rest, doppler=1).psl


def test_constructions_are_ranked_under_the_doppler():
    given = {"lags": "0-100", "correlation": "periodic", "max_iter": 1, "rng": 0}
    at_rest, moving = bf.design(1024, 4, **given), bf.design(1024, 4, **given, doppler=0.25)
    assert (at_rest.status, moving.status) == ("optimal", "max_iter")
    assert (
        moving.value
        < 0.5 * bf.analyze(at_rest, lags="0-100", correlation="periodic", doppler=0.25).psl
    )


def test_a_small_shift_starts_from_the_best_set_for_rest():
    def from_rest(run, _):
        yield from WithoutFeatures(run, auto.solve).alone()
        assert run.best.found_by.startswith("mirror + search at rest")

    result = bf.design(800, lags="1-40", doppler=0.01, method=from_rest, max_iter=60_000, rng=0)
    assert (result.value < 3, result.iterations) == (True, 60_000)


def test_limits_hold_at_every_shift():
    result = bf.design(200, limits={"1-20": 12, "21-199": 30}, doppler=0.5, max_iter=10**5, rng=0)
    peaks = bf.analyze(result, limits={"1-20": 12}, doppler=0.5).peaks
    assert (result.status, peaks["1-20"] <= 12) == ("target", True)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"doppler": -1}, "doppler must be a finite number, at least 0"),
        ({"doppler": np.nan}, "doppler must be a finite"),
        ({"doppler": "1kHz"}, "needs chip_rate="),
        ({"doppler": 32.5}, "half the length, 32"),
        ({"doppler": 1, "method": "bist"}, "cannot honour doppler"),
        ({"length": 2**20, "doppler": 10**4}, "GiB of memory"),
        ({"length": 2**20, "doppler": 2**19}, "days"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        bf.design(**{"length": 64} | given)


@pytest.mark.parametrize("extension", ["npz", "json"])
def test_only_a_result_with_doppler_needs_version_3(tmp_path, extension):
    for shift, version in (0, 1), (0.5, 3):
        result, path = bf.design(40, doppler=shift, max_iter=9), tmp_path / f"a.{extension}"
        bf.save(path, result)
        content = path.read_bytes()
        stored = np.load(io.BytesIO(content)) if extension == "npz" else json.loads(content)
        assert stored["format_version"] == version
        assert bf.load_result(path).metrics == result.metrics


@pytest.mark.parametrize("objective", ["isl", "psl"])
@pytest.mark.parametrize("correlation, taps", [("aperiodic", 45), ("periodic", 15)])
def test_a_filter_for_doppler(objective, correlation, taps):
    code, given = chips(3, 1, 15)[0], {"objective": objective, "correlation": correlation}
    given["max_loss_db"] = np.inf
    found, at_rest = (bf.mismatched_filter(code, taps, **given, doppler=f) for f in (0.25, 0))
    lags = range(1, 15) if correlation == "periodic" else [k for k in range(-44, 45) if k]
    padded, wrap = np.pad(code, (taps - 15) // 2), int(correlation == "periodic")
    outputs = np.array(
        [
            [chi(padded, unit, lag, f * taps / 15, wrap) for unit in np.eye(taps)]
            for f in (0, 0.125, 0.25)
            for lag in lags
        ]
    )

    def decibels(h):
        squares = abs(outputs @ h / (padded @ h)) ** 2
        return 10 * np.log10(squares.max() if objective == "psl" else squares.sum() / 3)

    assert getattr(found, f"{objective}_db") == pytest.approx(decibels(found.taps[0]))
    least_squares = np.linalg.solve((outputs.conj().T @ outputs).real, padded)
    assert decibels(found.taps[0]) < min(decibels(least_squares) + 1e-6, decibels(at_rest.taps[0]))


def test_the_command_takes_units(command):
    line = "design 1023 --chip-rate 1.023MHz --doppler 0.5kHz --max-iter 50 -o a.npz --json"
    designed = json.loads(command(line)[0])
    assert designed["problem"]["doppler"] == 0.5
    for flags in "", "--doppler 0.5", "--doppler 500Hz --chip-rate 1023000":
        record = json.loads(command(f"analyze a.npz {flags} --json")[0])
        assert (
            record["metrics"]["psl"] == designed["value"] == pytest.approx(record["worst"]["value"])
        )
    assert "Doppler up to 0.5" in command("analyze a.npz")[0]
    assert "--chip-rate" in command("design 64 --doppler 5kHz", 2)[1]
    assert "Hz, kHz" in command("design 64 --doppler fast", 2)[1]
    assert json.loads(command("filter +++++--++-+-+ --doppler 0.1 --json")[0])["psl_db"] > -35
