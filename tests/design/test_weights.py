import json
from pathlib import Path

import numpy as np
import pytest
import support
from hypothesis import given
from support import arguments, chips, problems, seeds

import binseq_fast as bf
from binseq_fast.solvers import METHODS

DATA = Path(__file__).parents[1] / "data"
MASK = {"1-40": 7, "41-255": 24}


@given(problems(longest=70, weights=False), seeds)
def test_weights_of_0_and_1_are_lags(problem, seed):
    given = arguments(problem) | {"rng": seed, "max_iter": 30}
    by_weights = bf.design(**given | {"lags": None, "weights": problem.lag_mask.astype(float)})
    # A weight holds for both l and N - l of a cyclic correlation.
    both = bf.design(**given | {"lags": np.flatnonzero(problem.mirrored_lag_mask)})
    assert np.array_equal(by_weights.sequences, both.sequences)
    assert by_weights.value == pytest.approx(support.value(both.sequences, both.problem), rel=1e-12)
    # Only psl_sum tells those two lags apart, since it counts each under another pair.
    one_sided = bf.design(**given)
    x = one_sided.sequences
    assert one_sided.value == pytest.approx(support.value(x, problem), rel=1e-12)
    if problem.objective.kind == "psl_sum" and problem.cyclic:
        assert one_sided.value <= support.value(x, both.problem) <= 2 * one_sided.value
    else:
        assert np.array_equal(x, by_weights.sequences)


@given(problems(objectives=["psl"], fixed=False), seeds)
def test_analyze_gives_the_weighted_peak_and_unweighted_figures(problem, seed):
    x, given = chips(seed, problem.count, problem.length), problem.arguments()
    sidelobes = {"lags": given["lags"], "correlation": given["correlation"]}
    weighted = bf.analyze(x, **sidelobes, weights=given.get("weights"))
    assert weighted.isl == bf.analyze(x, **sidelobes).isl
    assert weighted.weighted_psl == (support.value(x, problem) if problem.weighting else None)


def test_the_tightest_limit_applies_and_each_selector_has_its_peak():
    x, limits = chips(0, 3, 50), {"auto": 20, "cross odd 0-9": 11, "auto even 5": 3}
    rows = abs(np.array([[bf.correlate(a, b, correlation="even+odd") for b in x] for a in x]))
    own = np.eye(3, dtype=bool)
    peaks = [rows[own][..., 1:].max(), rows[~own][:, 1, :10].max(), rows[own][:, 0, 5].max()]
    metrics = bf.analyze(x, correlation="even+odd", limits=limits)
    assert metrics.peaks == dict(zip(limits, peaks, strict=True))
    assert metrics.weighted_psl == max(np.divide(peaks, list(limits.values())))


def test_a_run_stops_when_its_mask_is_met_unless_told_to_go_on():
    met, margin = (bf.design(256, limits=MASK, rng=0, max_iter=20_000, target=t) for t in (None, 0))
    assert (met.status, margin.status) == ("target", "max_iter")
    assert margin.value < met.value <= 1
    assert met.value == bf.analyze(met, limits=MASK).weighted_psl


@pytest.mark.parametrize("method", METHODS)
def test_every_method_lowers_what_weighs_more(method):
    def energy(weights):
        result = bf.design(
            128, 2, objective="isl", weights=weights, method=method, max_iter=150, rng=0
        )
        x = result.sequences
        return sum(
            np.sum(abs(np.correlate(row, row, "full")[128:] / np.vdot(row, row)) ** 2) for row in x
        )

    assert energy({"auto": 5}) < 0.7 * energy({"cross": 5})


def test_constructions_and_bounds_hold_under_weights():
    result = bf.design(1021, correlation="periodic", weights={"1-1020": 2.5}, rng=0)
    assert (result.value, result.status, result.method) == (7.5, "optimal", "auto: legendre")


@pytest.mark.parametrize("format", ["npz", "json"])
@pytest.mark.parametrize("given", [{"limits": MASK}, {"weights": np.arange(256) % 3}, {}])
def test_only_weights_and_limits_need_format_version_2(tmp_path, format, given):
    result, path = bf.design(256, **given, max_iter=5, rng=0), tmp_path / f"r.{format}"
    bf.save(path, result)
    stored = np.load(path) if format == "npz" else json.loads(path.read_text())
    assert stored["format_version"] == 1 + len(given)
    assert (bf.load_result(path).problem, bf.load_result(path).value) == (
        result.problem,
        result.value,
    )


@pytest.mark.parametrize("name", ["result_v2.npz", "result_v2.json"])
def test_results_of_format_version_2_open(name):
    result = bf.load_result(DATA / name)
    assert result.problem.arguments()["limits"] == {"auto": 4, "cross 0-5": 6}
    assert result.value == pytest.approx(result.history["value"][-1])


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"weights": {"auto": -1}}, r"weights\['auto'\] must be .* at least 0"),
        ({"weights": [np.nan] * 64}, r"weights\[0\] must be a finite"),
        ({"weights": np.zeros(64)}, "zero for every sidelobe"),
        ({"weights": {"auto": 0}}, "zero for every sidelobe"),
        ({"weights": np.ones(63)}, "64 real numbers"),
        ({"weights": {"atuo": 2}}, "did you mean 'auto'"),
        ({"weights": {"odd": 2}}, "even\\+odd"),
        ({"weights": {"1-64": 2}}, "not 64"),
        ({"limits": {"cross": 5}}, "no limit applies"),
        ({"limits": {"auto": 0}}, "above 0"),
        ({"limits": {"auto": 5}, "weights": {"auto": 1}}, "cannot be combined"),
        ({"limits": {"auto": 5}, "objective": "isl"}, "cannot be combined"),
        ({"limits": {"auto": 4, "cross": 6}, "count": 30, "correlation": "periodic"}, "at least 8"),
        ({"limits": {"1-5": 0.5}}, "at least 1"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        bf.design(64, **given)


@pytest.mark.parametrize("objective, weight", [("l40", 1e9), ("l64", 1e6), ("l64", 1e-12)])
@pytest.mark.parametrize("count", [1, 3])
def test_a_high_norm_neither_overflows_nor_vanishes(objective, weight, count):
    given = {"correlation": "periodic", "objective": objective, "weights": {"1": weight}}
    result = bf.design(40, count, **given, max_iter=50, rng=0)
    sets = np.array([result.sequences, np.ones((count, 40))])
    sizes = [abs(support.sidelobes(x, result.problem)) for x in sets]
    norms = [r.max() * np.linalg.norm(r / r.max(), int(objective[1:])) for r in sizes]
    assert (result.value, result.status) == (pytest.approx(norms[0]), "max_iter")
    assert result.history["value"][-1] == pytest.approx(norms[0], rel=1e-4)
    assert bf.evaluate(sets, **given) == pytest.approx(norms)


def test_a_cyclic_lag_whose_own_weight_is_zero_takes_that_of_its_mirror_image():
    x, weights = support.chips(0, 3, 20), np.r_[np.ones(6), np.zeros(14)]
    given = {"correlation": "periodic", "objective": "psl_sum"}
    expected = bf.analyze(x, correlation="periodic", lags="0-5,15-19").psl_sum
    assert expected > bf.analyze(x, correlation="periodic", lags="0-5").psl_sum
    assert bf.evaluate([x], **given, weights=weights) == [expected]
    assert bf.design(x0=x, **given, weights=weights, method=lambda *_: None).value == expected
