"""The files that release 70f2e4d wrote open with their values, and so do those of version 4."""

import re
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf

FOLDER = Path(__file__).parents[1] / "data" / "release_70f2e4d"
BARKER = bf.families.barker(5)
PULSE = bf.modulate(BARKER, 4, "msk", chip_rate=12_000)


@pytest.mark.parametrize("name", ["ones.npz", "ones.json"])
def test_a_result_with_ones(name):
    result = bf.load_result(FOLDER / name)
    assert result.problem.arguments()["ones"] == bf.to_bits(result.sequences).sum() == 6
    assert (result.problem.correlation, result.value, result.seed) == ("periodic", 11, 0)


@pytest.mark.parametrize(
    "kind, scale, tolerance, settings",
    [
        ("sigmf-meta", 1, 1e-7, (4, 8, 48_000)),
        ("mat", 1, 1e-15, (4, 8, 48_000)),
        ("csv", 1, 1e-15, (4, 8, 48_000)),
        ("npy", 1, 1e-15, (1, 5, None)),
        ("cf32", 1, 1e-7, (1, 5, None)),
        ("wav", 32767, 1e-4, (1, 5, 48_000)),
        ("cs16", 32767, 1e-4, (1, 5, None)),
        ("cs8", 127, 1e-2, (1, 5, None)),
    ],
)
def test_a_waveform(kind, scale, tolerance, settings):
    loaded = bf.load_waveform(FOLDER / f"waveform.{kind}")
    np.testing.assert_allclose(loaded.samples / scale, PULSE.samples, atol=tolerance)
    assert (loaded.samples_per_chip, loaded.mainlobe, loaded.sample_rate) == settings


@pytest.mark.parametrize("kind", ["npy", "mat", "csv"])
@pytest.mark.parametrize(
    "stem, sent, peak", [("taps", BARKER, -30.8613), ("complex_taps", PULSE, -26.0244)]
)
def test_taps(kind, stem, sent, peak):
    taps = bf.load_waveform(FOLDER / f"{stem}.{kind}")
    assert bf.analyze(sent, filter=taps).psl_db == pytest.approx(peak, abs=1e-3)


@pytest.mark.parametrize("kind", ["coe", "h"])
def test_taps_in_fixed_point_can_be_written_again_as_they_were(tmp_path, kind):
    found = bf.mismatched_filter(BARKER, 15)
    bf.save(tmp_path / f"taps.{kind}", found, width=12, order="correlation")
    lines = (tmp_path / f"taps.{kind}").read_text().splitlines()
    without_header = [
        line for line in lines if not re.match(r"\S+ (binseq-fast taps|codes):", line)
    ]
    assert without_header == (FOLDER / f"taps.{kind}").read_text().splitlines()


@pytest.mark.parametrize("kind", ["npy", "mat", "csv", "coe", "h"])
def test_taps_open_as_a_filter(kind):
    found = bf.load_filter(FOLDER / f"taps.{kind}")
    assert bf.analyze(BARKER, filter=found).psl_db == pytest.approx(-30.84, abs=0.03)
    assert np.corrcoef(found.taps, bf.mismatched_filter(BARKER, 15).taps)[0, 1] > 0.9999


@pytest.mark.parametrize("kind", ["mat", "csv"])
def test_the_command_knows_a_waveform_by_its_settings(command, kind):
    assert (
        "24 samples, aperiodic, lags all, mainlobe 8"
        in command(f"analyze {FOLDER}/waveform.{kind}")[0]
    )


def test_complex_taps_that_were_reversed_and_not_conjugated():
    found = bf.load_filter(FOLDER / "complex_taps_reversed.coe")
    # The comments of the file state this peak.
    assert bf.analyze(PULSE, filter=found).psl_db == pytest.approx(-40.05, abs=0.01)


def test_a_result_whose_filter_had_no_cap_still_has_none():
    result = bf.load_result(FOLDER / "uncapped.npz")
    assert result.problem.arguments()["max_loss_db"] == np.inf
    assert result.value == pytest.approx(result.history["value"][-1])


SYMBOLS = np.array([[0, 5, 11, 3, 3, 7, 1, 0]])


@pytest.mark.parametrize("name", ["result_v4.npz", "result_v4.json"])
def test_a_polyphase_result(name):
    result = bf.load_result(FOLDER.parent / name)
    assert (result.phases, result.seed, result.chip_rate) == (12, 7, 1e6)
    assert np.array_equal(result.symbols, SYMBOLS)
    assert np.array_equal(result.initial_sequences, result.sequences)
    assert result.problem.fixed.tolist() == [[1, 1j, -1, -1j, 1j, 1j, 1, -1]]
    assert result.filter.taps.shape == (1, 16) and result.filter.taps.imag.any()
    assert (result.metrics.psl, result.value) == pytest.approx((7**0.5, -11.99648))


@pytest.mark.parametrize("name", ["symbols_v4.csv", "symbols_v4.coe"])
def test_symbols(name):
    loaded = bf.load_waveform(FOLDER.parent / name)
    np.testing.assert_allclose(loaded.rows, np.exp(2j * np.pi * SYMBOLS / 12), atol=1e-15)
    assert (loaded.phases, loaded.chip_rate, loaded.mainlobe) == (12, 1e6, 1)


def test_a_result_with_units_and_a_range_of_lengths():
    result = bf.load_result(FOLDER.parent / "result_v4_units.npz")
    assert result.sequences.shape == (1, 12) and result.meets_limits
    assert result.arguments == {
        "length": "12-16",
        "doppler": "1m/s",
        "spectrum": {"100-200kHz": 6},
        "limits": {"0-3us": "-20dB", "3us-": "-15dB"},
        "chip_rate": 1e6,
        "carrier": 3e4,
        "wave_speed": 1500,
        "max_iter": 1000,
        "rng": 7,
    }
