"""What is done with polyphase codes after their design: modulating, filtering and reporting."""

import html
import re

import numpy as np
import pytest
from scipy.signal import correlate

import binseq_fast as bf

BARKER = bf.families.barker(13)


@pytest.fixture(scope="module")
def result():
    return bf.design(32, phases=8, max_iter=5, rng=0, options={"structured": False})


@pytest.fixture(scope="module")
def binary_by_chance():
    return bf.design(x0=BARKER, phases=4, method=lambda *_: BARKER)


@pytest.mark.parametrize(
    "shape, pulse",
    [("rect", [1, 1, 1, 1]), ("boc:2", [1, 1, -1, -1]), ([1, 2, 2, 1], [1, 2, 2, 1])],
)
def test_the_linear_shapes(result, shape, pulse):
    expected = np.kron(result.sequences, pulse)
    np.testing.assert_allclose(bf.modulate(result, 4, shape).rows, expected, atol=1e-15)


def test_one_period_on_a_carrier(result):
    baseband = bf.modulate(result, 8, "rrc:0.3", correlation="periodic").rows
    sent = bf.modulate(result, 8, "rrc:0.3", correlation="periodic", carrier=0.25)
    np.testing.assert_allclose(sent.rows, (baseband * 1j ** np.arange(256)).real, atol=1e-12)
    assert (sent.phases, sent.envelope, sent.mainlobe) == (None, True, 8)


@pytest.mark.parametrize("shape", ["gmsk:0.3", "gfsk:0.5:0.5"])
def test_the_nonlinear_shapes_are_refused(result, binary_by_chance, shape):
    for x in result, result.sequences, binary_by_chance:
        with pytest.raises(ValueError, match=f"shape '{shape}' is for chips of ±1"):
            bf.modulate(x, 4, shape)


def test_a_mismatched_filter(result):
    found = bf.mismatched_filter(result)
    sizes = np.sort(abs(correlate(result.sequences[0], found.taps[0])))
    assert found.psl_db == pytest.approx(20 * np.log10(sizes[-2] / sizes[-1]))
    assert found.mainlobe == 1


def test_a_waveform_checks_its_phases():
    assert bf.Waveform(bf.families.frank(16), phases=4).phases == 4
    with pytest.raises(ValueError, match="with phases=3, every chip"):
        bf.Waveform(bf.families.frank(16), phases=3)
    with pytest.raises(ValueError, match="one sample a chip"):
        bf.Waveform(bf.families.frank(16), 2, phases=4)


def test_compare_names_the_way_out(result):
    with pytest.raises(ValueError, match=r"compare takes only ±1.*bf\.correlate"):
        bf.compare(result, result)


def test_the_page_has_the_symbols_and_a_call_that_replays(result, tmp_path):
    bf.report(result).save(tmp_path / "page.html")
    page = html.unescape((tmp_path / "page.html").read_text("utf-8"))
    assert "1 × 32 chips, 8 phases" in page and " ".join(map(str, result.symbols[0])) in page
    [call] = re.findall(r"<pre>(bf\.design.*)</pre>", page)
    assert np.array_equal(eval(call).sequences, result.sequences)


def test_random_chips_are_drawn_from_the_same_phases():
    rng = np.random.default_rng(1)
    codes = np.exp(2j * np.pi * rng.random((41, 512)))
    typical = np.median([bf.analyze(code, correlation="periodic").psl_db for code in codes])
    found = bf.report(bf.Waveform(codes[0], phases="free"), correlation="periodic")
    assert found.figures["random_db"] == pytest.approx(typical, abs=0.8)


def test_the_limits_of_a_report_cover_the_fixed_codes(result):
    limits = {"cross": 30, "auto": 31}
    start = result.sequences
    same = bf.design(x0=start, phases=8, fixed=start, limits=limits, method=lambda *_: start)
    assert bf.report(same).limits["cross"] == {"peak": pytest.approx(32), "limit": 30, "met": False}


def test_a_plot_counts_in_chips(result, binary_by_chance):
    assert bf.plot.correlation(result).get_title() == "1 × 32, 8 phases, aperiodic correlation"
    assert bf.plot.correlation(result).get_xlabel() == "lag"
    assert "4 phases" in bf.plot.correlation(binary_by_chance).get_title()
