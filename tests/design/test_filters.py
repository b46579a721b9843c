import json

import numpy as np
import pytest
from scipy.signal import correlate
from support import chips, python

import binseq_fast as bf
from binseq_fast._features.filter import Filtered, _doppler_tapers
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shifts import doppler_shifts
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.families.family import skew_symmetric
from binseq_fast.solvers import costs
from binseq_fast.solvers._strategies import chirps
from binseq_fast.solvers._strategies.chirps import Chirps
from binseq_fast.solvers._strategies.simpler import FromMatched
from binseq_fast.solvers._strategies.skew_filter import SkewForFilter


def recount(code, taps):
    output = np.sort(correlate(code, taps) ** 2)
    figures = output[-2], output[:-1].sum(), len(code) * taps @ taps
    return 10 * np.log10(np.array(figures) / output[-1])


@pytest.mark.parametrize("objective, level", [("isl", -27), ("psl", -48)])
def test_the_filter_has_the_figures_that_are_reported(objective, level):
    result = bf.design(128, objective=objective, taps=384, max_loss_db=1.5, rng=0)
    found = result.filter
    figures = recount(result.sequences[0], found.taps[0])
    assert figures == pytest.approx([found.psl_db, found.isl_db, found.loss_db])
    assert result.value == getattr(found, f"{objective}_db") == result.history["value"][-1] < level
    assert 1.3 < found.loss_db <= 1.5 + 1e-9
    assert result.metrics == bf.analyze(result.sequences)


@pytest.mark.parametrize(
    "given",
    [
        {"count": 2, "taps": 100},
        {"taps": 120, "lags": "1-60", "max_loss_db": 0.4},
        {"correlation": "even+odd", "max_loss_db": 1},
        {"correlation": "periodic", "max_loss_db": 0.5, "balanced": True},
        {"taps": 120, "doppler": 0.1, "max_loss_db": 1},
    ],
    ids=str,
)
@pytest.mark.parametrize("objective", ["isl", "psl"])
def test_it_is_no_worse_than_a_filter_for_the_matched_design(given, objective):
    result = bf.design(40, objective=objective, **given, rng=0)
    of_filter = {key: given[key] for key in given.keys() - {"count", "balanced"}}
    again = bf.mismatched_filter(result, objective=objective, **of_filter)
    np.testing.assert_allclose(result.filter.taps, again.taps, atol=1e-9)
    assert bf.evaluate([result.sequences], objective=objective, **of_filter) == [result.value]
    of_code = {key: given[key] for key in given.keys() - {"taps", "max_loss_db", "lags"}}
    matched = bf.design(40, objective=objective, **of_code, rng=0)
    rival = bf.mismatched_filter(matched, objective=objective, **of_filter)
    # The two may be one code and its reverse, whose iterations end a rounding error apart.
    assert result.value <= rival.value(objective) + (0.5 if "count" in given else 1e-6)


@pytest.mark.parametrize(
    "kind, level",
    [
        (Chirps, -22),
        (SkewForFilter, -24),
        (FromMatched, -17),
    ],
)
def test_each_strategy_alone_beats_random_chips_by_far(kind, level):
    def alone(run, _):
        yield from kind(run).alone()

    result = bf.design(45, objective="isl", max_loss_db=1.2, method=alone, max_iter=6000, rng=0)
    assert result.value < level


def test_the_skew_search_finds_the_published_record_at_59():
    def alone(run, _):
        yield from SkewForFilter(run).alone()

    result = bf.design(59, objective="isl", taps=59, method=alone, max_iter=300_000, rng=0)
    assert 10 ** (-result.value / 10) == pytest.approx(50.84, abs=0.005)


def test_of_filters_that_cancel_everything_the_lower_loss_wins():
    start = bf.families.m_sequence(63)
    result = bf.design(x0=start, correlation="periodic", taps=63, rng=0)
    assert (result.value < -100, result.filter.loss_db < 0.7) == (True, True)


def test_the_outputs_for_fixed_codes_count():
    fixed = chips(0, 1, 30)
    result = bf.design(30, taps=60, fixed=fixed, max_iter=500, rng=0)
    cross = abs(correlate(fixed[0], result.filter.taps[0])).max()
    assert result.value == pytest.approx(20 * np.log10(cross / 30), abs=0.05)
    assert result.filter.quantized(16).psl_db == pytest.approx(result.value, abs=0.01)


def test_a_target_is_in_decibels_and_x0_is_never_lost():
    given = {"objective": "isl", "max_loss_db": 1.5, "rng": 0}
    good = bf.design(100, target=-24, max_iter=10**7, **given)
    assert (good.status, good.value <= -24, good.iterations < 10**7) == ("target", True, True)
    for budget in {"max_iter": 5}, {"time_limit": 1e-4}:
        assert bf.design(x0=good.sequences, **given, **budget).value <= good.value


def test_the_result_is_the_same_on_any_threads():
    one, two = (bf.design(70, taps=150, rng=1, max_iter=20_000, threads=t) for t in (1, 2))
    assert np.array_equal(one.filter.taps, two.filter.taps)


def test_the_best_restart_is_that_of_the_best_filter():
    given = {"length": 30, "taps": 60, "max_iter": 50, "rng": 4}
    assert bf.design(**given, restarts=6).value < bf.design(**given).value


@pytest.mark.parametrize("name", ["result.npz", "result.json"])
def test_a_saved_result_gives_its_filter_back(tmp_path, name, monkeypatch):
    result = bf.design(30, taps=70, lags="1-45", max_loss_db=1, max_iter=200, rng=0)
    bf.save(tmp_path / name, result)
    monkeypatch.delattr(bf._features.filter, "FilterDesign")
    loaded = bf.load_result(tmp_path / name)
    assert np.array_equal(loaded.filter.taps, result.filter.taps)
    assert (loaded.problem, loaded.value) == (result.problem, result.value)


def test_a_finished_checkpoint_gives_the_same_filter(tmp_path):
    given = {"length": 50, "taps": 100, "time_limit": 0.2, "checkpoint": tmp_path / "run.npz"}
    first, second = bf.design(**given), bf.design(**given)
    assert (second.value, second.iterations) == (first.value, first.iterations)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"taps": 19}, "19 taps are too few"),
        ({"max_loss_db": -1}, "max_loss_db"),
        ({"taps": 40, "objective": "l6"}, "'l6' has no meaning with taps"),
        ({"taps": 40, "weights": {"1": 2}}, "weights cannot be combined with taps"),
        ({"taps": 40, "correlation": "periodic"}, "one tap per chip"),
        ({"taps": 40, "lags": "1-30"}, "not 30"),
        ({"taps": 40, "method": "lp_box_admm"}, "cannot honour taps"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(ValueError, match=cause):
        bf.design(20, **given)


def test_the_command_writes_the_code_and_the_taps(command):
    line = "design 40 --taps 120 --max-loss-db 1 --max-iter 900 --seed 0 -o code.csv"
    out, _ = command(f"{line} --taps-output taps.npy")
    figures = recount(bf.load("code.csv")[0], np.load("taps.npy")[0])
    matched = bf.analyze(bf.load("code.csv")).psl_db
    assert out.splitlines()[-3].split() == ["psl_db", f"{matched:.3f}", f"{figures[0]:.3f}"]
    assert json.loads(command(f"{line} --json")[0])["filter"]["loss_db"] == pytest.approx(
        figures[2]
    )
    assert "needs a filter" in command("design 40 --taps-output taps.npy", 2)[1]


def test_the_plot_shows_both_responses():
    pytest.importorskip("matplotlib")
    axes = bf.plot.overview(bf.design(30, taps=60, max_iter=50)).axes[0]
    assert {"matched", "filtered"} <= set(axes.get_legend_handles_labels()[1])


def test_no_import_is_paid_for_from_the_time_limit():
    script = """if True:
        import sys, binseq_fast as bf
        seen = []
        def method(run, options):
            seen.append(set(sys.modules))
        bf.design(40, taps=120, max_loss_db=0.3, method=method, time_limit=9).filter
        print([name for name in set(sys.modules) - seen[0] if name.startswith("scipy")])
    """
    assert python("-c", script).communicate() == ("[]\n", "")


@pytest.mark.parametrize("taps, doppler", [(20, 0.3), (41, 2), (60, 10)])
def test_the_tapers_have_the_mean_energy_over_the_shifts(taps, doppler):
    tapers = _doppler_tapers(taps, 20, doppler, both_signs=False).astype(float)
    apart = np.subtract.outer(np.arange(taps), np.arange(taps))[..., None]
    mean_cosines = np.cos(2 * np.pi / 20 * apart * doppler_shifts(doppler)).mean(axis=-1)
    np.testing.assert_allclose(tapers.T @ tapers, mean_cosines, atol=2e-5)


def test_planning_a_design_makes_no_tapers(monkeypatch):
    monkeypatch.setattr(Filtered, "_tapers", lambda *_: pytest.fail("it made them"))
    assert costs.gradient(Problem.checked(300, taps=900, doppler=100)) > 0


def test_a_splice_and_a_slide_keep_most_of_a_code():
    rng = np.random.default_rng(0)
    code, other = rng.choice(np.int8([1, -1]), (2, 50))
    for _ in range(20):
        assert np.array_equal(chirps.spliced(code, -code, rng), code)
        mixed = chirps.spliced(code, other, rng)
        orders = [(code, other), (code, -other), (other, code), (-other, code)]
        joined = ([*first[:k], *second[k:]] for first, second in orders for k in range(50))
        assert mixed.tolist() in joined
        slid = chirps.slid(code, rng)
        kept = slid[slid != 0]
        assert any(np.array_equal(kept, np.delete(code, place)) for place in range(50))


@pytest.mark.parametrize("length", [121, 122])
def test_a_skew_anneal_keeps_its_symmetry_and_the_others_do_not(length):
    run = Run(Problem.checked(length, taps=3 * length), "auto", 0, None, Budget(), None, 1)
    anneals = chirps.MixedAnneals(run, chirps.SCHEDULE)
    relaxation, kinds = anneals.steppers[0], set()
    for _ in range(8):
        x, schedule = anneals.beginning(chirps.chirp(length, chirps.SWEEP_MEAN)[None])
        relaxation.start(x, schedule)
        advance([relaxation], 30, 1)
        code = relaxation.relaxed()[0, :121]
        assert np.allclose(code, skew_symmetric(code[:61]), atol=1e-2) == schedule.skew
        kinds.add(schedule.skew)
    assert kinds == {True, False}


def test_a_chirp_is_turned_to_suit_the_pins():
    pinned = "-+-+-" + "." * 111 + "-----"
    run = Run(Problem.checked(121, taps=363, pinned=pinned), "auto", 0, None, Budget(), None, 1)
    [start] = chirps.Sweeps(run).chips_of(chirps.ChirpRecipe(chirps.SWEEP_MEAN))
    assert (start[-5:] < 0).all()
