"""Files of codes with more than two phases: results, symbols and samples."""

import functools
import json
import shutil
import subprocess

import numpy as np
import pytest

import binseq_fast as bf

SYMBOL_FILES = [("csv", None), ("coe", None), ("mem", None), ("mem", "memh"), ("h", None)]


@functools.cache
def designed(phases, count=2, **more):
    return bf.design(24, count, phases=phases, max_iter=5, rng=0, **more)


@functools.cache
def with_filter_and_fixed(phases):
    fixed = np.resize([1, 1j, -1j, -1, 1j], 16)
    return bf.design(16, phases=phases, taps=32, fixed=fixed, max_iter=3, rng=1)


def code_of(symbols, phases):
    return bf.Waveform(np.exp(2j * np.pi * np.array(symbols) / phases), phases=phases)


def assert_same_bits(a, b):
    assert (a is None and b is None) or (a.dtype, a.tobytes()) == (b.dtype, b.tobytes())


@pytest.mark.parametrize("kind", ["npz", "json"])
@pytest.mark.parametrize("phases", [4, 12, "free"])
def test_a_result_comes_back_bit_for_bit(tmp_path, kind, phases):
    result = with_filter_and_fixed(phases)
    path = tmp_path / f"result.{kind}"
    bf.save(path, result)
    loaded = bf.load_result(path)
    assert (loaded.problem, loaded.phases, loaded.value) == (result.problem, phases, result.value)
    for name in "sequences", "symbols", "initial_sequences", "relaxed":
        assert_same_bits(getattr(loaded, name), getattr(result, name))
    assert_same_bits(bf.load_filter(path).taps, result.filter.taps)
    assert_same_bits(bf.load_waveform(path).rows, result.sequences)
    stored = np.load(path) if kind == "npz" else json.loads(path.read_text())
    assert stored["format_version"] == 4
    assert np.array_equal(stored.get("symbols"), result.symbols)


@pytest.mark.parametrize("kind, format", SYMBOL_FILES)
@pytest.mark.parametrize("phases", [3, 4, 4096])
def test_symbols_come_back_as_the_same_chips(tmp_path, kind, format, phases):
    result = designed(phases, correlation="periodic", lags="1-3,7")
    bf.save(tmp_path / f"codes.{kind}", result, format=format)
    loaded = bf.load_waveform(tmp_path / f"codes.{kind}")
    assert_same_bits(loaded.rows, result.sequences)
    assert (loaded.phases, loaded.mainlobe, loaded.lags) == (phases, 1, "1-3,7")
    assert bf.analyze(loaded).psl == result.metrics.psl


@pytest.mark.parametrize("kind, format", SYMBOL_FILES)
@pytest.mark.parametrize(
    "symbols",
    [
        [[0, 1, 1, 0, 1, 0, 0, 0]],
        [[0, 2, 2, 0, 2]],
        [[0, 0]],
        [[0, 1], [1, 3], [2, 0]],
        [[0, 1, 2, 3], [1, 0, 0, 1], [2, 1, 1, 2]],
    ],
    ids=["bits", "real", "constant", "tall", "index"],
)
def test_symbols_are_never_taken_for_anything_else(tmp_path, kind, format, symbols):
    path = tmp_path / f"codes.{kind}"
    bf.save(path, code_of(symbols, 4), format=format)
    assert_same_bits(bf.load_waveform(path).rows, code_of(symbols, 4).rows)
    with pytest.raises(ValueError, match="codes in 4 phases, and not ±1; load_waveform"):
        bf.load(path)
    with pytest.raises(ValueError, match="it holds a waveform"):
        bf.load_filter(path)


def test_the_text_of_a_file_of_symbols(tmp_path):
    code = code_of([0, 5, 11], 12)
    bf.save(tmp_path / "a.csv", code, orientation="columns", comment="mine")
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "# binseq-fast: count=1 length=3 format=symbols_csv orientation=columns version=4 "
        "samples_per_chip=1 phases=12",
        "# Each symbol k stands for the chip exp(2*pi*i*k/12).",
        "# mine",
        *["0", "5", "11"],
    ]
    assert_same_bits(bf.load_waveform(tmp_path / "a.csv").samples, code.samples)
    bf.save(tmp_path / "a.mem", code)
    assert (tmp_path / "a.mem").read_text().endswith("\n0000\n0101\n1011\n")
    bf.save(tmp_path / "a.mem", code, format="memh", width=8)
    assert (tmp_path / "a.mem").read_text().endswith("\n00\n05\n0B\n")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_header_of_symbols_compiles(tmp_path):
    bf.save(tmp_path / "rom.h", code_of([[0, 299, 7], [1, 2, 3]], 300))
    check = "rom_symbols[0][1] != ROM_SYMBOL_PHASES - 1 || ROM_SYMBOL_COUNT != 2"
    (tmp_path / "main.c").write_text(f'#include "rom.h"\nint main(void) {{ return {check}; }}')
    subprocess.run(["cc", "-Wall", "-Werror", "main.c", "-o", "main"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "main"], check=False).returncode == 0


@pytest.mark.parametrize("kind, lost", [("csv", 4), ("coe", 4), ("mem", 2), ("mem", 5), ("h", 14)])
def test_a_file_of_symbols_that_is_cut_off(tmp_path, kind, lost):
    path = tmp_path / f"codes.{kind}"
    bf.save(path, designed(16))
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(ValueError, match="cut off"):
        bf.load_waveform(path)


@pytest.mark.parametrize(
    "kind, phases", [("npy", 8), ("mat", 8), ("sigmf-meta", 8), ("npy", "free"), ("csv", "free")]
)
def test_samples_keep_the_settings_of_the_result(tmp_path, kind, phases):
    # The spectrum is that of oversampled chips, whose mainlobe would be measured as wider.
    slow = np.exp(2j * np.pi * (np.arange(48) // 3 % 8) / 8)
    result = bf.design(x0=slow, phases=phases, lags="20-30", chip_rate=1e3, method=lambda *_: slow)
    bf.save(tmp_path / f"code.{kind}", result)
    loaded = bf.load_waveform(tmp_path / f"code.{kind}")
    np.testing.assert_allclose(loaded.rows, result.sequences, atol=2e-7 * (kind == "sigmf-meta"))
    assert (loaded.phases, loaded.lags, loaded.chip_rate) == (phases, "20-30", 1e3)
    assert (loaded.mainlobe, loaded.envelope) == (1, False)


@pytest.mark.parametrize("kind", ["cf32", "cs16", "wav"])
def test_raw_samples_give_the_chips_again_with_their_phases(tmp_path, kind):
    result = designed(16, count=1, chip_rate=8000)
    bf.save(tmp_path / f"code.{kind}", result)
    loaded = bf.load_waveform(tmp_path / f"code.{kind}", phases=16)
    assert_same_bits(loaded.rows, result.sequences)
    assert (loaded.samples_per_chip, loaded.mainlobe) == (1, 1)


def test_a_result_that_happens_to_be_binary_stays_polyphase(tmp_path):
    barker = bf.families.barker(13)
    result = bf.design(x0=barker, phases=4, method=lambda *_: barker)
    for name in "a.npz", "a.json", "a.npy", "a.mat", "a.csv":
        bf.save(tmp_path / name, result)
        assert bf.load_waveform(tmp_path / name).phases == 4
        with pytest.raises(ValueError, match="codes in 4 phases"):
            bf.load(tmp_path / name)
    assert np.load(tmp_path / "a.npy").dtype == complex
    for name in "a.npz", "a.json":
        chips = bf.load_waveform(tmp_path / name, variable="symbols").samples
        assert np.array_equal(chips, barker)


def test_an_impaired_copy_is_saved_as_the_samples_that_it_is(tmp_path):
    drooped = bf.impairments.droop(designed(4), 1, 10)
    bf.save(tmp_path / "a.csv", drooped)
    assert (
        drooped.phases is None and "phases" not in (tmp_path / "a.csv").read_text().split("\n")[0]
    )
    assert_same_bits(bf.load_waveform(tmp_path / "a.csv").rows, drooped.rows)


@pytest.mark.parametrize("kind", ["npy", "mat", "csv", "coe", "h"])
def test_the_taps_beside_the_codes_keep_the_complex_fixed_codes(tmp_path, kind):
    result = with_filter_and_fixed(12)
    bf.save(tmp_path / f"code.{kind}", result)
    loaded = bf.load_filter(tmp_path / f"code.taps.{kind}")
    assert_same_bits(loaded.fixed, result.problem.fixed)
    assert_same_bits(loaded.sequences, result.sequences)
    assert loaded.psl_db == pytest.approx(result.value, abs=1e-5) and loaded.mainlobe == 1


@pytest.mark.parametrize(
    "name, phases, options, message",
    [
        ("a.hex", 4, {}, "format hex holds only ±1, and not codes in 4 phases"),
        ("a.txt", 4, {"format": "signs"}, "format signs holds only ±1"),
        ("a.png", 4, {}, "'png' is no format"),
        ("a.coe", "free", {}, "free phases have none; design with as many phases"),
        ("a.mem", 16, {"width": 3}, "width of a symbol of 16 phases must be from 4 to 32"),
        ("a.mem", 4, {"zero": -1}, "'zero' has no effect"),
        ("a.cs16", 4, {}, "holds one waveform"),
    ],
)
def test_what_cannot_be_written(tmp_path, name, phases, options, message):
    with pytest.raises(ValueError, match=message):
        bf.save(tmp_path / name, designed(phases), **options)
    assert not list(tmp_path.iterdir())


ROWS = [[0, 3, 1, 1, 2, 0, 3, 3, 1, 0, 2, 2], [1, 1, 0, 2, 3, 3, 0, 1, 2, 2, 0, 3]]


def text_of(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "name, text, rows",
    [
        ("a.csv", text_of(np.transpose(ROWS)), ROWS),
        ("a.csv", "n,a,b\n" + text_of(np.transpose([range(12), *ROWS])), ROWS),
        ("a.txt", text_of([["first", *ROWS[0]], ["second", *ROWS[1]]], " "), ROWS),
        ("a.txt", "0 1 1 0 1", [[0, 1, 1, 0, 1]]),
        ("a.mem", "00\n11\n01\n10\n01\n", [[0, 3, 1, 2, 1]]),
        ("a.coe", "radix=10;\ncoefdata=0,3,1,2;\n", [[0, 3, 1, 2]]),
        ("a.c", "const int code[6] = {0, 3, 1, 1, 2, 0};", [ROWS[0][:6]]),
        ("a.json", json.dumps(ROWS), ROWS),
        ("a.csv", "1,1j,-1,-1j,1", [[0, 1, 2, 3, 0]]),
        ("a.csv", "1,-1,-1,1,1", [[0, 2, 2, 0, 0]]),
    ],
)
def test_a_table_of_the_user_is_read_with_its_phases(tmp_path, name, text, rows):
    (tmp_path / name).write_text(text)
    assert_same_bits(bf.load_waveform(tmp_path / name, phases=4).rows, code_of(rows, 4).rows)


def test_symbols_that_count_up_are_not_dropped_as_an_index(tmp_path):
    rows = [[first, *ROWS[0]] for first in range(3)]
    (tmp_path / "a.csv").write_text(text_of(rows))
    with pytest.warns(bf.GuessWarning, match="column 1 counts up"):
        assert bf.load_waveform(tmp_path / "a.csv", phases=4).rows.shape == (3, 13)
    for length in 12, 13:
        assert bf.load_waveform(tmp_path / "a.csv", phases=4, length=length).rows.shape[1] == length


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("a.csv", "1,2,4,3,1", "line 1, column 3: '4' is not a symbol of 4 .* subtract 1"),
        ("a.csv", "0,2,-1,3,1", "column 3: '-1' is not a symbol"),
        ("a.csv", "0,2,1.5,3,1", "column 3: '1.5' is not a symbol"),
        ("a.csv", "1,0.6+0.8j,1j", r"every chip must be exp\(2πi·k / 4\)"),
        ("a.c", "char code[] = {0x00, 0x03, 0x02};", "symbols must be decimal numbers"),
    ],
)
def test_a_table_that_is_not_in_those_phases(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        bf.load_waveform(tmp_path / name, phases=4)


def test_the_phases_of_the_caller_never_change_what_our_symbols_mean(tmp_path):
    bf.save(tmp_path / "a.csv", code_of([0, 1, 3], 4))
    finer = bf.load_waveform(tmp_path / "a.csv", phases=8)
    assert (finer.phases, finer.samples.tolist()) == (8, [1, 1j, -1j])
    with pytest.raises(ValueError, match="with phases=6, every chip"):
        bf.load_waveform(tmp_path / "a.csv", phases=6)
