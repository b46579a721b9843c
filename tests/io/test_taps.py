"""Files of taps that lack our header, or that have been changed."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat
from support import chips

import binseq_fast as bf

BARKER = bf.families.barker(13)
FOUND = bf.mismatched_filter(BARKER, 39, lags="1-5,7-20", doppler=0.01)


def test_other_programs_read_only_the_taps(command):
    for kind in "npy", "mat", "csv":
        bf.save(f"t.{kind}", FOUND)
    tables = np.load("t.npy"), loadmat("t.mat")["taps"].T, np.loadtxt("t.csv", delimiter=",")
    assert all(np.array_equal(table.ravel(), FOUND.taps[0]) for table in tables)


def test_the_fixed_codes_of_a_design_come_back(tmp_path):
    found = bf.design(20, fixed=chips(0, 2, 20), taps=50, max_iter=10).filter
    bf.save(tmp_path / "t.csv", found)
    back = bf.load_filter(tmp_path / "t.csv")
    assert np.array_equal(back.fixed, found.fixed) and back.to_dict() == found.to_dict()


def test_taps_from_elsewhere_are_a_filter_without_codes(command):
    taps = FOUND.quantized(12).taps[0]
    np.save("reversed.npy", taps[::-1])
    Path("core.coe").write_text(
        f"; FIR\nRadix = 10;\nCoefData =\n{str(taps[::-1].tolist())[1:-1]};"
    )
    for back in bf.load_filter("reversed.npy", order="convolution"), bf.load_filter("core.coe"):
        assert np.array_equal(back.taps, [taps]) and back.sequences is None
        assert bf.analyze(BARKER, filter=back) == bf.analyze(BARKER, filter=taps)
        bf.save("again.coe", back, width=12)
        assert np.array_equal(bf.load_filter("again.coe").taps, [taps])
    with pytest.raises(ValueError, match="does not hold its codes"):
        back.matched()


def test_a_table_that_a_spreadsheet_saved_again_keeps_its_settings(tmp_path):
    bf.save(path := tmp_path / "t.csv", FOUND, order="convolution")
    lines = [line + "," * (38 - line.count(",")) for line in path.read_text().splitlines()]
    path.write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    back = bf.load_filter(path)
    assert (back.lags, back.doppler, back.psl_db) == (FOUND.lags, 0.01, FOUND.psl_db)


@pytest.mark.parametrize(
    "kind, old, new, cause",
    [
        ("csv", "version=2", "version=5", "upgrade binseq-fast"),
        ("csv", "codes: UEs", "codes: AAA", "damaged"),
        ("csv", "order=correlation", "order=backwards", "unknown order"),
        ("csv", "length=39", "length=59", "1 × 39 taps, but its header says 1 × 59"),
        ("coe", ";\n", "\n", "cut off"),
        ("coe", "length=39", "length=40", "1 × 39 taps, but its header says 1 × 40"),
        ("h", "};", "", "cut off"),
    ],
)
def test_a_damaged_file_is_refused_by_its_cause(tmp_path, kind, old, new, cause):
    bf.save(path := tmp_path / f"t.{kind}", FOUND)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=cause):
        bf.load_filter(path)


def test_a_file_without_taps_is_refused(command):
    bf.save("r.npz", bf.design(13))
    bf.save("w.mat", bf.modulate(BARKER, 2))
    for name, cause in {"r.npz": "without a filter", "w.mat": "holds a waveform"}.items():
        with pytest.raises(ValueError, match=cause):
            bf.load_filter(name)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, float])
def test_a_cell_array_of_taps_is_read_whatever_its_type(tmp_path, dtype):
    taps = np.array([[3, -90, 127, 5, 0], [1, 20, -128, 7, 2]], dtype)
    cells = np.empty(2, object)
    cells[:] = list(taps)
    savemat(tmp_path / "taps.mat", {"h": cells})
    assert np.array_equal(bf.load_filter(tmp_path / "taps.mat").taps, taps)
