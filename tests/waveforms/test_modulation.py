import numpy as np
import pytest
from support import chips

import binseq_fast as bf

[CODE] = chips(0, 1, 60)


def test_msk_has_its_formula_and_a_constant_envelope():
    w, time = (
        np.asarray(bf.modulate(CODE, 8, "msk")),
        np.arange(61 * 8) / 8 - np.arange(60)[:, None],
    )
    pulses = np.sin(np.pi * time / 2) * (abs(time - 1) < 1)
    np.testing.assert_allclose(w, (CODE * 1j ** np.arange(60)) @ pulses, atol=1e-12)
    np.testing.assert_allclose(abs(w[8:-8]), 1)


def test_gmsk_has_a_constant_envelope_and_is_msk_with_a_narrower_spectrum():
    wide, narrow = (np.asarray(bf.modulate(CODE, 8, f"gmsk:{bt}")) for bt in (100, 0.3))
    np.testing.assert_allclose(abs(narrow), 1)
    np.testing.assert_allclose(wide[4:-4], np.asarray(bf.modulate(CODE, 8, "msk"))[8:-8], atol=0.01)
    outside = [(abs(np.fft.fft(w))[45:-45] ** 2).sum() for w in (wide, narrow)]
    assert outside[1] < outside[0] / 2


def test_the_side_peak_of_boc_1_1():
    w = bf.modulate(bf.families.m_sequence(1023), 4, "boc:2")
    assert bf.correlate(w, correlation="periodic")[2] / 4092 == pytest.approx(-0.5, abs=1e-3)


@pytest.mark.parametrize("roll_off", [0.25, 0.5, 1])
def test_a_root_raised_cosine_keeps_the_correlation_at_whole_chips(roll_off):
    values = bf.correlate(bf.modulate(CODE, 4, f"rrc:{roll_off}"))
    at_chips = values[len(values) // 2 :: 4][:60]
    np.testing.assert_allclose(60 * at_chips / at_chips[0], bf.correlate(CODE)[59:], atol=0.1)


def test_rectangular_chips_and_an_own_pulse():
    w = bf.modulate([CODE, -CODE], 3, chip_rate=1e6)
    assert np.array_equal(w, np.repeat([CODE, -CODE], 3, axis=1))
    assert (w.sample_rate, bf.analyze(w.samples[0][::3]).psl_db) == (3e6, bf.analyze(CODE).psl_db)
    assert bf.modulate(CODE, 2, [1, 2, 2, 1]).mainlobe == 4


@pytest.mark.parametrize(
    "shape, cause",
    [("gmsk", "needs a number"), ("boc:3", "divides"), ("rrc:2", "from 0 to 1"), ("mks", "msk")],
)
def test_a_bad_shape_is_refused(shape, cause):
    with pytest.raises(ValueError, match=cause):
        bf.modulate(CODE, 4, shape)


@pytest.mark.parametrize("filter", [None, "fitted"])
def test_the_pictures_of_a_waveform_have_scales_in_seconds_and_hertz(filter):
    pytest.importorskip("matplotlib")
    w = bf.modulate([CODE, CODE[::-1]], 2, "msk", chip_rate=1e6)
    found = filter and bf.mismatched_filter(w)
    figure = bf.plot.overview(w, filter=found, doppler=1, spectrum={"0.4-0.5": -10}, lags="0-90")
    figure.draw_without_rendering()
    scales = [child for ax in figure.axes for child in ax.child_axes]
    assert scales[0].get_xlim() == pytest.approx(np.divide(figure.axes[0].get_xlim(), 2e6))
    assert {"µs", "kHz"} <= {
        text.get_text().split()[-1] for s in scales for text in s.get_xticklabels()
    }
    level = bf.analyze(w, filter=found, lags="0-90").psl_db
    assert f"PSL {level:.1f} dB" in figure.axes[0].get_legend_handles_labels()[1]


@pytest.mark.parametrize("mask, state", [(0xB8, 1), (0x9, 5), (0xA, 3), (0x1, 1)])
def test_galois_lfsr_is_the_register_of_c_code(mask, state):
    bits, now = [], state
    while len(bits) < 600:
        bits.append(now & 1)
        now = now >> 1 ^ mask * (now & 1)
    assert np.array_equal(bf.families.galois_lfsr(mask, 600, state), bf.from_bits(bits))
    assert len(bf.families.galois_lfsr(0xB8)) == 255


def spread(x):
    return abs(np.fft.rfft(x)[..., 1:]).max(axis=(-2, -1))


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"count": 3, "max_run": 9},
        {"pinned": "--+", "correlation": "periodic"},
        {"objective": spread},
        {"zero_first_sidelobe": True},
        {"doppler": 0.2, "objective": "isl"},
        {"taps": 100},
        {"spectrum": {"0.2-0.21": -3}},
        {"method": "search"},
    ],
    ids=" ".join,
)
def test_a_fixed_weight_holds_beside_the_other_features(given, tmp_path):
    result = bf.design(60, ones=20, **given, max_iter=400, rng=0)
    assert (bf.to_bits(result.sequences).sum(axis=1) == 20).all()
    bf.save(tmp_path / "result.npz", result)
    assert bf.load_result(tmp_path / "result.npz").problem.arguments()["ones"] == 20


def test_a_search_of_fixed_weight_finds_a_difference_set():
    result = bf.design(31, ones=6, correlation="periodic", rng=0)
    on_off = bf.Waveform(bf.to_bits(result.sequences))
    assert bf.analyze(on_off, correlation="periodic").psl == 1


def test_a_weight_that_contradicts_the_balance_is_refused():
    with pytest.raises(ValueError, match="balanced and ones"):
        bf.design(30, ones=4, balanced=True)
