"""Files are applied here as the hardware applies them, with numpy alone."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, wavfile
from support import chips

import binseq_fast as bf

CODE = bf.design(40, max_iter=2000, rng=0).sequences[0]
GMSK = bf.modulate(CODE, 4, "gmsk:0.3")
RRC = bf.modulate(CODE, 4, "rrc:0.35", chip_rate=12_000)


def taps_in(path):
    """As [filter, tap]."""
    text = path.read_text(errors="replace")
    if path.suffix in (".coe", ".h"):
        body = re.split("coefdata=| = ", text)[1]
        values = np.array(re.findall(r"-?\d+", body), int)
        return values.reshape(2, -1).T @ [1, 1j] if "Q taps" in text else values
    if path.suffix == ".mat":
        return loadmat(path)["taps"][:, 0]
    return np.load(path)[0] if path.suffix == ".npy" else np.loadtxt(path, complex, delimiter=",")


def peak_db(output, mainlobe=1):
    sizes = abs(output)
    distances = abs(np.arange(len(sizes)) - sizes.argmax())
    return 20 * np.log10(sizes[distances >= mainlobe].max() / sizes.max())


@pytest.mark.parametrize("sent", [bf.Waveform(CODE), GMSK], ids=["real", "complex"])
@pytest.mark.parametrize(
    "kind, order",
    [("coe", None), *((kind, "convolution") for kind in ("coe", "h", "npy", "mat", "csv"))],
)
def test_a_convolution_with_the_saved_taps_is_the_filter(tmp_path, sent, kind, order):
    found = bf.mismatched_filter(sent)
    bf.save(path := tmp_path / f"taps.{kind}", found, order=order)
    output = np.convolve(sent.samples, taps_in(path))
    assert peak_db(output, sent.mainlobe) == pytest.approx(found.psl_db, abs=0.01)


def test_printed_taps_convolve_too(command):
    bf.save("sent.mat", GMSK)
    line = "filter sent.mat --samples-per-chip 4 --order convolution"
    record = json.loads(command(f"{line} --json")[0])
    from_json = np.array(record["taps"][0]) + 1j * np.array(record["taps_imag"][0])
    from_text = np.array(command(line)[0].splitlines()[-1].split(","), complex)
    for taps in from_json, from_text:
        output = np.convolve(GMSK.samples, taps)
        assert peak_db(output, GMSK.mainlobe) == pytest.approx(record["psl_db"], abs=0.01)


@pytest.mark.parametrize("kind", ["cf32", "sigmf-data"])
@pytest.mark.parametrize("size", [1, 1e45, 1e-55])
@pytest.mark.parametrize("sent", [RRC, GMSK], ids=["rrc", "gmsk"])
def test_floats_keep_their_shape_within_full_scale(tmp_path, kind, size, sent):
    bf.save(path := tmp_path / f"a.{kind}", bf.Waveform(size * (1 + 0j) * sent.samples))
    stored = np.fromfile(path, "<c8").astype(complex)
    assert abs(stored).max() <= 1
    np.testing.assert_allclose(stored, sent.samples / abs(sent.samples).max(), atol=2e-7)


def test_floats_within_full_scale_keep_their_level(tmp_path):
    bf.save(tmp_path / "a.cf32", [0.25, -0.5j])
    assert np.fromfile(tmp_path / "a.cf32", "<c8").tolist() == [0.25, -0.5j]


@pytest.mark.parametrize("kind, width", [("cs16", 12), ("cs8", 4), ("wav", 14)])
def test_integers_fill_the_width_of_the_converter(command, kind, width):
    bf.save(f"a.{kind}", RRC, width=width)
    bf.save("code.csv", CODE)
    command(f"modulate code.csv --shape rrc:0.35 --chip-rate 12kHz --width {width} -o b.{kind}")
    assert Path(f"a.{kind}").read_bytes() == Path(f"b.{kind}").read_bytes()
    if kind == "wav":
        stored = wavfile.read("a.wav")[1]
    else:
        stored = np.fromfile(f"a.{kind}", "<i2" if kind == "cs16" else "i1")[::2]
    largest = 2 ** (width - 1) - 1
    assert abs(stored).max() == largest
    np.testing.assert_allclose(stored, largest * RRC.samples / abs(RRC.samples).max(), atol=0.51)


@pytest.mark.parametrize("zero", [1, -1])
def test_an_on_off_code_has_its_ones_under_either_polarity(command, zero):
    line = f"design 31 --ones 6 --zero {zero} --pinned +- --max-iter 50"
    assert command(f"{line} --format bits")[0].splitlines()[-1].count("1") == 6
    command(f"{line} --width 31 -o a.mem")
    assert Path("a.mem").read_text().splitlines()[-1].count("1") == 6
    assert bf.load("a.mem")[0, :2].tolist() == [1, -1]


def test_the_ones_of_a_result_are_never_inverted(command):
    result = bf.design(31, ones=6, max_iter=50, rng=0)
    with pytest.raises(ValueError, match="6 ones, and with zero=-1 it would have 25"):
        bf.save("a.hex", result, zero=-1)
    bf.save("a.npz", result)
    assert "it would have 25" in command("convert a.npz - --to-format bits --to-zero -1", 2)[1]
    command("convert a.npz a.csv --zero -1")
    line = "design 31 --ones 6 --zero -1 --format bits --checkpoint b.npz"
    assert "25 ones and not 6" in command(line, 2)[1]
    bf.save("start.csv", chips(0, 1, 31))
    assert "cannot keep" in command("design --x0 start.csv --ones 6 --zero -1 -o b.npz", 2)[1]


JOINT = "design 40 --taps 120 --max-iter 500 --seed 0"


@pytest.mark.parametrize(
    "codes, taps",
    [
        ("j.csv", "j.taps.csv"),
        ("j.npy", "j.taps.npy"),
        ("j.mat", "j.taps.mat"),
        ("j.coe", "j.taps.coe"),
        ("j.h", "j.taps.h"),
        ("j.hex", "j.hex.taps.csv"),
    ],
)
@pytest.mark.parametrize("way", ["design", "convert", "save"])
def test_a_code_is_saved_with_its_taps(command, tmp_path, codes, taps, way):
    command(f"{JOINT} -o whole.npz")
    result = bf.load_result("whole.npz")
    if way == "save":
        bf.save(codes, result)
    else:
        line = f"{JOINT} -o {codes}" if way == "design" else f"convert whole.npz {codes}"
        assert f"taps are in {taps}" in command(line)[0]
        assert json.loads(command(f"{line} --json")[0])["taps_output"] == taps
    assert {path.name for path in tmp_path.iterdir()} == {"whole.npz", codes, taps}
    apply = np.convolve if taps.endswith(".coe") else np.correlate
    output = apply(bf.load(codes)[0], taps_in(Path(taps)), "full")
    assert peak_db(output) == pytest.approx(result.value, abs=0.2)


def test_a_printed_code_is_printed_with_its_taps(command):
    out = command(JOINT)[0]
    Path("printed.txt").write_text(out)
    taps = np.array(re.search("# taps of code 0: (.*)", out)[1].split(","), float)
    level = peak_db(np.correlate(bf.load("printed.txt")[0], taps, "full"))
    assert level == pytest.approx(bf.design(40, taps=120, max_iter=500, rng=0).value, abs=1e-3)


def test_taps_follow_the_variable_and_the_name_of_their_code(command):
    command(f"{JOINT} -o whole.npz")
    command("convert whole.npz a.h --variable sequences --name radar")
    bf.save("b.h", bf.load_result("whole.npz"))
    assert " radar_taps[" in Path("a.taps.h").read_text()
    assert " b_taps[" in Path("b.taps.h").read_text()


def test_taps_that_are_left_from_earlier_codes_are_named(command):
    command(f"{JOINT} -o j.csv")
    assert "j.taps.csv is not the filter" in command("design 40 --max-iter 9 -o j.csv")[1]


def test_convert_says_when_it_cannot_read_the_filter_of_a_result(command):
    command(f"{JOINT} -o whole.npz")
    with np.load("whole.npz") as stored:
        np.savez("edited.npz", **{**stored, "taps": np.zeros((1, 3))})
    assert "cannot be read" in command("convert edited.npz a.csv")[1]


TERNARY = np.array([[1, 0, -1, 1, 0], [0, 0, 1, -1, -1]])


@pytest.mark.parametrize("kind, width", [("mem", None), ("coe", None), ("coe", 8)])
def test_a_pulser_gets_one_signed_word_for_each_sample(tmp_path, kind, width):
    bf.save(path := tmp_path / f"a.{kind}", bf.Waveform(TERNARY * 2.5), width=width)
    words = re.findall(r"(?m)^([01]+)[,;]?$", path.read_text())
    bits = width or 2
    assert words == [f"{level % 2**bits:0{bits}b}" for level in TERNARY.ravel()]


def test_a_pulser_gets_a_c_array_of_three_levels_and_no_more(command):
    bf.save("a.h", bf.Waveform(TERNARY), name="burst")
    assert "int8_t burst_samples[" in Path("a.h").read_text()
    assert taps_in(Path("a.h")).tolist() == TERNARY.ravel().tolist()
    Path("rz.csv").write_text("1,0")
    command("modulate ++- --samples-per-chip 2 --pulse rz.csv -o b.mem")
    assert bf.load_waveform("b.mem").samples.tolist() == [1, 0, 1, 0, -1, 0]
    for samples, cause in (RRC, "-a, 0 and"), (GMSK, "-a, 0 and"), (TERNARY, "bf.Waveform"):
        with pytest.raises(ValueError, match=cause):
            bf.save("c.h", samples)
