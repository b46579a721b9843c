import csv
import gzip
import shutil
import struct
import subprocess
import sys
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.io
from support import chips

import binseq_fast as bf
from binseq_fast._runtime import archive

X = chips(0, 3, 21)


@pytest.mark.parametrize("values", [X.T.astype(float), X.T, X.T < 0, (X.T < 0).astype(np.uint8), X])
@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
def test_matlab_files(tmp_path, values, options):
    variables = {"note": "text", "fs": 1e6, "t": np.arange(5.0), "anything": values}
    scipy.io.savemat(tmp_path / "a.mat", variables, **options)
    assert np.array_equal(bf.load(tmp_path / "a.mat"), X)


def test_we_write_chips_by_codes_in_doubles(tmp_path):
    bf.save(tmp_path / "a.mat", X)
    written = scipy.io.loadmat(tmp_path / "a.mat")["sequences"]
    assert (written.dtype, written.tolist()) == (np.float64, X.T.tolist())


def test_several_candidates_need_a_name(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"a": X.T, "b": -X.T})
    with pytest.raises(ValueError, match="variable="):
        bf.load(tmp_path / "a.mat")
    assert np.array_equal(bf.load(tmp_path / "a.mat", variable="b"), -X)


def test_matlab_version_7_3(tmp_path, monkeypatch):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["codes"] = X.astype(float)
        file["codes"].attrs["MATLAB_class"] = np.bytes_("double")
    assert np.array_equal(bf.load(tmp_path / "a.mat"), X)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match="-v7"):
        bf.load(tmp_path / "a.mat")


@pytest.mark.parametrize(
    "value",
    [
        {"fs": 1e6, "codes": X.T},
        {"inner": {"codes": X.T, "t": np.arange(9)}},
        {f"prn{k}": code for k, code in enumerate(X)},
        np.array([(k, code) for k, code in enumerate(X)], [("prn", object), ("code", object)]),
    ],
)
def test_codes_inside_a_struct(tmp_path, value):
    scipy.io.savemat(tmp_path / "a.mat", {"s": value}, do_compression=True)
    assert np.array_equal(bf.load(tmp_path / "a.mat"), X)


def test_version_7_3_cells_and_empty_arrays(tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        # MATLAB stores the shape of an empty array in place of its values.
        file["empty"] = np.array([1, 0], np.uint64)
        file["empty"].attrs["MATLAB_empty"] = 1
    with pytest.raises(ValueError, match="no real, dense array"):
        bf.load(tmp_path / "a.mat")
    with h5py.File(tmp_path / "a.mat", "a") as file:
        parts = [file.create_dataset(f"#refs#/{k}", data=[code]).ref for k, code in enumerate(X)]
        file.create_dataset("cell", data=parts, dtype=h5py.ref_dtype)
    assert np.array_equal(bf.load(tmp_path / "a.mat"), X)


def test_a_compressed_variable_needs_no_end_marker_but_all_its_data(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"a": X.T})
    data, packer = (tmp_path / "a.mat").read_bytes(), zlib.compressobj()
    packed = packer.compress(data[128:]) + packer.flush(zlib.Z_SYNC_FLUSH)
    for name, body in ("whole.mat", packed), ("cut.mat", packed[:-12]):
        (tmp_path / name).write_bytes(data[:128] + struct.pack("<II", 15, len(body)) + body)
    assert np.array_equal(bf.load(tmp_path / "whole.mat"), X)
    with pytest.raises(ValueError, match="cut off"):
        bf.load(tmp_path / "cut.mat")


def test_loading_in_threads_leaves_the_warning_filters_alone(tmp_path):
    bf.save(tmp_path / "a.mat", X)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(bf.load, [tmp_path / "a.mat"] * 200))
    assert warnings.filters == before


@pytest.mark.parametrize("format", ["npy", "npz", "mat"])
def test_no_file_is_written_that_could_not_be_read(tmp_path, monkeypatch, format):
    monkeypatch.setattr(archive, "LARGEST_FILE", 20_000)
    x, path = chips(0, 2, 5000), tmp_path / f"a.{format}"
    bf.save(path, x)
    with pytest.raises(ValueError, match="could not be read back"):
        bf.save(path, np.tile(x, 3))
    assert np.array_equal(bf.load(path), x)


def test_a_comment_puts_no_formula_in_a_cell(tmp_path):
    bf.save(tmp_path / "a.csv", X, comment='a,=1+1, @b;-2,"+3"')
    lines = (tmp_path / "a.csv").read_text().splitlines()[:2]
    for separator in ",;":
        cells = [cell.strip() for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_pickles_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([1, -1], object))
    with pytest.raises(ValueError, match="allow_pickle"):
        bf.load(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.csv", "a.gz"])
def test_the_unpacked_size_is_limited(tmp_path, monkeypatch, name):
    ones = np.ones((2, 50_000))
    np.savez_compressed(tmp_path / "a.npz", ones)
    scipy.io.savemat(tmp_path / "a.mat", {"a": ones}, do_compression=True)
    bf.save(tmp_path / "a.csv", ones)
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a.csv").read_bytes()))
    monkeypatch.setattr(archive, "LARGEST_FILE", 100_000)
    with pytest.raises(ValueError, match="limit is 1 GiB"):
        bf.load(tmp_path / name)


@pytest.mark.parametrize("format, mark", [("mem", "//"), ("coe", ";")])
@pytest.mark.parametrize("width", [1, 8, 13, 100])
def test_each_code_of_a_memory_image_starts_on_a_word(tmp_path, format, mark, width):
    bf.save(tmp_path / f"a.{format}", X, width=width, zero=-1, comment="two\nlines")
    lines = (tmp_path / f"a.{format}").read_text().splitlines()
    words = [line.rstrip(",;") for line in lines if not line.startswith((mark, "memory_"))]
    bits = np.array([list(map(int, word)) for word in words])
    assert bits.shape == (3 * -(-21 // width), width)
    assert np.array_equal(bits.reshape(3, -1)[:, :21], X > 0)
    assert not bits.reshape(3, -1)[:, 21:].any()


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("width", [5, 64])
def test_the_c_header_compiles_to_the_same_chips(tmp_path, width):
    bf.save(tmp_path / "a.h", X, width=width, name="9 odd*/name", comment="*/ x\n#error\\")
    (tmp_path / "main.c").write_text("""#include <stdio.h>
#include "a.h"
#define W BINSEQ_9_ODD_NAME_CODE_WIDTH
int main(void) {
    for (int i = 0; i < 3; i++) for (int k = 0; k < 21; k++)
        printf("%d ", (int)(binseq_9_odd_name_codes[i][k / W] >> (W - 1 - k % W) & 1));
}""")
    subprocess.run(["cc", "-Wall", "-Werror", "-std=c99", "main.c"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "a.out"], text=True)
    assert list(map(int, printed.split())) == bf.to_bits(X).ravel().tolist()
