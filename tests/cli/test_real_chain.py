"""Chirps, polyphase codes, echoes and the block receiver, from the command line."""

import itertools
import json
import signal
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._filters.budget import FilterBudget

CYCLIC = "--correlation periodic --lags 0-20 --doppler 0.25"


def as_json(command, line, status=0):
    return json.loads(command(f"{line} --json", status)[0])


@pytest.mark.parametrize(
    "flags, arguments, keywords",
    [
        ("50us 2MHz --sample-rate 4.1MHz", (205, 2e6), {"sample_rate": 4.1e6}),
        ("64 0.5 --taper kaiser:6 --down", (64, 0.5), {"taper": ("kaiser", 6), "down": True}),
        ("64 0.1 --carrier 0.125 --levels 3", (64, 0.1), {"carrier": 0.125, "levels": 3}),
    ],
)
def test_the_chirp_is_that_of_the_library(command, flags, arguments, keywords):
    command(f"chirp {flags} -o chirp.npy")
    written = bf.load_waveform("chirp.npy")
    expected = bf.chirp(*arguments, **keywords)
    assert np.array_equal(written.samples, expected.samples)
    assert repr(written) == repr(expected)


@pytest.mark.parametrize(
    "line, cause",
    [
        ("chirp 64 5MHz --sample-rate 4MHz -o a.npy", "above the sample rate"),
        ("chirp 64 0.5 --sample-rate 4MHz -o a.npy", "the bandwidth is in hertz"),
        ("chirp 64 2MHz -o a.npy", "needs --sample-rate"),
        ("chirp 50us 0.5 -o a.npy", "needs --sample-rate"),
        ("chirp 150m 0.5 -o a.npy", "or a duration"),
        ("chirp 64 0.2 --carrier 0.45 -o a.npy", "aliases"),
        ("chirp 64 0.2 --taper kaiser:wide -o a.npy", "such as kaiser:6"),
        ("family frank 15", "must be a square"),
        ("family p4 16 --root 3", "takes no --root"),
        ("family zadoff_chu 16 --zero -1 -o a.npy", "is complex"),
        ("modulate +++- --chip-rate 1kHz --sample-rate 8kHz --carrier 3.5kHz -o a.wav", "aliases"),
        ("analyze +++--+- --receiver block", "is for a cyclic correlation"),
    ],
)
def test_a_mistake_is_named_and_writes_nothing(command, line, cause):
    assert cause in command(line, 2)[1]
    assert not list(Path().iterdir())


def test_a_polyphase_code_is_printed_saved_and_modulated(command):
    code = bf.families.zadoff_chu(16, root=3)
    Path("printed.txt").write_text(command("family zadoff-chu 16 --root 3")[0])
    np.testing.assert_allclose(bf.load_waveform("printed.txt").samples, code, atol=1e-8)
    assert as_json(command, "family zadoff_chu 16 --root 3 -o code.csv")["metrics"]["psl"] < 1e-9
    assert bf.load_waveform("code.csv").made_by == "bf.families.zadoff_chu(16, root=3)"
    command("modulate code.csv --samples-per-chip 2 -o sent.npy")
    np.testing.assert_allclose(bf.load_waveform("sent.npy").samples, np.repeat(code, 2))


def test_modulate_gives_a_sound_card_its_own_rate(command):
    flags = "--shape gfsk:0.5:0.5 --chip-rate 1kHz --sample-rate 44.1kHz --carrier 5kHz"
    note = command(f"modulate +++--+- {flags} -o ping.wav")[1]
    assert "44.1 samples a chip" in note
    assert bf.load_waveform("ping.wav").sample_rate == 44_100
    expected = bf.modulate(bf.families.barker(7), 44.1, "gfsk:0.5:0.5", carrier=5 / 44.1)
    found = as_json(
        command, f"analyze ping.wav --samples-per-chip 44.1 --mainlobe {expected.mainlobe}"
    )
    assert found["metrics"]["psl_db"] == pytest.approx(bf.analyze(expected).psl_db, abs=0.01)


@pytest.fixture
def drooping(command):
    """A chirp and two drooping copies of it, each in a file."""
    pulse = bf.Waveform(bf.chirp(60, 2e6, sample_rate=4e6), mainlobe=5)
    echoes = [bf.impairments.droop(pulse, db, 20 * db) for db in (0.5, 1)]
    for name, waveform in zip(["pulse", "warm", "hot"], [pulse, *echoes], strict=True):
        bf.save(f"{name}.npy", waveform)
    return pulse, echoes


def test_filter_analyze_and_report_take_the_worst_of_the_echoes(command, drooping):
    pulse, echoes = drooping
    flags = "pulse.npy --echo warm.npy --echo hot.npy"
    designed = as_json(command, f"filter {flags} --objective psl -o taps.coe")
    expected = bf.mismatched_filter(pulse, objective="psl", echoes=echoes)
    assert designed["psl_db"] == pytest.approx(expected.psl_db)
    rounded_db = pytest.approx(designed["rounded"]["psl_db"])
    assert bf.load_filter("taps.coe").psl_db == rounded_db
    assert as_json(command, f"analyze {flags} --filter taps.coe")["metrics"]["psl_db"] == rounded_db
    assert as_json(command, f"report {flags} --filter taps.coe")["figures"]["psl_db"] == rounded_db
    assert "worst of 3 echoes" in command(f"analyze {flags}")[0]


def test_an_echo_is_checked_and_never_written_over(command, drooping):
    pulse, _ = drooping
    bf.save("fast.npy", bf.Waveform(pulse, sample_rate=8e6))
    assert "sample rate of 8000000 Hz" in command("analyze pulse.npy --echo fast.npy", 2)[1]
    assert "would write over --echo" in command("filter pulse.npy --echo hot.npy -o hot.npy", 2)[1]
    command("filter pulse.npy -o taps.npy")
    assert "holds the taps" in command("analyze pulse.npy --echo taps.npy", 2)[1]


def test_the_raw_type_of_the_input_is_not_forced_on_an_echo_of_another_format(command, drooping):
    pulse, echoes = drooping
    bf.save("pulse.bin", pulse, format="cf32")
    bf.save("hot.bin", echoes[1], format="cf32")
    for echo in "hot.bin", "hot.npy":
        found = as_json(command, f"analyze pulse.bin --dtype cf32 --mainlobe 5 --echo {echo}")
        expected_db = bf.analyze(pulse, echoes=echoes[1:]).psl_db
        assert found["metrics"]["psl_db"] == pytest.approx(expected_db, abs=1e-4)


def test_a_signal_leaves_the_best_filter_so_far(command, drooping, monkeypatch):
    pulse, echoes = drooping
    check = FilterBudget.check
    steps = itertools.count()

    def check_and_interrupt(budget):
        if next(steps) == 100:
            signal.raise_signal(signal.SIGINT)
        check(budget)

    monkeypatch.setattr(FilterBudget, "check", check_and_interrupt)
    _, err = command("filter pulse.npy --echo hot.npy -o taps.npy", 130)
    assert "best filter so far" in err
    assert bf.load_filter("taps.npy").isl_db < bf.analyze(pulse, echoes=echoes[1:]).islr_db - 3


def test_no_time_leaves_the_filter_with_the_least_loss(command, drooping):
    found = as_json(command, "filter pulse.npy --time-limit 0")
    assert found["loss_db"] == pytest.approx(0) and found["cut_short"]
    assert "cut_short" not in as_json(command, "filter pulse.npy --time-limit 1000")


def test_the_block_figure_stands_beside_each_cyclic_one_under_doppler(command):
    designed = as_json(command, f"design 127 {CYCLIC} --max-iter 200 --seed 0 -o code.npz")
    code = bf.load_result("code.npz")
    block_db = bf.analyze(code, receiver="block").psl_db
    assert designed["block_db"] == pytest.approx(block_db)
    assert as_json(command, "analyze code.npz")["block_db"] == pytest.approx(block_db)
    sentence = f"peak in a block receiver: {block_db:.2f} dB"
    assert sentence in command(f"design 127 {CYCLIC} --max-iter 200 --seed 0")[0]
    assert sentence in command("analyze code.npz")[0]
    in_blocks = as_json(command, "analyze code.npz --receiver block")
    assert in_blocks["metrics"]["psl_db"] == pytest.approx(block_db)
    assert in_blocks["sliding_db"] == pytest.approx(code.metrics.psl_db)
    assert "block" not in command("analyze code.npz --doppler 0")[0]

    assert "block_db" in command("filter code.npz -o taps.coe")[0]
    taps = bf.load_filter("taps.coe")
    filtered_db = bf.analyze(code, filter=taps, receiver="block").psl_db
    assert f"block receiver: {filtered_db:.2f} dB" in Path("taps.coe").read_text()
    assert f"block_db={filtered_db:.4f}"[:-1] in repr(taps)


def test_a_batch_prints_the_block_figure(command):
    job = "name = 'a'\nlength = 31\ncorrelation = 'periodic'\ndoppler = 0.25\nmax_iter = 20\n"
    Path("jobs.toml").write_text(f"[[job]]\n{job}")
    assert "peak in a block receiver" in command("batch jobs.toml -o out")[0]


def test_the_page_of_a_design_is_through_the_rounded_taps(command):
    flags = "--taps-output taps.coe --taps-width 4 --report page.html"
    found = as_json(command, f"design 32 --taps 96 --max-iter 200 --seed 0 {flags}")
    assert found["rounded"]["psl_db"] > found["filter"]["psl_db"] + 1
    level = f"{found['rounded']['psl_db']:.1f}".replace("-", "−")
    assert f"<td>Peak sidelobe</td><td>{level}</td>" in Path("page.html").read_text("utf-8")


def test_a_report_with_a_broken_limit_has_status_one(command):
    assert "1.00 dB, BROKEN" in command("report +++--+- --spectrum 0-0.5=1", 1)[0]
    assert "1 for a limit of 1, met" in command("report +++--+- --limit 1-6=1")[0]


def test_a_design_with_fixed_codes_and_a_filter_takes_echoes(command):
    bf.save("fixed.csv", bf.families.gold(31, 1))
    line = "design 31 --count 2 --fixed fixed.csv --taps 93 --max-iter 20 --seed 0 -o codes.npz"
    designed = as_json(command, line)
    bf.save("echo.npy", bf.impairments.droop(bf.load("codes.npz"), 3, 30))
    found = as_json(command, "analyze codes.npz --echo echo.npy")
    assert found["filter"]["psl_db"] >= designed["filter"]["psl_db"]
    assert found["filter"]["loss_db"] > designed["filter"]["loss_db"]


def test_the_rate_of_a_raw_chirp_is_told_and_can_be_given_again(command):
    note = command("chirp 50us 2MHz --sample-rate 4MHz -o chirp.cs16")[1]
    assert "a sample rate of 4000000 Hz" in note
    assert (
        as_json(command, "analyze chirp.cs16 --sample-rate 4MHz --doppler 2kHz")["doppler"] == 0.1
    )
