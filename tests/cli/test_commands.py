import ctypes
import io
import json
import os
import re
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import support

import binseq_fast as bf
from binseq_fast.cli import COMMANDS

# Windows has other words for it.
NO_SUCH_FILE = ctypes.FormatError(2).rstrip(".") if os.name == "nt" else "No such file"


def test_printed_output_holds_the_sequences(command):
    out, err = command("design 100 --count 2 --lags 0-50 --seed 3 --max-iter 500")
    Path("out.txt").write_text(out)
    expected = bf.design(100, 2, lags="0-50", rng=3, max_iter=500)
    assert np.array_equal(bf.load("out.txt"), expected.sequences)
    assert out.splitlines()[1].split() == ["#", "result", "start", "bound"]
    assert "note" not in err


def test_json_and_files_agree(command):
    command("family gold 31 --count 3 -o fixed.hex")
    command("family m_sequence 31 --polynomial x^5+x^3+1 --state 10000 -o x0.mat")
    flags = "--method lp_box_admm --option q=6 --option rho=2.5 --max-iter 9 --correlation odd"
    record = json.loads(command(f"design --x0 x0.mat --fixed fixed.hex {flags} -o r.npz --json")[0])
    result = bf.load_result("r.npz")
    assert record["metrics"] == result.metrics.to_dict()
    assert (result.problem.count_with_fixed, result.history["rho"][-1]) == (4, 2.5)
    assert json.loads(command("analyze r.npz --json")[0])["metrics"] == record["metrics"]
    command("convert r.npz r.json")
    assert bf.load_result("r.json").seed == result.seed


def test_analyze_finds_the_worst_pair_and_duplicates(command):
    x = support.chips(0, 3, 64)
    x[2] = -np.roll(x[0], 5)
    bf.save("x.csv", x)
    out, err = command("analyze x.csv --correlation periodic")
    assert out.startswith("3 x 64, periodic")
    assert "codes 0 and 2 (from 0), -64 at lag 59" in out
    assert "code 2 is a duplicate of code 0 (negated, shifted by 5)" in err


def test_convert_and_compare(command):
    Path("barker.hex").write_text("1f35")
    assert "every bit" in command("analyze barker.hex")[1]
    command("convert barker.hex barker.csv --length 13 --zero -1")
    assert Path("barker.csv").read_text() == "1,1,1,1,1,-1,-1,1,1,-1,1,-1,1\n"
    x = bf.families.gps_ca([1, 2])
    x[1, 77] *= -1
    bf.save("mine.txt", x)
    command("family gps_ca --prn 2-4 -o theirs.npy")
    out = command("compare mine.txt theirs.npy")[0]
    assert "A[1] ~ B[0]  differs at 1 chip(s): 77\nonly in A: 0\nonly in B: 1-2" in out


def test_plots(command):
    pytest.importorskip("matplotlib")
    command("design 40 --count 2 --method box_admm --max-iter 50 --plot a.png -o a.npy")
    command("analyze a.npy --plot b.svg")
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("b.svg").read_text()


def test_info_and_help(command):
    assert {"version", "openmp", "threads", "vector_path"} < json.loads(
        command("info --json")[0]
    ).keys()
    assert "OpenMP" in command("info")[0]
    for module in COMMANDS:
        assert "examples:" in command(f"{module.__name__.split('.')[-1]} --help")[0]


@pytest.mark.parametrize(
    "line, cause",
    [
        ("", "COMMAND"),
        ("design", "needs a length"),
        ("design 1", "length must be"),
        ("design ten", "length must be a whole number"),
        ("design 64 --lags 1-99", "not 99"),
        ("design 64 --option q", "KEY=VALUE"),
        ("design 64 --time-limit 600 -o missing/a.npz", "does not exist"),
        ("design 64 --time-limit 600 -o a.docx", "names no format"),
        ("design 64 --time-limit 600 --plot a.npz", "cannot draw"),
        ("design 64 --time-limit 600 --plot a.png", "binseq-fast[plot]"),
        ("analyze missing.csv", f"missing.csv: {NO_SUCH_FILE}"),
        ("analyze both.hex --length 13", "--pad right"),
        ("family gold 255", "divisible by 4"),
        ("family barker 13 --rotation 2", "takes no --rotation"),
        ("batch both.hex -o out", "both.hex"),
        ("batch both.hex -o out --dask 127.0.0.1:1", "binseq-fast[dask]"),
    ],
)
def test_a_mistake_gets_one_line(command, monkeypatch, line, cause):
    for extra in ("matplotlib", "distributed"):
        monkeypatch.setitem(sys.modules, extra, None)
    Path("both.hex").write_text("1f30")
    out, err = command(line, status=2)
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_failed_save_prints_the_chips(command, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    out, err = command("design 13 -o a.npz", status=2)
    assert len(out.splitlines()[-1]) == 13
    assert "No space" in err


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_the_best_so_far(tmp_path, number):
    line = "-m binseq_fast design 5000 --time-limit 600 --checkpoint c.npz -o a.npz"
    process = support.python(
        *line.split(),
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not (tmp_path / "c.npz").exists():
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        process.send_signal(number)
        assert process.wait(60) == 128 + number
    finally:
        process.kill()
        process.communicate()
    assert bf.load_result(tmp_path / "a.npz").status == "interrupted"


def test_a_broken_pipe_is_quiet():
    with support.python("-m", "binseq_fast", "family", "gold", "1023") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (141, "")


@pytest.mark.parametrize(
    "literal, printed",
    [
        ("+++--+-", "+++--+-"),
        ("---++-+", "---++-+"),
        ("0x1F35", "+++-----++--+-+-"),
        ("0b011", "+--"),
    ],
)
def test_a_code_as_a_literal(command, literal, printed):
    assert command(f"convert {literal} -")[0] == f"{printed}\n"


def test_standard_input_and_strings(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1,-1,-1,1,1\n")))
    assert command("convert - - --to-format bits")[0] == "01100\n"
    command("convert 0x1ACFFC1D a.mem --to-format memh --width 16")
    assert Path("a.mem").read_text().split()[-2:] == ["1ACF", "FC1D"]


def test_limits_set_the_exit_status_and_the_best_is_saved(command):
    out, _ = command("design 200 --limit 1-20=6 --limit 21-199=30 --seed 0 -o a.npz")
    assert (out.count(" met"), bf.load_result("a.npz").status) == (2, "target")
    assert "BROKEN" in command("design 200 --limit 1-199=3 --max-iter 50 -o b.npz", 1)[0]
    record = json.loads(command("analyze b.npz --limit 1-199=3 --json", 1)[0])
    assert record["limits"]["1-199"]["peak"] == record["metrics"]["psl"]
    assert "weighted psl" in command("design 64 --count 2 --weight auto=1.5 --max-iter 50")[0]


def test_a_ghost_outside_the_window_is_named(command):
    out, err = command("design 1024 --lags 1-512 --max-iter 20000 --seed 0")
    assert "psl_outside" in out
    assert err.startswith("warning:") and "--limit" in err


def test_filter(command):
    barker = "filter +++++--++-+-+ --taps 39"
    record = json.loads(command(f"{barker} -o taps.coe --width 10 --json")[0])
    taps = np.array(re.findall(r"^(-?\d+)[,;]$", Path("taps.coe").read_text(), re.M), int)
    output = np.sort(abs(np.convolve(bf.families.barker(13), taps)))
    assert (len(taps), abs(taps).max(), round(record["psl_db"], 2)) == (39, 511, -38.47)
    assert record["rounded"]["psl_db"] == pytest.approx(20 * np.log10(output[-2] / output[-1]))
    for name in ("taps.npy", "taps.csv", "taps.mat", "taps.h"):
        command(f"{barker} -o {name} --plot filtered.png")
    assert np.array_equal(np.load("taps.npy")[0], np.loadtxt("taps.csv", delimiter=","))
    assert np.array_equal(np.load("taps.npy").T, scipy.io.loadmat("taps.mat")["taps"])
    assert "int16_t taps_taps[TAPS_TAP_COUNT][TAPS_TAP_LENGTH]" in Path("taps.h").read_text()


@pytest.mark.parametrize("flag", ["--pinned=--", "--pinned --"])
def test_two_pinned_minus_signs(command, flag):
    assert command(f"design 20 {flag} --max-iter 9")[0].splitlines()[-1].startswith("--")
