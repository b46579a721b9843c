"""A design that chooses its length from a range."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import binseq_fast as bf
from binseq_fast._design.entry import DEFAULTS
from binseq_fast._design.lengths.argument import checked_lengths, format_lengths
from binseq_fast._design.lengths.orders import likeliest_first
from binseq_fast._design.request import Request
from binseq_fast.solvers import METHODS

ZONE = {"count": 4, "correlation": "periodic", "lags": "0-1000"}


def length_of(result):
    return result.sequences.shape[1]


def random_chips(*shape):
    return np.random.default_rng(0).choice([1, -1], shape)


@given(st.sets(st.integers(2, 300), min_size=1), st.booleans())
def test_the_text_of_some_lengths_and_their_order(some, shortest_first):
    lengths = checked_lengths(", ".join(map(str, some)))
    assert list(lengths) == list(checked_lengths(format_lengths(lengths))) == sorted(some)
    assert sorted(likeliest_first(lengths, shortest_first)) == sorted(some)


@pytest.mark.parametrize("budget", [{}, {"max_iter": 10}])
def test_the_one_good_length_is_found(budget):
    result = bf.design(range(4000, 4097), **ZONE, **budget, rng=0)
    assert (length_of(result), result.metrics.psl) == (4095, 1)
    assert bf.analyze(result.sequences, correlation="periodic", lags="0-1000").psl_db < -72


@pytest.mark.parametrize(
    "lengths, given, best",
    [
        # Barker's code, and the longest prime that is 3 modulo 4.
        (range(5, 21), {}, 13),
        (range(100, 126), {"correlation": "periodic"}, 107),
        # Of the lengths of Golay's pairs, which have no sidelobes, the shortest.
        (range(81, 128), {"count": 2, "complementary": True}, 100),
        # Such a pair, and a code of Sidelnikov's.
        (range(510, 530), {"count": 3, "complementary": True, "correlation": "periodic"}, 520),
        # Enough of Gold's codes meet both constraints as they are.
        (
            range(120, 140),
            {"count": 16, "correlation": "periodic", "balanced": True, "zero_first_sidelobe": True},
            127,
        ),
        # A projective plane of order 8.
        (range(60, 74), {"correlation": "periodic", "ones": 9, "objective": "isl"}, None),
        # Frank's code.
        (range(61, 68), {"correlation": "periodic", "phases": 8}, 64),
    ],
)
def test_algebra_decides(lengths, given, best):
    result = bf.design(lengths, **given, max_iter=3000, rng=0)
    if best:
        assert length_of(result) == best
    scan = [bf.design(length, **given, max_iter=300, rng=0) for length in lengths]
    figure = "islr_db" if "objective" in given else "psl_db"
    lowest = min(getattr(other.metrics, figure) for other in scan)
    assert getattr(result.metrics, figure) <= max(lowest, -200) + 0.5


@pytest.mark.parametrize(
    "lengths, given, shortest",
    [
        # A peak of 1 is -40 dB from 100 chips on, and 103 is the first length to have one.
        (range(50, 600), {"correlation": "periodic", "limits": {"1-": "-40dB"}}, 103),
        # A peak of 2 is -22.9 dB at 28 chips, and Barker's code has only -22.3.
        (range(5, 60), {"limits": {"1-": "-22.5dB"}}, 28),
        (range(5, 60), {"limits": {"1-": "-22dB"}}, 13),
        (range(2, 10**5), {"limits": {"1-": "-22dB"}, "max_iter": 10**4}, 13),
        (range(14, 60), {"limits": {"1-": 3}}, 14),
    ],
)
def test_under_limits_the_shortest_wins(lengths, given, shortest):
    result = bf.design(lengths, **given, rng=0)
    assert (length_of(result), result.status, result.meets_limits) == (shortest, "target", True)


def test_a_short_budget_still_looks_for_the_shortest():
    given = {"limits": {"1-": "-15dB"}, "options": {"structured": False}}
    assert length_of(bf.design(range(100, 1000), **given, max_iter=500, rng=0)) == 100


def test_of_equal_peaks_the_lower_energy_is_kept():
    seen = []

    def watch(so_far):
        seen.append((so_far.metrics.psl_db, so_far.metrics.isl))

    result = bf.design(range(70, 74), max_iter=10**5, callback=watch, rng=0)
    assert (result.metrics.psl_db, result.metrics.isl) <= min(seen)


def test_a_margin_is_sought_at_the_shortest_length():
    given = {"length": range(100, 140), "limits": {"1-": "-18dB"}, "max_iter": 5000, "rng": 0}
    enough = bf.design(**given)
    with_margin = bf.design(**given, target=0)
    assert length_of(enough) == length_of(with_margin) == 100
    assert with_margin.value <= 0.7 and with_margin.status == "max_iter"


def test_if_no_length_meets_the_limits_the_nearest_is_returned(command):
    result = bf.design(range(5, 21), limits={"1-": "-40dB"}, max_iter=3000, rng=0)
    assert (length_of(result), result.meets_limits) == (13, False)
    assert result.value == pytest.approx(100 / 13)
    out, _ = command("design 5-20 --limit 1-=-40dB --max-iter 3000 -o a.npz", 1)
    assert "BROKEN" in out and "chosen from the lengths 5-20" in out
    assert bf.load("a.npz").shape == (1, 13)


def test_hertz_and_decibels_follow_the_length():
    given = {"doppler": "1kHz", "chip_rate": "1MHz", "limits": {"1-": "-20dB"}}
    result = bf.design(range(30, 200), **given, max_iter=5000, rng=0)
    length = length_of(result)
    assert result.meets_limits and length < 80
    assert bf.analyze(result.sequences, doppler=length / 1000).psl_db <= -20
    assert result.value == pytest.approx(result.metrics.psl / (length / 10))


def test_a_choice_that_loses_the_mainlobe_gets_a_warning():
    given = {"doppler": "3kHz", "chip_rate": "1MHz", "max_iter": 100, "rng": 0}
    with pytest.warns(RuntimeWarning, match="end the range at 146 chips"):
        assert length_of(bf.design(range(100, 1000), **given)) > 146
    assert "mainlobe" not in bf.report(bf.design(range(100, 147), **given)).cautions


def test_a_target_ends_the_run():
    result = bf.design(range(100, 200), target="-20dB", time_limit=1000, rng=0)
    assert result.status == "target" and result.metrics.psl_db <= -20


def own_measure(sets):
    return abs(sets.sum(axis=(1, 2))) + abs(sets.shape[2] - 44)


def guess(run, options):
    return run.rng.choice([1, -1], (run.problem.count, run.problem.length))


@pytest.mark.parametrize(
    "given",
    [
        {"count": 3, "correlation": "even+odd", "balanced": True, "zero_first_sidelobe": True},
        {"count": 8, "pinned": [f"{k:03b}".translate({48: "+", 49: "-"}) for k in range(8)]},
        {"count": 2, "weights": {"auto 1-": 2}, "objective": "l6", "lags": iter(range(20))},
        {"count": 9, "weights": {"cross": 0}},
        {"max_run": 3, "ones": 20, "correlation": "periodic"},
        {"spectrum": {"0.2-0.22": -8}, "objective": "blend:0.5"},
        {"max_loss_db": 1, "objective": "isl"},
        {"taps": 45},
        {"phases": "free", "count": 2, "doppler": 0.2},
        {"phases": 4, "count": 3, "complementary": True, "objective": "psl_sum"},
        {"objective": own_measure},
        {"method": "search", "options": {"q": 4}},
        {"method": "lp_box_admm"},
        {"method": "bist"},
        {"method": guess},
        {"options": {"structured": False}, "restarts": 3},
    ],
    ids=lambda given: "-".join(given),
)
def test_with_other_arguments(given):
    result = bf.design(range(40, 51), **given, max_iter=2000, rng=0, threads=2)
    assert 40 <= length_of(result) <= min(50, given.get("taps", 50))
    assert result.meets_limits and result.status != "running"
    # The value is that of a design of this one length, which starts from the chips and ends.
    own = {name: given[name] for name in ("objective", "method") if callable(given.get(name))}
    alone = result.arguments | own | {"length": None, "options": None}
    unchanged = bf.design(**alone | {"x0": result, "method": lambda run, options: None})
    assert np.array_equal(unchanged.sequences, result.sequences)
    assert unchanged.value == pytest.approx(result.value)
    again = bf.design(**result.arguments | own, threads=1)
    assert np.array_equal(again.sequences, result.sequences)


def test_lengths_that_other_arguments_rule_out_are_left_out():
    short = {"max_iter": 200, "rng": 0}
    assert length_of(bf.design(range(20, 60), lags="1-40", limits={"1-": 30}, **short)) == 41
    assert length_of(bf.design(range(20, 10**6), fixed=random_chips(2, 33), **short)) == 33
    assert length_of(bf.design(range(20, 10**6), weights=np.ones(35), **short)) == 35
    assert length_of(bf.design(range(20, 60), taps=31, correlation="periodic", **short)) == 31


def test_the_result_is_no_worse_than_x0():
    result = bf.design(range(10, 20), x0=bf.families.barker(13), method="search", max_iter=1, rng=0)
    assert (length_of(result), result.metrics.psl) == (13, 1)


@pytest.mark.parametrize(
    "length, given, error, message",
    [
        (range(9, 9), {}, ValueError, r"range\(9, 9\) is empty"),
        ("4096-4000", {}, ValueError, "4096-4000 is empty"),
        ("40..50", {}, ValueError, "a range such as 4000-4096"),
        ("10,230", {}, ValueError, "a comma for the thousands"),
        (range(50), {}, ValueError, "each length of the range must be from 2"),
        ((40, 50), {}, TypeError, "give a range"),
        ("40-50", {"lags": "0-60"}, ValueError, "length - 1 = 49, not 60"),
        ("40-50", {"objective": "pls"}, ValueError, "unknown objective"),
        ("40-50", {"x0": random_chips(60)}, ValueError, "60 chips, which is not among"),
        ("40-50", {"fixed": random_chips(60)}, ValueError, "60 chips, which is not among"),
    ],
)
def test_a_mistake_is_named(length, given, error, message):
    with pytest.raises(error, match=message):
        bf.design(length, **given)


def test_the_budget_is_for_all_lengths(ticking):
    assert bf.design(range(100, 200), max_iter=5000, rng=0).iterations == 5000
    # A solver lengthens its slices for as long as the clock says that they are short.
    ticking.tick = 0.03
    result = bf.design(range(100, 200), time_limit=100, threads=1, rng=0)
    assert result.status == "time_limit" and 100 <= result.elapsed <= 105
    assert result.history["length"][-1] == length_of(result)
    assert result.history["value"][-1] == result.value


def test_restarts_and_executors_agree():
    job = {"length": "60-120", "limits": {"1-": "-23dB"}, "max_iter": 3000, "restarts": 3, "rng": 1}
    local = bf.design(**job)
    with ThreadPoolExecutor(2) as pool:
        [remote] = bf.design_many([job], executor=pool)
    assert np.array_equal(local.sequences, remote.sequences)
    assert length_of(local) <= length_of(bf.design(**job | {"restarts": 1}))
    sent = pickle.loads(pickle.dumps(Request.checked(DEFAULTS | job, METHODS).job))
    assert sent.run(1).meets_limits


@pytest.mark.parametrize("calls", [1, 150, 190])
def test_an_interrupted_run_keeps_its_best_and_resumes(tmp_path, calls):
    given = {"length": range(100, 200), "max_iter": 50_000, "checkpoint": tmp_path / "run.npz"}
    levels = []

    def interrupt(so_far):
        levels.append(so_far.metrics.psl_db)
        if len(levels) == calls:
            raise KeyboardInterrupt

    with pytest.raises(bf.Interrupted) as stop:
        bf.design(**given, rng=0, callback=interrupt)
    best = stop.value.result
    assert best.metrics.psl_db == levels[-1] == min(levels)
    assert np.array_equal(bf.load(given["checkpoint"]), best.sequences)
    resumed = bf.design(**given)
    assert (resumed.iterations, resumed.seed) == (50_000, 0)
    assert resumed.metrics.psl_db <= levels[-1]
    assert np.array_equal(bf.design(**given).sequences, resumed.sequences)
    for other in range(100, 300), length_of(resumed):
        with pytest.raises(ValueError, match=r"another problem \(length=100-199\)"):
            bf.design(**given | {"length": other})


def test_the_command_tells_of_a_far_better_length(command, monkeypatch):
    monkeypatch.setattr("binseq_fast.cli.design.LEAST_SECONDS_FOR_NEIGHBOURS", 1000)
    zone = "--count 4 --correlation periodic --lags 0-1000 --max-iter 50 --seed 0 --json"
    out, err = command(f"design 4096 {zone}")
    gain = json.loads(out)["metrics"]["psl_db"] + 20 * math.log10(4095)
    assert f"at 4095 chips, a construction (shifted m_sequence) is {gain:.1f} dB better" in err
    assert "has no sidelobes at all" in command("design 101 --count 2 --complementary")[1]
    for silent in (
        f"4096 {zone} --option structured=false",
        f"4095 {zone}",
        "1000 --max-iter 500",
        "101 --correlation periodic --max-loss-db 9 --max-iter 50",
        # Golay's pair of 104 chips is 3% away.
        "107 --count 2 --complementary --max-iter 50",
        # A pair has no notch.
        "101 --count 2 --complementary --spectrum 0.2-0.22=-8",
    ):
        assert "a construction (" not in command(f"design {silent}")[1]
