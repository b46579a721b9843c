"""Limits on the spectrum and on runs, and pinned chips."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, longest_run, meets_constraints, seeds, spectra, spectrum_peaks

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast.constraints import feasible_signs, flips_needed

NOTCH = {"0.2-0.22": -20}
kinds = st.sampled_from(["aperiodic", "periodic"])


@given(seeds, st.integers(1, 3), st.integers(2, 70), spectra(), kinds)
def test_analyze_follows_the_definitions(seed, count, length, spectrum, kind):
    x = chips(seed, count, length)
    metrics, expected = (
        bf.analyze(x, spectrum=spectrum, correlation=kind),
        spectrum_peaks(x, spectrum),
    )
    for band, level in metrics.spectrum_peaks.items():
        assert max(level, -150) == pytest.approx(max(expected[band], -150), abs=1e-7)
    runs = longest_run(x, kind == "periodic")
    assert metrics.longest_run == bf.analyze(x, correlation=kind).longest_run == runs


def test_metrics_do_not_follow_later_changes_to_the_array():
    x = np.array([1, 1, 1, -1, 1])
    metrics = bf.analyze(x)
    x[:] = 1
    assert metrics.longest_run == 3


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("spectrum", [NOTCH, {"0-0.03": -15, "0.4-0.42": -10}, {"0-0.5": 4.5}])
def test_limits_are_met_at_a_small_cost(method, spectrum):
    result = bf.design(300, spectrum=spectrum, method=method, max_iter=8000, rng=0)
    peaks = spectrum_peaks(result.sequences, spectrum)
    assert result.meets_limits and all(peaks[band] <= limit for band, limit in spectrum.items())
    assert result.metrics.spectrum_peaks == pytest.approx(peaks)
    assert result.value == bf.analyze(result.sequences).psl <= 30


def test_every_code_of_a_set_meets_a_notch():
    result = bf.design(200, 12, spectrum={"0.2-0.22": -12}, max_iter=4000, rng=0)
    assert spectrum_peaks(result.sequences, NOTCH)["0.2-0.22"] <= -12


def test_a_golay_code_meets_a_ceiling_that_no_search_would():
    result = bf.design(2000, spectrum={"0-0.5": 3.02}, max_iter=400, rng=0)
    assert (result.meets_limits, result.method[:16]) == (True, "auto: near golay")


def test_a_set_that_meets_the_limits_beats_a_start_with_a_lower_peak():
    x0 = bf.design(300, rng=0)
    result = bf.design(x0=x0, spectrum=NOTCH, max_iter=4000, rng=0, restarts=2)
    assert result.meets_limits and result.value > x0.value
    assert bf.design(x0=result, spectrum=NOTCH, time_limit=1e-4).meets_limits


def test_the_nearest_is_returned_with_a_warning():
    with pytest.warns(RuntimeWarning, match="this is the nearest"):
        result = bf.design(100, spectrum={"0.1-0.4": -30}, max_iter=2000, rng=0, target=100)
    assert (result.meets_limits, result.status) == (False, "max_iter")
    assert result.metrics.spectrum_peaks["0.1-0.4"] < 0


def test_meets_limits_follows_a_mask_too():
    assert bf.design(13).meets_limits
    assert bf.design(64, limits={"1-63": 8}).meets_limits
    assert not bf.design(64, limits={"1-63": 2}, max_iter=50).meets_limits


@given(st.integers(2, 9), st.integers(1, 4), kinds, seeds)
def test_pins_are_refused_exactly_where_they_force_a_long_run(length, longest, kind, seed):
    rng = np.random.default_rng(seed)
    pins, x = rng.choice([0, 0, 1, -1], length), rng.uniform(-1, 1, (1, length))
    every = np.array(list(itertools.product([1, -1], repeat=length)))
    allowed = [
        y
        for y in every
        if (y * pins >= 0).all() and longest_run([y], kind == "periodic") <= longest
    ]
    given = {"correlation": kind, "max_run": longest, "pinned": pins}
    if not allowed:
        with pytest.raises(ValueError, match="max_run"):
            Problem.checked(length, **given)
        return
    problem = Problem.checked(length, **given)
    assert np.count_nonzero(flips_needed(every, problem) == 0) == len(allowed)
    repaired = feasible_signs(x, problem, rng)
    assert meets_constraints(repaired, problem)
    if kind == "aperiodic":
        assert repaired[0] @ x[0] == pytest.approx(max(allowed @ x[0]))


@pytest.mark.parametrize("length, most", [(99, 37), (600, 210)])
def test_runs_of_two_come_near_their_bound_of_a_third_of_the_length(length, most):
    result = bf.design(length, max_run=2, max_iter=30_000, rng=0)
    assert result.metrics.longest_run == 2 and result.value <= most


@pytest.mark.parametrize("length", [40, 150, 900])
@pytest.mark.parametrize("objective", ["psl", "isl"])
def test_pins_are_kept_by_every_kind_of_search(length, objective):
    pins = chips(0, 1, length) * (np.arange(length) % 7 == 0)
    result = bf.design(length, objective=objective, pinned=pins, max_iter=3000, rng=0)
    assert (result.sequences * pins >= 0).all() and result.metrics.merit_factor > 3


def test_pins_for_each_code_and_for_all_chips():
    result = bf.design(20, 2, pinned=["++.-", "-"], max_iter=100)
    assert result.sequences[0, [0, 1, 3]].tolist() == [1, 1, -1] and result.sequences[1, 0] == -1
    assert bf.design(5, pinned="+++++", max_iter=100).value == 4


def test_constructions_are_brought_within_pins_and_runs():
    pinned = bf.design(1023, correlation="periodic", pinned="++--+-", rng=0)
    assert (pinned.value, pinned.sequences[0, :6].tolist()) == (1, [1, 1, -1, -1, 1, -1])
    short = bf.design(1023, 8, correlation="periodic", max_run=8, max_iter=300, rng=0)
    assert short.value < 50 and short.metrics.longest_run <= 8 and "kasami" in short.method


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"spectrum": {"0-0.5": -1}}, "only 79.4% of a code's power"),
        ({"spectrum": {"0-0.3": -10, "0.3-0.5": 3}}, "only 85.8%"),
        ({"spectrum": {"0.4-0.6": -9}}, "beyond 0.5"),
        ({"spectrum": {"0.3-0.2": -9}}, "backwards"),
        ({"spectrum": {"low": -9}}, "no band"),
        ({"spectrum": {"0.1-0.2": np.nan}}, "finite"),
        ({"spectrum": {"0": -20}, "length": 21}, "odd number of chips"),
        ({"spectrum": NOTCH, "method": "lp_box_admm"}, "cannot honour spectrum"),
        ({"max_run": 0}, "max_run must be at least 1"),
        ({"max_run": 3, "method": "bist"}, "cannot honour max_run"),
        ({"max_run": 1, "zero_first_sidelobe": True}, "zero_first_sidelobe and max_run"),
        ({"max_run": 2, "pinned": "++.--"}, "force a run"),
        ({"pinned": "+" * 11, "balanced": True}, "10 chips of -1 under balanced, and at most 9"),
        ({"pinned": "+0-"}, r"\+, - and \."),
        ({"pinned": "+" * 21}, "only 20"),
        ({"pinned": [1, 0, -1]}, "does not broadcast"),
        ({"pinned": [2] * 20}, "0 for a free chip"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(ValueError, match=cause):
        bf.design(**{"length": 20} | given)


def test_the_command(command):
    line = "design 200 --chip-rate 1MHz --spectrum 200kHz-220kHz=-15 --max-run 5 --pinned -+.-"
    out, _ = command(f"{line} --max-iter 4000 --seed 0 -o code.npz")
    assert out.splitlines()[-1].split()[::2] == ["200kHz-220kHz", "-15"]
    assert bf.load("code.npz")[0, [0, 1, 3]].tolist() == [-1, 1, -1]
    record = json.loads(command("analyze code.npz --json")[0])
    assert record["spectrum"]["200kHz-220kHz"]["met"] and record["metrics"]["longest_run"] <= 5
    assert "BROKEN" in command("analyze code.npz --spectrum 0.3-0.4=-15", 1)[0]
    out, err = command("design 50 --spectrum 0.1-0.4=-30 --max-iter 99 -o near.npz", 1)
    assert "BROKEN" in out and err.startswith("warning: no set") and bf.load("near.npz").size == 50
    assert "needs --chip-rate" in command("design 50 --spectrum 1kHz-2kHz=-3", 2)[1]


def test_the_plot_draws_the_limits():
    pytest.importorskip("matplotlib")
    result = bf.design(100, spectrum={"0.2-0.22": -10}, max_iter=2000, rng=0)
    [axes] = [ax for ax in bf.plot.overview(result).axes if ax.get_title() == "power spectrum"]
    assert axes.lines[1].get_xydata().tolist() == [[0.2, -10], [0.22, -10]]
