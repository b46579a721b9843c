"""Codes with more than two phases, from the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast.cli import design as design_command

BRIEF = "--max-iter 5 --seed 0"


def designed(length, count=1, **more):
    return bf.design(length, count, max_iter=5, rng=0, **more)


@pytest.mark.parametrize("flag", ["", "--json"])
@pytest.mark.parametrize("phases, length", [(8, 20), ("free", 20), ("free", 2)])
def test_printed_codes_can_be_read_back(command, phases, length, flag):
    out, _ = command(f"design {length} --phases {phases} {BRIEF} {flag}")
    Path("printed.txt").write_text(out)
    loaded = bf.load_waveform("printed.txt")
    assert np.array_equal(loaded.rows, designed(length, phases=phases).sequences)
    assert loaded.phases == phases
    assert "published" not in out and "proven" not in out
    assert flag or f"1 x {length}, {phases} phases, aperiodic" in out


def test_printed_taps_leave_the_header_at_the_top(command):
    out, _ = command(f"design 16 --phases 4 --taps 32 {BRIEF}")
    assert out.index("binseq-fast:") < out.index("taps of code 0")
    record = json.loads(command(f"design 16 --phases 4 --taps 32 {BRIEF} --json")[0])
    result = designed(16, phases=4, taps=32)
    assert np.array_equal(record["taps_imag"], result.filter.taps.imag)
    assert record["symbols"] == result.symbols.tolist()


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--phases 4 -o a.hex", "format hex holds only ±1"),
        ("--phases free -o a.mem", "free phases have none"),
        ("--phases 4 --count 2 -o a.cf32", "holds one waveform"),
        ("--phases 4 -o a.wav", "needs a sample rate"),
        ("--phases 4 --format bits", "--format has no effect on printed codes in 4 phases"),
        ("--phases 4 --zero 1 --width 8", "--width has no effect"),
        ("--phases many", "phases must be a whole number from 2 to 4096"),
    ],
)
def test_a_mistake_is_refused_before_the_design(command, monkeypatch, flags, message):
    monkeypatch.setattr(design_command, "design", lambda **_: pytest.fail("it has begun"))
    assert message in command(f"design 16 {flags}", status=2)[1]


@pytest.mark.parametrize("name", ["a.npz", "a.coe", "a.cs16"])
def test_a_saved_code_serves_as_start_and_as_fixed(command, name):
    _, err = command(f"design 13 --phases 8 {BRIEF} -o {name}")
    assert ("read it with --phases 8" in err) == (name == "a.cs16")
    command(f"design --phases 16 --x0 {name} --fixed {name} {BRIEF} -o b.npz")
    result = bf.load_result("b.npz")
    first = designed(13, phases=8).sequences
    np.testing.assert_allclose([result.initial_sequences, result.problem.fixed], [first, first])


def test_other_starts(command):
    Path("symbols.txt").write_text("0 3 1 2 2")
    Path("bits.txt").write_text("0 1 1 0 0")
    for flags, start in [
        ("symbols.txt", [1, -1j, 1j, -1, -1]),
        ("bits.txt --zero 1", [1, -1, -1, 1, 1]),
        ("+--++", [1, -1, -1, 1, 1]),
    ]:
        command(f"design --phases 4 --x0 {flags} {BRIEF} -o a.npz")
        assert bf.load_result("a.npz").initial_sequences.tolist() == [start]
    assert "may be bits or symbols" in command("design --phases 4 --x0 bits.txt", status=2)[1]
    assert "not ±1; design with --phases 4" in command("design --x0 a.npz", status=2)[1]


def test_an_interrupted_design_is_saved(command, monkeypatch):
    result = designed(16, phases=4)

    def interrupted(**_):
        raise bf.Interrupted(result)

    monkeypatch.setattr(design_command, "design", interrupted)
    monkeypatch.setattr(design_command, "BRIEF_SECONDS", -1)
    command("design 16 --phases 4 -o a.mem", status=130)
    assert np.array_equal(bf.load_waveform("a.mem").rows, result.sequences)


def test_a_checkpoint_is_resumed_only_in_its_own_phases(command):
    command(f"design 16 --phases 4 {BRIEF} --checkpoint run.npz")
    first = bf.load_result("run.npz")
    command("design 16 --phases 4 --max-iter 10 --checkpoint run.npz -o a.npz")
    assert bf.load_result("a.npz").value <= first.value
    assert "phases=4" in command("design 16 --checkpoint run.npz", 2)[1].replace(
        "--phases ", "phases="
    )


def test_jobs(command):
    Path("old.txt").write_text("0 3 1 2 2 0 1 1")
    Path("jobs.toml").write_text(
        '[defaults]\nmax_iter = 5\n[[job]]\nname = "a"\nphases = 4\nx0 = "old.txt"\n'
        'fixed = "old.txt"\n[[job]]\nname = "b"\nlength = 8\nphases = "free"\n'
    )
    assert "2 done" in command("batch jobs.toml -o out")[0]
    assert bf.load_result("out/a.npz").problem.fixed[0, :3].tolist() == [1, -1j, 1j]
    assert bf.load_result("out/b.npz").phases == "free"
    assert "2 skipped" in command("batch jobs.toml -o out")[0]


@pytest.mark.parametrize("name", ["a.npz", "a.csv", "a.h", "a.npy"])
def test_each_command_reads_the_same_chips(command, name):
    result = designed(16, 2, phases=6, correlation="periodic")
    bf.save(name, result)

    def record(line):
        return json.loads(command(f"{line} --json")[0])

    analyzed = record(f"analyze {name}")
    assert (analyzed["phases"], analyzed["metrics"]["psl"]) == (6, result.metrics.psl)
    through_itself = record(f"analyze {name} --filter {name}")["metrics"]
    assert through_itself["psl"] == pytest.approx(result.metrics.psl)
    assert through_itself.get("loss_db", 0) == pytest.approx(0)
    assert record(f"filter {name}")["psl_db"] == bf.mismatched_filter(result).psl_db
    assert record(f"report {name}")["title"] == "2 x 16 chips, 6 phases, periodic, all lags"
    command(f"modulate {name} --shape rrc:0.3 -o pulse.npy")
    assert np.array_equal(np.load("pulse.npy"), bf.modulate(result, 4, "rrc:0.3").samples)
    assert "more than two phases" in command(f"modulate {name} --shape gmsk:0.3 -o b.npy", 2)[1]
    command(f"convert {name} b.mem")
    Path("printed.txt").write_text(command("convert b.mem -")[0])
    assert np.array_equal(bf.load_waveform("printed.txt").rows, result.sequences)
    assert "bf.correlate" in command(f"compare {name} {name}", status=2)[1]


def test_convert_a_table_of_the_user(command):
    Path("a.txt").write_text("0 3 1 2 2 0 1 3")
    assert "for the symbols of polyphase codes, pass --phases" in command("analyze a.txt", 2)[1]
    command("convert a.txt a.mem --phases 4")
    assert Path("a.mem").read_text().split()[-3:] == ["00", "01", "11"]


def test_convert_the_samples_of_a_family_to_symbols(command):
    command("family frank 9 -o a.npy")
    assert "give their --phases" in command("convert a.npy a.csv", status=2)[1]
    command("convert a.npy a.csv --phases 3")
    assert Path("a.csv").read_text().endswith("\n0,0,0,0,1,2,0,2,1\n")


@pytest.mark.parametrize("suffix", ["coe", "mem", "h"])
def test_a_family_goes_to_a_memory_as_symbols_of_the_fewest_phases(command, suffix):
    assert "k / 12" in command(f"family milewski 18 --count 2 -o a.{suffix}")[1]
    found = bf.load_waveform(f"a.{suffix}")
    np.testing.assert_allclose(found.rows, bf.families.milewski(18, 2), atol=1e-12)
    assert found.phases == 12
    assert "more than 4096 phases" in command(f"family zadoff_chu 8191 -o b.{suffix}", 2)[1]


@pytest.mark.parametrize("phases", [2, 8])
@pytest.mark.parametrize("flag", ["--x0", "--fixed"])
def test_our_file_of_another_length_does_not_fit_the_design(command, phases, flag):
    bf.save("a.coe", designed(32, phases=phases))
    _, err = command(f"design 31 --phases {phases} {flag} a.coe {BRIEF}", 2)
    assert "its codes have 32 chips, and the design has 31" in err


def test_a_code_that_happens_to_be_binary_is_not_held_to_binary_records(command):
    bf.save("a.csv", bf.Waveform(bf.families.barker(13), phases=4))
    out, _ = command("analyze a.csv")
    assert "13 chips, 4 phases" in out and "proven" not in out and "bound" not in out
