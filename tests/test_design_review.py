"""The figures, limits, cautions and pictures by which a report serves a design review."""

import html
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import correlate

import binseq_fast as bf
from binseq_fast import impairments
from binseq_fast._measure import other_receiver
from binseq_fast.report import pictures

CYCLIC = {"correlation": "periodic", "lags": "0-20", "doppler": 0.25}


@pytest.fixture(scope="module")
def chirp():
    return bf.Waveform(bf.chirp(120, 2e6, sample_rate=4e6), mainlobe=4)


@pytest.fixture(scope="module")
def chirp_filter(chirp):
    return bf.mismatched_filter(chirp, objective="psl", max_loss_db=1.5)


def page_of(report, folder):
    report.save(folder / "page.html")
    return html.unescape((folder / "page.html").read_text("utf-8"))


def peak_db(echo, taps, mainlobe, lag_zero=None):
    sizes = abs(correlate(np.asarray(echo), taps))
    lag_zero = sizes.argmax() if lag_zero is None else lag_zero
    is_sidelobe = abs(np.arange(len(sizes)) - lag_zero) >= mainlobe
    return 20 * np.log10(sizes[is_sidelobe].max() / sizes[lag_zero])


def test_the_resolution_of_rectangular_chips_is_that_of_a_triangle():
    # The periodic autocorrelation of this code is 0 at every lag but 0.
    perfect = [1, 1, 1, -1]
    for samples_per_chip in 1, 2, 5:
        sent = bf.modulate(perfect, samples_per_chip, correlation="periodic")
        width = bf.report(sent).figures["resolution"]
        assert width == pytest.approx(samples_per_chip * (2 - np.sqrt(2)))


@pytest.mark.parametrize("carrier", [0, 0.25])
def test_a_long_chirp_has_the_resolution_and_the_band_of_its_sweep(carrier):
    figures = bf.report(bf.chirp(4000, 0.2, carrier=carrier)).figures
    # A flat spectrum has a sinc as its response, which is 0.886 / B wide at -3 dB.
    assert figures["resolution"] == pytest.approx(0.886 / 0.2, rel=0.01)
    assert figures["occupied_bandwidth"] == pytest.approx(0.2, rel=0.02)


def test_the_straddling_figure_is_the_worse_with_either_sample_as_lag_zero(chirp):
    early = impairments.delay(chirp, -0.45)
    lopsided = bf.mismatched_filter(chirp, objective="psl", echoes=[early])
    late = impairments.delay(chirp, 0.5)
    [taps] = lopsided.taps
    highest_two = abs(correlate(np.asarray(late), taps)).argsort()[-2:]
    better, worse = sorted(peak_db(late, taps, 4, lag) for lag in highest_two)
    assert better < worse - 10
    assert bf.report(chirp, filter=lopsided).figures["straddle_db"] == pytest.approx(worse)
    assert "straddle_db" not in bf.report(bf.families.barker(13)).figures


def test_the_way_out_of_straddling_holds_at_every_delay(chirp, chirp_filter):
    assert (
        "bf.impairments.delay(x, 0.5)" in bf.report(chirp, filter=chirp_filter).cautions["straddle"]
    )
    mended = bf.mismatched_filter(chirp, objective="psl", echoes=[impairments.delay(chirp, 0.5)])
    assert "straddle" not in bf.report(chirp, filter=mended).cautions
    for delay in -0.49, -0.25, 0.25, 0.49:
        assert peak_db(impairments.delay(chirp, delay), mended.taps[0], 4) < mended.psl_db + 8


def test_a_refused_cap_names_the_right_echo_after_one_that_straddles(chirp):
    echoes = [impairments.delay(chirp, 0.5), impairments.eclipse(chirp, 0.01), chirp.samples.conj()]
    with pytest.raises(ValueError, match=r"most of all echoes\[2\]"):
        bf.mismatched_filter(chirp, echoes=echoes, max_loss_db=0.5)


def test_eclipsing_is_a_share_of_the_pulse_and_not_of_the_silence_around_it(chirp):
    padded = bf.Waveform(np.pad(chirp.samples, (40, 25)), mainlobe=4)
    expected = bf.report(chirp).figures["eclipsed_db"]
    assert bf.report(padded).figures["eclipsed_db"] == pytest.approx(expected)


@pytest.mark.parametrize("objective", ["psl", "isl"])
def test_the_peak_holds_from_the_highest_sample_of_each_output(objective):
    pulse = np.pad(bf.chirp(100, 0.15).samples, 20)
    frequencies = np.fft.fftfreq(len(pulse))
    # A cubic phase makes the response lopsided, so that a filter moves its top.
    echoes = [np.fft.ifft(np.fft.fft(pulse) * np.exp(k * frequencies**3)) for k in (2500j, 5000j)]
    found = bf.mismatched_filter(pulse, objective=objective, mainlobe=13, echoes=echoes)
    worst_db = max(peak_db(echo, found.taps[0], 13) for echo in [pulse, *echoes])
    assert found.psl_db - 3 < worst_db < found.psl_db + 1e-6


def test_a_chirp_stands_beside_the_sidelobes_of_random_chips_and_not_their_mainlobe():
    assert -20 < bf.report(bf.chirp(1000, 0.5)).figures["random_db"] < -14


def test_a_lobe_inside_a_wide_mainlobe_is_shown():
    figures = bf.report(bf.chirp(400, 0.1), mainlobe=20).figures
    assert figures["inside_mainlobe_db"] == pytest.approx(-13.5, abs=0.4)
    assert "inside_mainlobe_db" not in bf.report(bf.chirp(400, 0.1)).figures


def test_a_wider_mainlobe_never_gives_a_worse_filter():
    pulse = bf.chirp(120, 0.5)
    levels = [bf.mismatched_filter(pulse, max_loss_db=1.5, mainlobe=m).isl_db for m in (5, 6, 8)]
    assert levels == sorted(levels, reverse=True)


def test_each_figure_of_the_output_is_the_worst_over_the_echoes(chirp, chirp_filter):
    echoes = [impairments.droop(chirp, 1, 20), impairments.droop(chirp, 3, -10)]
    given = {"filter": chirp_filter, "doppler": 0.01}
    together = bf.report(chirp, echoes=echoes, **given).figures
    alone = [bf.report(x, **given).figures for x in (chirp, *echoes)]
    worst = np.argmax([figures["psl_db"] for figures in alone[1:]])
    assert bf.report(chirp, echoes=echoes, **given).notes["psl_db"] == f"of echoes[{worst}]"
    names = "psl_db", "isl_db", "loss_db", "resolution", "straddle_db", "far_doppler_db"
    for name in names:
        assert together[name] == pytest.approx(max(figures[name] for figures in alone)), name
    assert together["eclipsed_db"][0.05] == pytest.approx(
        max(f["eclipsed_db"][0.05] for f in alone)
    )


def test_both_receivers_are_reported_and_the_way_out_helps():
    code = bf.design(255, **CYCLIC, max_iter=200, rng=0)
    sliding = bf.mismatched_filter(code)
    found = bf.report(code, filter=sliding)
    block_db = bf.analyze(code, filter=sliding, receiver="block").psl_db
    assert found.figures["block_db"] == pytest.approx(block_db)
    assert 'receiver="block"' in found.cautions["block"]

    for_blocks = bf.mismatched_filter(code, receiver="block")
    figures = bf.report(code, filter=for_blocks).figures
    assert figures["block_db"] == figures["psl_db"] < block_db - 1
    sliding_db = bf.analyze(code, filter=for_blocks, receiver="sliding").psl_db
    assert figures["sliding_db"] == pytest.approx(sliding_db)


def test_the_block_figure_of_a_large_set_says_what_it_comes_from(monkeypatch):
    codes = bf.families.gold(1023, 4)
    given = {"correlation": "periodic", "doppler": 0.25}
    whole = bf.report(codes, **given)
    monkeypatch.setattr(other_receiver, "MOST_OUTPUTS", 2e5)
    sampled = bf.report(codes, **given)
    assert "block_db" not in whole.notes
    assert sampled.notes["block_db"] == "from the first 2 codes and 3 of 1023 delays"
    assert -3 < sampled.figures["block_db"] - whole.figures["block_db"] <= 0


def test_each_limit_is_judged(tmp_path):
    sent = bf.modulate(bf.families.barker(13), 4)
    found = bf.report(sent, limits={"4-8": 4, "9-51": 3}, spectrum={"1.9-2": 0, "0.9-1.6": -30})
    assert {name: check["met"] for name, check in (found.limits | found.spectrum).items()} == {
        "4-8": True,
        "9-51": False,
        "1.9-2": True,
        "0.9-1.6": False,
    }
    assert found.limits["9-51"]["peak"] == 4
    assert found.to_dict()["meets_limits"] is False
    assert "Not every limit is met" in page_of(found, tmp_path)
    assert "Every limit is met" not in page_of(found, tmp_path)
    easy = bf.report(bf.families.barker(13), limits={"1-": 1})
    assert "Every limit is met" in page_of(easy, tmp_path)


def test_a_limit_holds_alike_for_rounded_taps(chirp, chirp_filter):
    limits = {"4-200": 0.2}
    exact = bf.report(chirp, filter=chirp_filter, limits=limits).limits["4-200"]
    rounded = bf.report(chirp, filter=chirp_filter.quantized(24), limits=limits).limits["4-200"]
    assert rounded["peak"] == pytest.approx(exact["peak"], rel=0.01)
    assert exact["peak"] == pytest.approx(120 * 10 ** (chirp_filter.psl_db / 20), rel=0.01)


def test_a_chip_rate_gives_a_recording_its_samples_per_chip():
    sent = bf.modulate(bf.families.barker(13), 8, chip_rate=1e3)
    recording = bf.Waveform(sent.samples, sample_rate=8e3)
    assert str(bf.report(recording, chip_rate=1e3)) == str(bf.report(sent))


def test_a_looser_cap_never_gives_a_worse_filter_for_a_window():
    code = bf.design(255, correlation="periodic", lags="1-30", doppler=0.25, max_iter=500, rng=0)
    levels = [bf.mismatched_filter(code, max_loss_db=cap).isl_db for cap in (2, 4)]
    assert levels[1] < levels[0]


def test_the_limits_of_a_design_cover_its_fixed_codes():
    fixed = bf.families.gold(31, 1)
    result = bf.design(x0=fixed, fixed=fixed, limits={"0-30": 12}, pinned=fixed, max_iter=1)
    assert bf.report(result.sequences, limits={"0-30": 12}).meets_limits
    assert not bf.report(result, chip_rate=1e6).meets_limits


def test_a_chirp_is_not_told_to_design_chips():
    by_hand = np.exp(1j * np.pi * np.arange(200) ** 2 / 200)
    assert "Doppler shift out" in bf.report(by_hand).cautions["far_doppler"]
    assert "structured" not in str(bf.report(by_hand))


def test_a_complementary_set_is_not_told_to_design_what_is_refused():
    caution = bf.report(bf.design(32, 2, complementary=True)).cautions["fragile"]
    assert "Doppler shift out" in caution and "shorter pulse" in caution
    assert "design" not in caution


@pytest.mark.parametrize("given", [{"objective": "isl"}, {"taps": 200, "objective": "isl"}])
def test_a_design_that_refuses_limits_is_not_told_to_use_them(given):
    x0 = np.tile(bf.families.legendre(101)[:100], 2)
    result = bf.design(x0=x0, correlation="periodic", lags="1-20", max_iter=1, rng=0, **given)
    caution = bf.report(result).cautions["outside"]
    assert "let those lags count" in caution and "limits" not in caution


@pytest.mark.parametrize("case", ["chips", "block", "echoes"])
def test_the_pictures_agree_with_the_table(monkeypatch, tmp_path, chirp, chirp_filter, case):
    if case == "chips":
        found = bf.report(bf.design(60, doppler=0.3, max_iter=100, rng=0))
    elif case == "block":
        code = bf.design(127, **CYCLIC, max_iter=100, rng=0)
        found = bf.report(code, filter=bf.mismatched_filter(code), receiver="block")
    else:
        echoes = [impairments.droop(chirp, 1, 20)]
        found = bf.report(chirp, filter=chirp_filter, echoes=echoes, doppler=0.02)
    axes = []

    def keep_axes(draw, **_):
        axes.append(Figure().add_subplot())
        draw(axes[-1])
        return ""

    monkeypatch.setattr(pictures, "_as_png", keep_axes)
    found.save(tmp_path / "page.html")
    by_title = {ax.get_title(): ax for ax in axes}
    peak_db = pytest.approx(found.figures["psl_db"])

    lines = {line.get_label(): line for line in axes[0].lines}
    lags, levels = lines["auto" if case == "chips" else "filtered"].get_data()
    last_lag = 20 if case == "block" else np.inf
    assert levels[(found.mainlobe <= lags) & (lags <= last_lag)].max() == peak_db

    shifts, levels = by_title["Doppler tolerance"].lines[0].get_data()
    assert levels[abs(shifts) <= found._context.measurement.settings.doppler].max() == peak_db
    assert ("cross-ambiguity" in by_title) == (case != "chips")
    if case != "block":
        curve = dict(by_title["eclipsing"].lines[0].get_xydata())
        assert curve[25] == pytest.approx(found.figures["eclipsed_db"][0.25])


def test_the_ambiguity_through_a_filter_has_that_filters_sidelobes():
    code = bf.families.barker(13)
    found = bf.mismatched_filter(code, 39)
    image = bf.plot.ambiguity(code, filter=found, ax=Figure().add_subplot()).images[0].get_array()
    at_rest = np.sort(image[len(image) // 2])
    assert at_rest[-2:].tolist() == pytest.approx([found.psl_db, 0], abs=1e-9)


@pytest.mark.parametrize("name", ["w.npy", "w.mat", "w.csv", "w.sigmf-meta"])
def test_the_page_of_a_saved_waveform_has_the_call_that_makes_it_again(tmp_path, name):
    sent = bf.chirp(40, 1e6, taper=("kaiser", 2.5), sample_rate=4e6)
    bf.save(tmp_path / name, sent)
    loaded = bf.load_waveform(tmp_path / name)
    echoes = [impairments.droop(loaded, 1, 5), sent.samples]
    page = page_of(bf.report(loaded, echoes=echoes), tmp_path)
    call, of_echoes = re.findall("<pre>(?:x = )?(.*?)</pre>", page, re.DOTALL)
    assert np.array_equal(eval(call).samples, sent.samples)
    assert of_echoes == "bf.impairments.droop(x, 1, 5)\nsamples of your own"


def test_an_origin_from_a_file_stays_text_on_the_page(tmp_path):
    bf.save(tmp_path / "w.csv", bf.chirp(20, 0.5))
    text = (tmp_path / "w.csv").read_text().replace("bf.chirp", "%3Cscript%3E")
    (tmp_path / "w.csv").write_text(text)
    bf.report(bf.load_waveform(tmp_path / "w.csv")).save(tmp_path / "page.html")
    assert "&lt;script&gt;(20, 0.5)" in (tmp_path / "page.html").read_text("utf-8")
