"""One filter for several echoes, against direct sums."""

import math

import numpy as np
import pytest
from direct_sums import WRAPS, endless, figures, named, noise, of_filter, of_metrics
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from support import chips, seeds

import binseq_fast as bf
from binseq_fast import impairments

OBJECTIVES = ["isl", "psl"]


def distorted(x, seed, strength=0.2):
    return x + strength * noise(seed, x.shape, np.iscomplexobj(x))


@st.composite
def scenes(draw):
    """The codes x, some echoes of them, and the arguments that choose the sidelobes."""
    length = draw(st.integers(8, 20))
    count = draw(st.integers(1, 3))
    correlation = draw(st.sampled_from(["aperiodic", "aperiodic", "periodic", "odd", "even+odd"]))
    wrap = WRAPS[correlation][0]
    x = noise(draw(seeds), (count, length), draw(st.booleans()))
    echoes = []
    for _ in range(draw(st.integers(1, 3))):
        # An echo of a pulse may be cut short, or lie in a longer capture.
        echo_length = length if wrap else length + draw(st.integers(-2, 12))
        latest = length - 1 if wrap else max(echo_length - length, 0)
        times = np.arange(echo_length)
        rows = [endless(code, times - draw(st.integers(0, latest)), wrap) for code in x]
        gain = draw(st.sampled_from([1, -1, 1e-4, 300, 0.5j]))
        echoes.append(gain * distorted(np.array(rows), draw(seeds)))
    some_lags = st.sets(st.integers(0, length - 1), max_size=5).map(lambda lags: sorted(lags | {4}))
    sidelobes = {
        "correlation": correlation,
        "doppler": draw(st.sampled_from([0, 0, 0.1, 0.3])),
        "lags": draw(st.none() | some_lags),
        "mainlobe": draw(st.integers(1, 3)),
    }
    return x, echoes, sidelobes


def at_baseband(x):
    return bf.Waveform(x, envelope=False)


@given(scenes())
def test_echoes_through_the_matched_filter_have_the_direct_sums(scene):
    x, echoes, sidelobes = scene
    found = bf.analyze(at_baseband(x), echoes=echoes, **sidelobes)
    expected = figures([x, *echoes], x, matched=True, **sidelobes)
    assert of_metrics(found) == pytest.approx(expected, abs=1e-7)


@given(scenes(), seeds, st.integers(0, 9), st.booleans())
def test_echoes_through_any_taps_have_the_direct_sums(scene, seed, extra_taps, complex_taps):
    x, echoes, sidelobes = scene
    if sidelobes["correlation"] == "aperiodic":
        taps = np.pad(x, ((0, 0), (extra_taps, extra_taps // 3)))
    else:
        taps = x
    taps = taps + 0.3 * noise(seed, taps.shape, complex_taps)
    found = bf.analyze(at_baseband(x), filter=taps, echoes=echoes, **sidelobes)
    expected = figures([x, *echoes], taps, **sidelobes)
    assert of_metrics(found) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("doppler", [0, 0.3])
def test_the_gain_and_the_delay_of_an_echo_change_no_figure(doppler):
    [x] = chips(0, 1, 40)
    alone = bf.analyze(x, doppler=doppler)
    found = bf.analyze(x, echoes=[-0.01 * np.pad(x, (17, 5))], doppler=doppler)
    assert of_metrics(found) == pytest.approx(named(alone.psl_db, alone.islr_db, 0), abs=1e-9)


def test_an_echo_that_lacks_half_its_chips_loses_3_db():
    [x] = chips(0, 1, 64)
    half = np.where(np.arange(64) < 32, 0, x)
    assert bf.analyze(x, echoes=[half]).loss_db == pytest.approx(10 * math.log10(2))


@settings(max_examples=8)
@given(scenes(), st.sampled_from(OBJECTIVES))
def test_the_figures_of_any_design_are_the_direct_sums(scene, objective):
    x, echoes, sidelobes = scene
    # With all lags, no filter cancels the sidelobes down to the rounding errors.
    sidelobes = sidelobes | {"lags": None}
    found = bf.mismatched_filter(
        at_baseband(x), x.shape[1], echoes=echoes, objective=objective, max_loss_db=3, **sidelobes
    )
    expected = figures([x, *echoes], found.taps, pulse=x, **sidelobes)
    assert of_filter(found) == pytest.approx(expected, abs=1e-6)
    assert expected["loss_db"] <= 3 + 1e-8


def impaired(w):
    return [impairments.droop(w, 2, 20), impairments.delay(impairments.eclipse(w, 0.04), 3)]


# Each has a pulse, and the arguments that choose its sidelobes.
CASES = {
    "chips": (chips(1, 1, 24), {}),
    "lags": (chips(1, 1, 24), {"lags": range(1, 16)}),
    "doppler": (chips(1, 1, 24), {"doppler": 0.05}),
    "set": (chips(2, 2, 16), {}),
    "periodic": (chips(3, 1, 31), {"correlation": "periodic"}),
    "odd": (chips(3, 1, 31), {"correlation": "odd"}),
    "chirp": (bf.chirp(32, 0.5), {"mainlobe": 3}),
    "carrier": (bf.chirp(48, 0.2, carrier=0.25), {"mainlobe": 7}),
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("case", CASES)
def test_one_filter_for_all_echoes_beats_that_for_the_first(case, objective):
    pulse, sidelobes = CASES[case]
    w = bf.Waveform(pulse, correlation=sidelobes.get("correlation"))
    echoes = impaired(w)
    is_on_carrier = case == "carrier"
    tap_count = None if "correlation" in sidelobes else 2 * w.rows.shape[1]

    def design(**arguments):
        found = bf.mismatched_filter(w, tap_count, objective=objective, **sidelobes, **arguments)
        sums = figures([w, *echoes], found.taps, pulse=w, envelope=is_on_carrier, **sidelobes)
        return found, sums

    _, for_first = design(max_loss_db=1.5)
    # The cap is what that filter loses on its worst echo, so both filters meet it.
    found, for_all = design(max_loss_db=for_first["loss_db"], echoes=echoes)
    # An envelope is only about right here. The next test holds it more closely.
    tolerance = 0.2 if is_on_carrier else 1e-6
    assert of_filter(found) == pytest.approx(for_all, abs=tolerance)
    assert for_all["loss_db"] <= for_first["loss_db"] + (0.01 if is_on_carrier else 1e-8)
    assert for_all[f"{objective}_db"] < for_first[f"{objective}_db"]
    again = bf.analyze(w, filter=found, echoes=echoes)
    assert of_metrics(again) == pytest.approx(of_filter(found))


def test_a_filter_on_a_carrier_states_the_peak_that_a_longer_capture_shows():
    pulse = bf.chirp(48, 0.2, carrier=0.25)
    echo = impairments.droop(pulse, 1, 10)
    found = bf.mismatched_filter(pulse, objective="psl", mainlobe=7, echoes=[echo])
    expected = figures([pulse, echo], found.taps, pulse=pulse, mainlobe=7, envelope=True)
    assert found.psl_db == pytest.approx(expected["psl_db"], abs=0.1)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("cap", [0.3, 0.8])
def test_a_tight_cap_holds_for_every_echo_and_is_used_up(cap, objective):
    x = chips(4, 1, 24)
    echoes = [distorted(x, seed) for seed in range(3)]
    found = bf.mismatched_filter(x, 48, echoes=echoes, objective=objective, max_loss_db=cap)
    losses = [figures([echo], found.taps, pulse=x)["loss_db"] for echo in [x, *echoes]]
    assert cap - 0.02 < max(losses) <= cap + 1e-8


def best_by_slsqp(echoes, tap_count, objective, cap):
    """The least worst figure in dB of real taps, as the least bound on that of each echo."""
    length = len(echoes[0])
    taps_before = (tap_count - length) // 2
    places = np.arange(1 - tap_count, length)
    is_lag_zero = places == -taps_before
    windows = np.array([endless(echo, places[:, None] + range(tap_count), 0) for echo in echoes])
    energies = np.sum(np.square(echoes), axis=1)

    def levels_and_losses(taps):
        powers = (windows @ taps) ** 2
        mainlobes = powers[:, is_lag_zero]
        levels = powers[:, ~is_lag_zero] / mainlobes
        if objective == "isl":
            levels = levels.sum(axis=1)
        return levels.ravel(), energies * (taps @ taps) / mainlobes.ravel()

    def slacks(unknowns):
        levels, losses = levels_and_losses(unknowns[1:])
        return np.append(unknowns[0] - 100 * levels, 10 ** (cap / 10) - losses)

    matched = endless(echoes[0], np.arange(tap_count) - taps_before, 0)
    solved = minimize(
        lambda unknowns: unknowns[0],
        np.append(100, matched),
        method="SLSQP",
        constraints={"type": "ineq", "fun": slacks},
        options={"maxiter": 500, "ftol": 1e-9},
    )
    assert slacks(solved.x).min() > -1e-5
    levels, _ = levels_and_losses(solved.x[1:])
    return 10 * math.log10(levels.max())


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("cap", [0.3, 3])
def test_a_tiny_problem_reaches_the_optimum_of_slsqp(cap, objective):
    x = np.array([1.0, 1, 1, -1, -1, 1, -1])
    echoes = [distorted(x, seed, strength=0.1) for seed in range(2)]
    found = bf.mismatched_filter(x, 13, echoes=echoes, objective=objective, max_loss_db=cap)
    best = best_by_slsqp([x, *echoes], 13, objective, cap)
    assert found.value(objective) == pytest.approx(best, abs=0.05)


def test_quantized_and_matched_filters_keep_the_echoes():
    x = chips(5, 1, 24)
    echoes = [np.asarray(echo) for echo in impaired(x)]
    found = bf.mismatched_filter(x, echoes=echoes)
    for derived in found.quantized(6), found.matched():
        for kept, echo in zip(derived.echoes, echoes, strict=True):
            np.testing.assert_array_equal(kept, echo)
        assert of_filter(derived) == pytest.approx(figures([x, *echoes], derived.taps, pulse=x))
        assert derived.isl_db > found.isl_db


def test_an_empty_list_of_echoes_changes_nothing():
    x = chips(5, 1, 24)
    found = bf.mismatched_filter(x, echoes=[])
    np.testing.assert_array_equal(found.taps, bf.mismatched_filter(x).taps)


CODE = chips(6, 1, 16)[0]
REFUSED = {
    "sample rate of 2000 Hz": (
        bf.Waveform(CODE, sample_rate=1000),
        bf.Waveform(CODE, sample_rate=2000),
    ),
    "samples_per_chip=3": (bf.modulate(CODE, 2), bf.modulate(CODE, 3)),
    "count of 2": (CODE, chips(0, 2, 16)),
    "one period": (bf.Waveform(CODE, correlation="periodic"), chips(0, 1, 17)),
    "is complex": (bf.chirp(64, 0.2, carrier=0.25), bf.chirp(64, 0.2)),
    "finite": (CODE, np.full(16, np.nan)),
}


@pytest.mark.parametrize("call", [bf.analyze, bf.mismatched_filter])
@pytest.mark.parametrize("words", REFUSED)
def test_an_echo_that_does_not_fit_is_refused_by_its_index(words, call):
    x, echo = REFUSED[words]
    with pytest.raises(ValueError, match=rf"echoes\[1\].*{words}"):
        call(x, echoes=[x, echo])


@pytest.mark.parametrize("echoes", ["capture.wav", 3, CODE])
def test_echoes_that_are_no_list_of_arrays_are_refused(echoes):
    with pytest.raises(TypeError, match="list of waveforms"):
        bf.analyze(CODE, echoes=echoes)


def test_a_cap_that_no_filter_meets_is_refused_with_the_least_loss():
    [x] = chips(0, 1, 64)
    half = np.where(np.arange(64) < 32, 0, x)
    # The two are 45° apart, and the best filter lies midway between them.
    least_db = -20 * math.log10(math.cos(math.radians(22.5)))
    with pytest.raises(ValueError, match=rf"max_loss_db=0.5.*echoes\[1\].*{least_db:.2f} dB"):
        bf.mismatched_filter(x, echoes=[x, half], max_loss_db=0.5)
    found = bf.mismatched_filter(x, 64, echoes=[x, half], max_loss_db=least_db + 0.01)
    assert found.loss_db == pytest.approx(least_db, abs=0.01)


CHIRP = bf.Waveform(bf.chirp(240, 0.5), mainlobe=5)
# The floor in dB, the impairment, and its arguments for each echo, as in benchmarks/echoes.py.
FLOORS = {
    "droop": (-68, impairments.droop, [(0.3, 6), (0.6, 11), (0.9, 16)]),
    "tilt": (-58, impairments.attenuate, [(0,), (-24,), (-12,), (12,), (24,)]),
    "delay": (-58, impairments.delay, [(0,), (1 / 3,)]),
    "eclipse": (-44, impairments.eclipse, [(0,), (0.025,), (0.05,), (0.075,), (0.1,)]),
}


@pytest.mark.parametrize("case", FLOORS)
def test_one_filter_for_an_impaired_chirp_meets_its_floor(case):
    floor, impair, amounts = FLOORS[case]
    first, *others = (impair(CHIRP, *amount) for amount in amounts)
    found = bf.mismatched_filter(first, 720, echoes=others, objective="psl", max_loss_db=1.5)
    expected = figures([first, *others], found.taps, pulse=first, mainlobe=5)
    assert of_filter(found) == pytest.approx(expected, abs=1e-3)
    assert expected["psl_db"] <= floor
    assert expected["loss_db"] <= 1.5 + 1e-4


@pytest.mark.parametrize("receiver", ["sliding", "block"])
def test_the_delay_of_an_even_and_odd_echo_changes_no_figure(receiver):
    code = bf.families.barker(13)
    given = {"correlation": "even+odd", "doppler": 0.1, "receiver": receiver}
    expected_db = pytest.approx(bf.analyze(code, **given).psl_db)
    assert bf.analyze(code, echoes=[np.roll(code, 5)], **given).psl_db == expected_db
    assert bf.analyze(np.roll(code, 5), filter=code, **given).psl_db == expected_db


def test_an_identical_echo_changes_no_peak_of_a_pair():
    codes = bf.families.gold(31, 3)
    assert np.array_equal(bf.analyze(codes, echoes=[codes]).pair_psl, bf.analyze(codes).pair_psl)


def test_chips_and_their_modulated_samples_are_no_echoes_of_each_other():
    code = bf.families.barker(13)
    sent = bf.modulate(code, 4)
    for x, echo in (code, sent), (sent, code):
        with pytest.raises(ValueError, match="samples_per_chip"):
            bf.analyze(x, echoes=[echo])
    assert bf.analyze(sent, echoes=[sent.samples]).psl_db == pytest.approx(bf.analyze(sent).psl_db)
    with pytest.raises(ValueError, match="sample rate of 2000000 Hz"):
        bf.report(code, chip_rate=1e6, echoes=[bf.Waveform(code, sample_rate=2e6)])
