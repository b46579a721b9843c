"""What a result, a filter, a waveform or a file knows is used, with no further argument."""

import json
import math
import warnings

import numpy as np
import pytest
from scipy import signal
from support import chips

import binseq_fast as bf

X = bf.design(200, max_iter=5000, rng=0).sequences[0]
SENT = bf.modulate(X, 4)
GMSK = bf.modulate(X, 4, "gmsk:0.3", chip_rate=12_000)
BARKER = bf.families.barker(13)


def level(sizes, mainlobe=1):
    """The peak outside the mainlobe about the highest of these sizes, in dB."""
    outside = abs(np.arange(len(sizes)) - sizes.argmax()) >= mainlobe
    return 20 * np.log10(sizes[outside].max() / sizes.max())


def metrics_of(command, line):
    return json.loads(command(f"analyze {line} --json")[0])["metrics"]


@pytest.mark.parametrize(
    "given",
    [
        {"correlation": "periodic"},
        {"lags": "1-20", "doppler": 0.3, "objective": "l4"},
        {"count": 2, "correlation": "even+odd", "limits": {"auto odd": 20, "cross": 30}},
        {"count": 2, "complementary": True, "spectrum": {"0.2-0.21": 3}},
        {"weights": np.linspace(1, 2, 63)},
        {"taps": 189, "lags": "1-100"},
    ],
    ids=" ".join,
)
def test_a_result_and_its_file_bring_their_problem(command, given):
    result = bf.design(63, **given, max_iter=300, rng=0)
    stated = {key: given[key] for key in given.keys() - {"count", "objective", "taps"}}
    stated["lags"] = result.problem.lags
    expected = bf.analyze(result.sequences, **stated).to_dict()
    bf.save("a.npz", result)
    status = int(not result.meets_limits)
    for found in (
        result.metrics.to_dict(),
        bf.analyze(result).to_dict(),
        bf.analyze(bf.load_result("a.npz"), mainlobe=1).to_dict(),
        json.loads(command("analyze a.npz --json", status)[0])["metrics"],
    ):
        assert found.keys() == expected.keys()
        for name, value in expected.items():
            assert found[name] == value or np.allclose(found[name], value), name


def test_an_argument_takes_the_place_of_one_setting(command):
    result = bf.design(63, correlation="periodic", lags="1-9", doppler=0.2, max_iter=100, rng=0)
    own = {"correlation": "periodic", "lags": "1-9", "doppler": 0.2}
    bf.save("a.npz", result)
    for name, value in {"correlation": "odd", "lags": "all", "doppler": 0}.items():
        expected = bf.analyze(result.sequences, **own | {name: value})
        assert bf.analyze(result, **{name: value}) == expected != result.metrics
        assert metrics_of(command, f"a.npz --{name} {value}") == expected.to_dict()


def test_brought_limits_give_way_to_weights_and_to_another_correlation():
    limits = {"auto odd": 20}
    result = bf.design(40, 2, correlation="even+odd", limits=limits, max_iter=50, rng=0)
    assert bf.analyze(result, doppler=0.1).peaks.keys() == limits.keys()
    for given in {"weights": {"cross": 2}}, {"limits": {}}, {"correlation": "periodic"}:
        assert bf.analyze(result, **given).peaks is None


def test_the_filter_of_a_result_is_for_its_problem(command):
    result = bf.design(63, correlation="periodic", rng=0)
    assert bf.analyze(result).psl_db == pytest.approx(-36.0, abs=0.05)
    found = bf.mismatched_filter(result)
    assert (found.correlation, found.taps.shape, found.psl_db < -100) == ("periodic", (1, 63), True)
    bf.save("per.npz", result)
    assert "1 x 63, periodic" in command("filter per.npz")[0]
    joint = bf.design(30, taps=150, max_loss_db=0.5, lags="1-80", objective="isl", max_iter=50)
    assert np.allclose(bf.mismatched_filter(joint).taps, joint.filter.taps)
    with pytest.raises(ValueError, match="complementary set has no mismatched filter"):
        bf.mismatched_filter(bf.design(16, 2, complementary=True))


@pytest.mark.parametrize("kind", ["sigmf-meta", "mat", "csv", "npy"])
def test_the_doppler_and_the_chip_rate_pass_from_a_result_to_its_samples(command, kind):
    command("design 100 --chip-rate 1MHz --doppler 2kHz --max-iter 300 --seed 0 -o p.npz")
    result = bf.load_result("p.npz")
    command(f"modulate p.npz -o r.{kind}")
    sent = bf.load_waveform(f"r.{kind}")
    assert (result.chip_rate, sent.sample_rate, sent.doppler) == (1e6, 4e6, 0.2)
    assert metrics_of(command, f"r.{kind}")["psl_db"] == pytest.approx(result.metrics.psl_db, 1e-2)
    printed = json.loads(command(f"filter r.{kind} -o t.npy --json")[0])["psl_db"]
    plain = bf.Waveform(sent.samples, 4)
    assert printed == pytest.approx(bf.analyze(plain, filter=np.load("t.npy"), doppler=0.2).psl_db)
    assert metrics_of(command, "p.npz --doppler 2kHz") == result.metrics.to_dict()


def test_tails_do_not_change_the_doppler_in_hertz():
    result = bf.design(13, doppler=0.1, chip_rate=1e3, max_iter=10)
    sent = bf.modulate(result, 4, "rrc:0.3")
    assert sent.doppler * sent.sample_rate / sent.rows.shape[1] == pytest.approx(0.1 * 1e3 / 13)


@pytest.mark.parametrize("max_loss_db", [None, math.inf])
def test_a_filter_knows_its_lag_zero(max_loss_db):
    found = bf.mismatched_filter(X, 300, lags="1-150", max_loss_db=max_loss_db)
    sizes = abs(signal.correlate(X, found.taps[0]))[249 - 150 : 249 + 151]
    assert found.psl_db == pytest.approx(level(sizes)) and found.psl_db < -30
    for echo in X, np.pad(0.1 * X, (777, 123)):
        assert bf.report(echo, filter=found).figures["psl_db"] == pytest.approx(found.psl_db)


@pytest.mark.parametrize("kind", ["npy", "mat", "csv", "coe", "h"])
def test_reversed_taps_read_back(command, kind):
    bf.save("x.csv", X)
    line = f"filter x.csv --order convolution -o t.{kind} --json"
    printed = json.loads(command(line)[0])
    expected = printed.get("rounded", printed)["psl_db"]
    assert metrics_of(command, f"x.csv --filter t.{kind}")["psl_db"] == pytest.approx(expected)
    if kind not in ("coe", "h"):
        taps = bf.load_waveform(f"t.{kind}")
        assert bf.analyze(X, filter=taps).psl_db == pytest.approx(expected)


@pytest.mark.parametrize("sent", [SENT, GMSK])
@pytest.mark.parametrize("silence", [(7200, 0), (123, 70_000)])
def test_the_silence_around_a_pulse_changes_no_figure(sent, silence):
    capture = np.pad(sent.samples, silence)
    expected = bf.report(sent, filter=sent, doppler=0.3).figures
    assert expected["psl_db"] == pytest.approx(bf.analyze(sent, doppler=0.3).psl_db)
    found = bf.report(capture, filter=sent, doppler=0.3).figures
    assert found.keys() == expected.keys()
    for name, figure in expected.items():
        assert found[name] == pytest.approx(figure, abs=1e-3), name


@pytest.mark.parametrize("designed", [False, True])
def test_each_channel_has_its_own_delay(designed):
    sent = bf.modulate(chips(0, 2, 100), 4)
    receiver = bf.mismatched_filter(sent) if designed else sent
    capture = np.array([np.pad(sent.rows[0], (30, 570)), np.pad(-sent.rows[1], (500, 100))])
    for lags in None, "0-40":
        found, expected = (bf.analyze(x, filter=receiver, lags=lags) for x in (capture, sent))
        assert (found.psl_db, found.islr_db) == pytest.approx((expected.psl_db, expected.islr_db))


def test_a_delay_within_one_period_changes_no_figure():
    found = bf.mismatched_filter(X, correlation="periodic", lags="1-80", doppler=0.05)
    delayed = bf.analyze(np.roll(X, 150), filter=found)
    assert (delayed.psl_db, delayed.loss_db) == pytest.approx((found.psl_db, found.loss_db))


def test_the_noise_of_a_long_capture_is_no_loss():
    capture = np.pad(SENT.samples, 50_000) + np.random.default_rng(0).normal(0, 0.1, 100_800)
    assert bf.analyze(capture, filter=SENT).loss_db < 0.2


@pytest.mark.parametrize("kind", ["cf32", "cs16", "cs8", "wav", "npy"])
@pytest.mark.parametrize("step", [None, 4])
def test_the_mainlobe_of_a_bare_file_is_measured(tmp_path, kind, step):
    for sent in GMSK, bf.modulate(X, 4, chip_rate=12_000):
        path = tmp_path / f"w.{kind}"
        np.save(path, sent.samples) if kind == "npy" else bf.save(path, sent)
        found = bf.analyze(bf.load_waveform(path, samples_per_chip=step))
        assert found.psl_db == pytest.approx(bf.analyze(sent).psl_db, abs=0.05)


def test_a_waveform_keeps_what_is_not_given_again():
    again = bf.Waveform(GMSK, sample_rate=1e6)
    assert (again.samples_per_chip, again.mainlobe, again.sample_rate) == (4, GMSK.mainlobe, 1e6)
    assert bf.analyze(bf.Waveform(GMSK.samples, 4)).psl_db == bf.analyze(GMSK).psl_db


def test_one_sample_a_chip_and_rectangular_chips_keep_their_mainlobe(tmp_path):
    assert bf.Waveform(GMSK.samples).mainlobe == 1
    assert bf.analyze(GMSK.samples).psl_db > -1
    assert {bf.Waveform(np.repeat(chips(seed, 1, 20), 3), 3).mainlobe for seed in range(20)} == {3}
    frank = np.exp(2j * np.pi * np.outer(range(8), range(8)).ravel() / 8)
    for code in frank, BARKER, [0, 0, 1, 0, 1, 1, 1, -1, -1, 0, 1, -1, 1], [1, 1, 1, 0, 1, 1, 0, 1]:
        np.save(tmp_path / "code.npy", code)
        assert bf.load_waveform(tmp_path / "code.npy").mainlobe == 1


def test_the_callers_mainlobe_wins():
    wide = bf.mismatched_filter(GMSK, mainlobe=20)
    assert wide.isl_db < bf.mismatched_filter(GMSK).isl_db
    assert bf.analyze(GMSK, filter=wide).psl_db == pytest.approx(wide.psl_db)
    for measured in (
        bf.analyze(GMSK, mainlobe=1).psl_db,
        bf.report(GMSK, mainlobe=1).figures["psl_db"],
    ):
        assert measured > -1


@pytest.mark.parametrize("shape", ["msk", "gmsk:0.3", "rrc:0.35", "boc:2", [1, 2, 3, 3, 2, 1]])
@pytest.mark.parametrize("correlation", ["periodic", "odd"])
@pytest.mark.parametrize("length", [128, 61, 62, 63])
def test_a_cyclic_result_gives_one_period(length, correlation, shape):
    result = bf.design(length, correlation=correlation, max_iter=300, rng=0)
    sent, wrap = bf.modulate(result, 4, shape), 1 if correlation == "periodic" else -1
    assert (sent.rows.shape, sent.correlation) == ((1, 4 * length), correlation)
    [code] = result.sequences
    endless = bf.modulate(np.concatenate([code, wrap * code] * 3), 4, shape).samples
    period = endless[8 * length : 12 * length]
    sizes = abs(np.correlate(endless[8 * length : 16 * length - 1], period))
    expected = sizes[sent.mainlobe : len(sizes) - sent.mainlobe + 1].max() / sizes[0]
    assert bf.analyze(sent).psl_db == pytest.approx(20 * np.log10(expected), abs=1e-4)


def ringing(step, bandwidth):
    """The response of a transducer to one chip, which is one cycle of its frequency."""
    response = signal.gausspulse(np.arange(-3 * step, 3 * step + 1) / step, fc=1, bw=bandwidth)
    return np.convolve(np.sin(2 * np.pi * np.arange(step) / step), response)


@pytest.mark.parametrize("step, cycles, bandwidth", [(8, 1, 0.8), (8, 2, 0.6), (4, 4, 0.4)])
def test_real_samples_on_a_carrier_are_judged_by_their_envelope(tmp_path, step, cycles, bandwidth):
    pulse = np.convolve(np.tile(np.eye(1, step)[0], cycles), ringing(step, bandwidth))
    sent = bf.modulate(BARKER, cycles * step, pulse, chip_rate=1000)
    bf.save(tmp_path / "w.wav", sent)
    for w in sent, bf.Waveform(sent.samples, cycles * step), bf.load_waveform(tmp_path / "w.wav"):
        matched = abs(signal.hilbert(signal.correlate(w.samples, w.samples)))
        assert bf.analyze(w).psl_db == pytest.approx(level(matched, w.mainlobe), abs=0.01)
        assert w.envelope and round(bf.analyze(w).psl_db) in (-21, -22)
    for objective in "isl", "psl":
        found = bf.mismatched_filter(sent, objective=objective)
        envelope = abs(signal.hilbert(signal.correlate(sent.samples, found.taps[0])))
        assert np.isrealobj(found.taps) and found.psl_db < -30
        assert found.psl_db == pytest.approx(level(envelope, found.mainlobe), abs=0.3)


def test_the_named_shapes_are_baseband():
    for shape in "boc:2", "boc:4", "rrc:0.2", "rect":
        sent = bf.modulate(X, 8, shape)
        sizes = abs(signal.correlate(sent.samples, sent.samples))
        assert not (sent.envelope or bf.Waveform(sent.samples, 8).envelope)
        assert bf.analyze(sent).psl_db == pytest.approx(level(sizes, 8))


@pytest.mark.parametrize("seed", range(3))
def test_a_filter_loses_at_most_4_db_unless_the_cap_is_lifted(seed):
    code = chips(seed, 1, 1023)
    assert bf.mismatched_filter(code, correlation="periodic").loss_db == pytest.approx(4, abs=0.01)
    free = bf.mismatched_filter(code, correlation="periodic", max_loss_db=math.inf)
    assert free.loss_db > 5 and free.psl_db < -100


def test_a_design_has_that_cap_and_its_file_keeps_a_lifted_one(tmp_path):
    given = {"taps": 40, "lags": "1-25", "max_iter": 20, "rng": 0}
    assert bf.design(30, **given).problem.arguments()["max_loss_db"] == 4
    bf.save(path := tmp_path / "free.json", free := bf.design(30, **given, max_loss_db=math.inf))
    assert json.loads(path.read_text())["problem"]["max_loss_db"] is None
    assert bf.load_result(path).problem == free.problem


@pytest.mark.parametrize("objective", ["isl", "psl"])
@pytest.mark.parametrize(
    "lags, doppler",
    [("1-20", 0.125), ("1-60", 0.125), ("1-100", 0.3), ("1-150", 0.05), (None, 0.1)],
)
def test_the_figure_of_a_filter_holds_between_its_shifts(lags, doppler, objective):
    found = bf.mismatched_filter(X, lags=lags, doppler=doppler, objective=objective)
    last, peak = int((lags or "1-399")[2:]), 0
    for shift in np.linspace(0, doppler, 101):
        echo = X * np.exp(2j * np.pi * shift * np.arange(200) / 200)
        sizes = abs(signal.correlate(echo, found.taps[0]))[399 - last : 400 + last]
        peak = max(peak, np.delete(sizes, last).max() / 200)
    assert -1e-3 < 20 * np.log10(peak) - found.psl_db < 1
    assert bf.analyze(X, filter=found).psl_db == pytest.approx(found.psl_db)
    assert found.psl_db < -100 or lags != "1-20"


def test_evaluate_takes_fixed_codes_and_limits():
    for given in (
        {"fixed": chips(1, 2, 50)},
        {"limits": {"1-10": 7, "auto": 49}},
        {"fixed": chips(1, 1, 50), "limits": {"cross": 49}, "doppler": 0.2},
        {"fixed": chips(1, 1, 50), "taps": 100},
    ):
        results = [bf.design(50, 2, **given, max_iter=20, rng=seed) for seed in range(4)]
        values = bf.evaluate([result.sequences for result in results], **given)
        assert values == pytest.approx([result.value for result in results], rel=1e-12)
    assert bf.evaluate([np.ones(50)], limits={"1-49": 49}) == [1]


def through_transducer(samples_per_chip, bandwidth):
    """Barker 13 on a carrier of 8 samples a cycle."""
    drive = np.repeat(BARKER, samples_per_chip) * np.sin(
        np.pi / 4 * np.arange(13 * samples_per_chip)
    )
    return np.convolve(drive, signal.gausspulse(np.arange(-80, 81), 1 / 8, bandwidth))


def test_a_filter_puts_no_false_target_inside_a_measured_mainlobe():
    w = bf.Waveform(through_transducer(16, 0.6), 16)
    found = bf.mismatched_filter(w)
    envelope = abs(signal.hilbert(signal.correlate(w.samples, found.taps[0])))
    _, second = np.sort(envelope[signal.find_peaks(envelope)[0]])[::-1][:2] / envelope.max()
    assert found.mainlobe < w.mainlobe and 20 * np.log10(second) < found.psl_db + 0.5 < -40
    assert bf.mismatched_filter(w, mainlobe=w.mainlobe).mainlobe == w.mainlobe


def test_sidelobes_that_merge_with_the_mainlobe_still_count():
    assert -17 < bf.analyze(bf.Waveform(through_transducer(8, 0.3), 8)).psl_db < -14


def test_a_carrier_is_found_under_an_offset_and_implies_a_mainlobe():
    samples = through_transducer(16, 0.6)
    assert bf.Waveform(np.pad(samples, 5000) + 0.1 * samples.max(), 16).envelope
    for stated in {"envelope": True}, {"sample_rate": 8e3}:
        assert bf.analyze(bf.Waveform(samples, **stated)).psl_db == pytest.approx(-22.2, abs=0.1)


def test_real_samples_keep_their_envelope_in_a_file_of_i_and_q(tmp_path):
    w = bf.Waveform(through_transducer(16, 0.6), 16)
    bf.save(tmp_path / "w.cf32", w)
    back = bf.load_waveform(tmp_path / "w.cf32", samples_per_chip=16)
    assert bf.analyze(back).psl_db == pytest.approx(bf.analyze(w).psl_db, abs=0.01)
    assert np.isrealobj(bf.mismatched_filter(back, mainlobe=20).taps)


def test_rectangular_chips_keep_one_chip_under_noise_and_droop():
    samples = np.repeat(np.repeat(BARKER, 3), 4) * np.linspace(1, 0.9, 156)
    noisy = samples + np.random.default_rng(0).normal(0, 0.02, 156)
    assert bf.Waveform(noisy, 4).mainlobe == 4


def test_a_waveform_for_all_lags_gets_a_filter_for_all_of_its_own():
    found = bf.mismatched_filter(bf.Waveform(bf.Waveform(X, lags="1-5"), lags="all"))
    assert (found.lags, found.psl_db) == (None, bf.mismatched_filter(X).psl_db)


def test_a_result_as_the_filter_stands_for_its_own(command):
    bf.save("r.npz", result := bf.design(32, taps=96, max_iter=50, rng=0))
    bf.save("x.csv", result.sequences)
    assert bf.analyze(result.sequences, filter=result).psl_db == result.filter.psl_db
    assert metrics_of(command, "x.csv --filter r.npz")["psl_db"] == result.filter.psl_db


def test_a_capture_cannot_have_a_narrower_mainlobe_than_what_was_sent():
    capture = bf.Waveform(np.pad(GMSK.samples, 50), 4, mainlobe=4)
    assert bf.analyze(capture, filter=GMSK).psl_db == pytest.approx(bf.analyze(GMSK).psl_db)


def test_a_filter_for_another_sampling_is_refused():
    for x, taps in (bf.modulate(X, 8), SENT), (SENT, bf.mismatched_filter(X)), (X, SENT):
        with pytest.raises(ValueError, match="x has samples_per_chip=., and the filter is for"):
            bf.analyze(x, filter=taps)


def test_a_filter_for_another_rate_is_refused_for_a_recording():
    code = bf.design(31, chip_rate=2000, taps=93, max_iter=20, rng=0)
    ping = bf.modulate(code, sample_rate=48_000, carrier=12_000)
    recording = bf.Waveform(ping.samples, sample_rate=48_000)
    with pytest.raises(ValueError, match="rate of 48000 Hz, and the filter is for 2000 Hz"):
        bf.analyze(recording, filter=code)
    assert bf.analyze(recording, filter=ping).psl_db == pytest.approx(bf.analyze(ping).psl_db)


def test_taps_serve_the_same_samples_at_another_chip_rate():
    found = bf.mismatched_filter(bf.modulate(BARKER, 4, chip_rate=1e6))
    faster = bf.modulate(BARKER, 4, chip_rate=2e6)
    assert bf.analyze(faster, filter=found).psl_db == pytest.approx(found.psl_db)


@pytest.mark.parametrize(
    "call", [bf.Waveform, bf.analyze, lambda x: bf.modulate(x, 4), lambda x: bf.design(x0=x)]
)
def test_a_filter_is_not_taken_for_its_codes(call):
    with pytest.raises(TypeError, match=r"is a Filter; pass its \.taps"):
        call(bf.mismatched_filter(BARKER))


def test_the_filter_command_shows_the_matched_filter_beside_its_own(command):
    lines = command("filter +++++--++-+-+ -o taps.npy")[0].splitlines()
    assert lines[1].split()[0] == "matched"
    assert lines[2].split()[:2] == ["psl_db", "-22.279"]


def test_a_start_that_loses_its_problem_gives_a_warning(command):
    given = {"correlation": "periodic", "balanced": True, "fixed": chips(0, 2, 30), "max_iter": 9}
    start = bf.design(30, **given, rng=0)
    message = "designed with correlation, balanced, fixed, which"
    with pytest.warns(RuntimeWarning, match=message):
        bf.design(x0=start, max_iter=9)
    with pytest.warns(RuntimeWarning, match=message):
        bf.design_many([{"x0": start, "max_iter": 9}])
    bf.save("start.npz", start)
    assert message in command("design --x0 start.npz --max-iter 9")[1]


def test_a_start_that_keeps_its_problem_gives_no_warning(command):
    start = bf.design(30, lags="1-9", taps=90, max_iter=9, rng=0)
    assert bf.design(x0=start, lags="1-9", max_loss_db=4, max_iter=9).value <= start.value
    bf.save("start.npz", start)
    assert "x0" not in command("design --x0 start.npz --lags 1-9 --taps 90 --max-iter 9")[1]


def test_a_start_may_have_its_problem_restated_in_arrays_or_changed_on_purpose(command):
    start = bf.design(30, lags="1-9", objective="isl", correlation="periodic", max_iter=9, rng=0)
    bf.save("start.npz", start)
    with warnings.catch_warnings(action="error"):
        bf.design(x0=start, lags=np.arange(1, 10), correlation="periodic", max_iter=9)
    flags = "--lags all --correlation aperiodic --max-iter 9"
    assert "x0" not in command(f"design --x0 start.npz {flags}")[1]


def test_the_lags_of_a_start_do_not_stand_for_its_mask():
    start = bf.design(30, lags="1-9", limits={"1-3": 2}, max_iter=200, rng=0)
    with pytest.warns(RuntimeWarning, match="designed with limits, which"):
        bf.design(x0=start, lags="1-9", max_iter=9)


def test_modulated_taps_can_be_saved_as_a_filter(tmp_path):
    found = bf.mismatched_filter(BARKER)
    bf.save(tmp_path / "taps.coe", bf.Filter(bf.modulate(found.taps, 4)), width=16)
    rounded = bf.load_filter(tmp_path / "taps.coe")
    assert np.array_equal(rounded.taps, np.repeat(found.quantized(16).taps, 4, axis=1))


def test_the_plain_samples_of_what_was_sent_serve_as_its_filter():
    for shape in "rect", "boc:2", "boc:4":
        sent = bf.modulate(X, 4, shape)
        assert bf.analyze(sent, filter=sent.samples).psl_db == bf.analyze(sent).psl_db


def test_taps_that_are_the_codes_themselves_are_a_filter_like_any_other():
    x = np.random.default_rng(0).normal(size=(2, 30))
    assert bf.analyze(x, filter=x) == bf.analyze(x, filter=x.copy())


def test_edited_sequences_of_a_result_are_counted_afresh():
    result = bf.design(40, max_iter=100, rng=0)
    result.sequences[0, :5] *= -1
    assert bf.analyze(result) == bf.analyze(result.sequences) != result.metrics


def test_the_codes_of_a_complementary_result_can_get_filters_of_their_own(command):
    bf.save("pair.npz", bf.design(16, 2, complementary=True))
    assert "--no-complementary" in command("filter pair.npz", 2)[1]
    assert "2 x 16, aperiodic" in command("filter pair.npz --no-complementary")[0]


def test_lags_far_from_the_pulse_give_no_caution_of_rounding_errors():
    found = bf.report(np.pad(SENT.samples, 4000), filter=SENT, lags="2000-3000")
    assert found.figures["psl_db"] == -math.inf and "fragile" not in found.cautions


def test_a_format_without_settings_says_what_it_loses(command):
    assert (
        "4 samples a chip, periodic"
        in command("modulate +++--+- --correlation periodic -o a.cs16")[1]
    )


def test_a_batch_does_not_keep_a_result_of_another_chip_rate(command, tmp_path):
    for rate, status in (1e6, 0), (1e6, 0), (2e6, 2):
        (tmp_path / "jobs.toml").write_text(f"[[job]]\nlength = 13\nchip_rate = {rate}\n")
        err = command("batch jobs.toml -o out", status)[1]
    assert "another chip rate" in err
