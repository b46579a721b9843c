"""Arguments in the engineer's units. Each expected value was worked out by hand."""

import json

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._problem.problem import Problem

BARKER = bf.families.barker(13)


def stated(length=1000, **given):
    return Problem.checked(length, **given).arguments()


@pytest.mark.parametrize(
    "text, hertz",
    [("250Hz", 250), ("4kHz", 4e3), ("4.1MHz", 4.1e6), ("2 ghz", 2e9), ("1e6", 1e6), (5, 5)],
)
def test_a_rate(text, hertz):
    assert bf.design(13, chip_rate=text, rng=0).chip_rate == hertz
    assert bf.modulate(BARKER, 2, chip_rate=text).sample_rate == 2 * hertz


@pytest.mark.parametrize(
    "given, cycles",
    [
        # 1000 chips at 1 MHz last 1 ms.
        ({"doppler": "250Hz"}, 0.25),
        ({"doppler": "5kHz"}, 5),
        ({"doppler": "0.002MHz"}, 2),
        ({"doppler": "0.5cycles"}, 0.5),
        ({"doppler": 0.5}, 0.5),
        # The wavelength is 0.1 m, and 2 x 70 / 0.1 is 1400 Hz.
        ({"doppler": "70m/s", "carrier": "2.99792458GHz"}, 1.4),
        # 252 km/h is 70 m/s.
        ({"doppler": "252km/h", "carrier": 2.99792458e9}, 1.4),
        # The wavelength is 0.05 m, and 2 x 3 / 0.05 is 120 Hz.
        ({"doppler": "3m/s", "carrier": "30kHz", "wave_speed": 1500}, 0.12),
        ({"doppler": "3 m/s", "carrier": "30kHz", "wave_speed": "1500m/s"}, 0.12),
    ],
)
def test_a_doppler_shift(given, cycles):
    assert stated(chip_rate="1MHz", **given)["doppler"] == cycles


@pytest.mark.parametrize(
    "given, lags",
    [
        # A chip lasts 0.1 us, in which an echo of light covers 14.99 m.
        ({"lags": "0-1us"}, "0-10"),
        ({"lags": "0–1 µs"}, "0-10"),
        ({"lags": "250ns-1.05us"}, "2-11"),
        ({"lags": "0.001-0.002ms"}, "10-20"),
        ({"lags": "0-0.00001s"}, "0-100"),
        ({"lags": "0-149m"}, "0-10"),
        ({"lags": "0-150m"}, "0-11"),
        ({"lags": "1.5-3km"}, "100-201"),
        ({"lags": "2us-"}, "20-999"),
        ({"lags": "21-"}, "21-999"),
        ({"lags": "0-1us,50-60,900-"}, "0-10,50-60,900-999"),
        # Sound covers 0.075 mm, there and back.
        ({"lags": "0-6cm", "wave_speed": 1500}, "0-800"),
        ({"lags": "0.75-1.5mm", "wave_speed": 1500}, "10-20"),
    ],
)
def test_lags(given, lags):
    assert stated(chip_rate="10MHz", **given)["lags"] == lags


def test_an_open_range_of_a_cyclic_code_leaves_out_the_near_lags_on_both_sides():
    given = {"correlation": "periodic"}
    assert stated(100, **given, lags="21-")["lags"] == "21-79"
    assert stated(100, **given, lags="0-")["lags"] is None
    weights = Problem.checked(100, **given, weights={"1-20": 4, "21-": 1}).weights
    assert weights[1, 0, [1, 20, 21, 79, 80, 99]].tolist() == [4, 4, 1, 1, 4, 4]
    # Its periodic correlation is 96 at lag 1, and falls by 4 with each lag.
    square_wave = np.repeat([1, -1], 50)
    assert bf.analyze(square_wave, **given, lags="21-", limits={"50-": 1}).peaks == {"50-": 100}
    assert bf.analyze(square_wave, **given, lags="21-").psl_outside == 96
    assert bf.analyze(bf.Waveform(square_wave, **given, lags="21-")).psl_outside == 96
    with pytest.raises(ValueError, match="lags 51- holds no lag"):
        bf.design(100, **given, lags="51-")


@pytest.mark.parametrize(
    "given, size",
    [
        ({"limits": {"1-": "-40dB"}}, 10),
        ({"limits": {"1-": "−20 dB"}}, 100),
        ({"limits": {"1-": "0dB"}}, 1000),
        # The mainlobe of a sum of four codes is 4000.
        ({"limits": {"1-": "-40dB"}, "count": 4, "complementary": True}, 40),
        ({"limits": {"1-": "-40dB"}, "count": 4}, 10),
    ],
)
def test_a_limit(given, size):
    assert Problem.checked(1000, **given).weighting.entries == (("1-", size),)


@pytest.mark.parametrize(
    "given, target, figure",
    [
        ({}, "-20dB", "psl_db"),
        ({"objective": "isl"}, "-4dB", "islr_db"),
        ({"objective": "isl", "count": 2}, "0.8dB", "islr_db"),
        ({"objective": "psl_sum", "count": 2}, "-6dB", "pslr_db"),
        ({"count": 2, "complementary": True}, "-20dB", "psl_db"),
        ({"phases": 8}, "-22dB", "psl_db"),
    ],
)
def test_a_target_stops_the_run_at_its_level(given, target, figure):
    start = bf.design(99, **given, max_iter=1, rng=0, options={"structured": False})
    level = getattr(start.metrics, figure)
    for margin, is_met in (0.001, True), (-0.001, False):
        again = bf.design(
            **given, x0=start, target=f"{level + margin}dB", method=lambda run, options: None
        )
        assert (again.status == "target") == is_met
    result = bf.design(99, **given, target=target, rng=0)
    assert result.status == "target" and getattr(result.metrics, figure) <= float(target[:-2])


def test_a_target_after_a_filter_is_its_level():
    result = bf.design(40, taps=120, target="-25dB", rng=0)
    assert result.status == "target" and result.filter.psl_db <= -25


def test_units_change_no_chip_and_the_peaks_keep_their_names():
    plain = {"lags": "0-100", "doppler": 0.1, "limits": {"0-10": 10, "10-199": 20}}
    in_units = {"lags": "0-10us", "doppler": "5kHz", "limits": {"0-1 us": 10, "1us-": "-20dB"}}
    shared = {"length": 200, "max_iter": 300, "rng": 0, "chip_rate": "10MHz"}
    a = bf.design(**shared, **plain, spectrum={"0.1-0.11": -3})
    b = bf.design(**shared, **in_units, spectrum={"1-1.1MHz": "-3dB"})
    assert np.array_equal(a.sequences, b.sequences) and a.value == b.value
    assert b.metrics.peaks == dict(zip(in_units["limits"], a.metrics.peaks.values(), strict=True))
    assert b.metrics.spectrum_peaks == {"1-1.1MHz": a.metrics.spectrum_peaks["0.1-0.11"]}
    assert bf.evaluate([b.sequences], **in_units, chip_rate=1e7) == b.value
    assert bf.analyze(b.sequences, **in_units, chip_rate=1e7).weighted_psl == b.value


def test_more_phases_keep_the_units_in_their_simpler_problems():
    given = {"limits": {"0-1us": "-25dB"}, "spectrum": {"1-1.2MHz": -3}, "chip_rate": "10MHz"}
    assert bf.design(64, phases=8, **given, rng=0).meets_limits


def test_a_result_and_its_waveform_bring_their_units(tmp_path):
    result = bf.design(100, chip_rate="10kHz", carrier="30kHz", wave_speed=1500, max_iter=50, rng=0)
    # An echo covers 7.5 cm in a chip. 1 m/s is 40 Hz, and the code lasts 10 ms.
    in_units = {"lags": "0-1.5m", "doppler": "1m/s"}
    assert bf.analyze(result, **in_units) == bf.analyze(result, lags="0-20", doppler=0.4)
    found = bf.mismatched_filter(result, **in_units)
    assert (found.lags, found.doppler) == ("0-20", 0.4)
    for name in "sent.npy", "sent.mat", "sent.csv":
        bf.save(tmp_path / name, bf.modulate(result, 4))
        sent = bf.load_waveform(tmp_path / name)
        assert bf.analyze(sent, **in_units) == bf.analyze(sent, lags="0-80", doppler=0.4)


def test_a_limit_in_db_is_against_each_codes_own_mainlobe():
    # The weak code has the higher level, 1/2 against 1/5, and the lower sidelobe.
    codes = np.array([[10, 10, 10, -10, 10], [0, 0, 0, 1, 1]])
    found = bf.report(bf.Waveform(codes), limits={"auto 1-": "-10dB"})
    assert found.limits["auto 1-"]["peak_db"] == pytest.approx(-6.0206, abs=1e-4)
    assert not found.meets_limits and "-6.02 dB for a limit of -10.00 dB" in repr(found)


def test_a_limit_in_db_holds_through_a_filter():
    found = bf.mismatched_filter(BARKER, 39)
    for margin, is_met in (0.01, True), (-0.01, False):
        limits = {"1-": f"{found.psl_db + margin}dB"}
        assert bf.report(BARKER, filter=found, limits=limits).meets_limits == is_met


def test_a_chirp_takes_a_duration_and_frequencies():
    in_units = bf.chirp("50us", "1MHz", carrier="1MHz", sample_rate="4MHz")
    assert np.array_equal(in_units, bf.chirp(200, 0.25, carrier=0.25))


@pytest.mark.parametrize(
    "given, message",
    [
        ({"doppler": "5kHz"}, "doppler 5kHz has a unit, which needs chip_rate="),
        ({"lags": "0-1us"}, "lags 0-1us has a unit, which needs chip_rate="),
        ({"limits": {"0-1us": 5}}, "needs chip_rate="),
        ({"spectrum": {"1MHz-2MHz": -9}}, "needs chip_rate="),
        ({"doppler": "70m/s", "chip_rate": 1e6}, "needs carrier="),
        ({"doppler": "1m/s", "chip_rate": 2e3, "carrier": "12kHz"}, "needs wave_speed="),
        ({"doppler": "5", "chip_rate": 1e6}, "needs a unit"),
        ({"doppler": "5mHz", "chip_rate": 1e6}, "not '5mHz'"),
        ({"doppler": "5us", "chip_rate": 1e6}, "not '5us'"),
        ({"lags": "0-30m", "chip_rate": "4kHz"}, "shorter than one chip.*wave_speed=1500"),
        ({"lags": "9-3us", "chip_rate": 1e6}, "runs backwards"),
        ({"lags": "64-"}, "lags must be from 0 to length - 1 = 63, not 64"),
        ({"spectrum": {"1-2MHz": -9}, "chip_rate": 1e6}, "goes beyond 500000 Hz"),
        ({"limits": {"1-": "40dB"}}, "above the mainlobe at 0 dB; did you mean -40dB"),
        ({"limits": {"1-": -40}}, "for a level, write -40dB"),
        ({"limits": {"1-": "-1e999dB"}}, "finite"),
        ({"target": "35dB"}, "did you mean -35dB"),
        ({"target": "-3dB", "limits": {"1-": 9}}, "cannot be in dB"),
        ({"target": "-3dB", "objective": np.sum}, "cannot be in dB"),
        ({"chip_rate": "0MHz"}, "chip_rate must be above 0"),
        ({"wave_speed": "1500Hz"}, "wave_speed takes a number, alone or in m/s, km/h"),
    ],
)
def test_a_mistake_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        bf.design(64, **given)


RADAR = {"chip_rate": "10MHz", "carrier": "77GHz", "doppler": "20m/s", "lags": "0-300m"}


@pytest.mark.parametrize("suffix", ["npz", "json"])
@pytest.mark.parametrize(
    "given",
    [
        {"length": 80, **RADAR, "target": "-30dB", "method": "search", "options": {"q": 6}},
        {"length": range(60, 90, 3), **RADAR, "limits": {"0-1us": "-22dB", "1us-": "-15dB"}},
        {"length": "40-50", "max_loss_db": 1, "restarts": 2, "lags": range(30)},
        {"length": 64, "spectrum": {"1-1.2kHz": -5}, "chip_rate": 8e3, "wave_speed": 343},
        {"x0": bf.families.gold(31, 2), "fixed": bf.families.gold(31, 3)[2:], "balanced": True},
        {"length": "10-20", "x0": np.ones(10)},
        {"length": 30, "phases": 4, "options": {"structured": False}},
    ],
    ids=lambda given: "-".join(given),
)
def test_the_file_of_a_result_replays_the_call(tmp_path, given, suffix):
    result = bf.design(**given, max_iter=600)
    bf.save(tmp_path / f"result.{suffix}", result)
    loaded = bf.load_result(tmp_path / f"result.{suffix}")
    assert loaded.to_dict() == result.to_dict() and loaded.metrics == result.metrics
    assert loaded.arguments.keys() >= given.keys()
    assert np.array_equal(bf.design(**loaded.arguments).sequences, result.sequences)


def test_a_file_has_version_4_only_if_it_keeps_a_unit(tmp_path):
    def version(**given):
        bf.save(tmp_path / "a.json", bf.design(40, chip_rate=1e6, max_iter=9, **given))
        return json.loads((tmp_path / "a.json").read_text())["format_version"]

    assert version(lags="5us-", doppler="1kHz", spectrum={"1e-2-2e-2": 9}) == 3
    assert version(limits={"1-20": 9}) == 2
    assert version(limits={"1-": 9}) == version(limits={"1-20": "-9dB"}) == 4
    assert version(spectrum={"1-2kHz": 9}) == 4


def test_a_checkpoint_knows_a_band_by_its_edges(tmp_path):
    shared = {"length": 64, "max_iter": 50, "rng": 0, "checkpoint": tmp_path / "run.npz"}
    first = bf.design(**shared, spectrum={"0.2-0.21": -3})
    again = bf.design(**shared, spectrum={"200kHz-210kHz": -3}, chip_rate=1e6)
    assert np.array_equal(first.sequences, again.sequences)
    with pytest.raises(ValueError, match="another problem"):
        bf.design(**shared, spectrum={"200kHz-210kHz": -3}, chip_rate=2e6)


def test_the_command_shows_a_limit_in_its_unit(command):
    out, _ = command("analyze +++++--++-+-+ --limit 1-4=-20dB --limit 1-4=-22dB --limit 5-=2")
    assert [line.split() for line in out.splitlines()[-4:]] == [
        ["sidelobes", "peak", "limit"],
        ["5-", "1", "2", "met"],
        ["sidelobes,", "in", "dB", "peak", "limit"],
        ["1-4", "-22.28", "-22", "met"],
    ]


def test_the_command_takes_the_units_of_the_library(command):
    flags = "--chip-rate 10kHz --carrier 30kHz --wave-speed 1500 --doppler 1m/s --lags 0-1.5m"
    out, err = command(f"design 100 {flags} --target -15dB --json")
    record = json.loads(out)
    assert (record["problem"]["lags"], record["problem"]["doppler"]) == ("0-20", 0.4)
    assert record["status"] == "target" and "range is two-way, at 1500 m/s" in err
    assert "--doppler 1m/s is 40 Hz, two-way, at 1500 m/s" in err
    assert json.loads(command(f"analyze {'+-+++' * 20} {flags} --json")[0])["doppler"] == 0.4


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--doppler 5kHz", "needs --chip-rate, such as"),
        ("--doppler 70m/s --chip-rate 1MHz", "needs --carrier, such as"),
        ("--lags 0-30m --chip-rate 4kHz", "as in --wave-speed 1500"),
        ("--limit 1-=3dB", "above the mainlobe"),
        ("--limit 1-=3 --limit 1-=-3dB", "both in dB and as a plain number"),
        ("--weight 1-=3dB", "--weight takes SELECTOR=VALUE"),
    ],
)
def test_a_mistake_of_the_command_gets_one_line(command, flags, message):
    [line] = command(f"design 64 {flags}", 2)[1].splitlines()
    assert message in line
