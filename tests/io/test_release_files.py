"""The files that release 70f2e4d wrote open, with their values."""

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
        ("npy", 1, 1e-15, (1, 1, None)),
        ("cf32", 1, 1e-7, (1, 1, None)),
        ("wav", 32767, 1e-4, (1, 1, 48_000)),
        ("cs16", 32767, 1e-4, (1, 1, None)),
        ("cs8", 127, 1e-2, (1, 1, None)),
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
    assert (tmp_path / f"taps.{kind}").read_bytes() == (FOLDER / f"taps.{kind}").read_bytes()
