"""From the first step on, a signal in any phase of a command leaves the best chips."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._design import cautions
from binseq_fast._problem import counting
from binseq_fast._runtime.run import Run
from binseq_fast.cli import design, summary
from binseq_fast.io.codes import CodesTarget

LINE = "design 60 --count 2 --doppler 0.3 --spectrum 0.2-0.21=9 --max-iter 200 --seed 0"
PHASES = {
    "the result is put together": (Run, "result"),
    "the spectrum is checked": (cautions, "after"),
    "the sidelobes are counted": (counting, "_sidelobe_rows"),
    "the file is written": (CodesTarget, "_write"),
    "the summary is made": (summary, "metrics_table"),
    "the last warning is looked for": (summary, "outside_lags_warning"),
}


@pytest.fixture
def signal_in(monkeypatch):
    """Send a signal whenever a function is called."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def arrange(owner, name, number):
        function = getattr(owner, name)

        def signalled(*arguments, **keywords):
            assert signal.getsignal(number) != signal.SIG_DFL, "this would end the process"
            signal.raise_signal(number)
            return function(*arguments, **keywords)

        monkeypatch.setattr(owner, name, signalled)

    yield arrange
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize("name", ["codes.csv", "codes.npz", "codes.json"])
@pytest.mark.parametrize("slow, number", [(False, signal.SIGINT), (True, signal.SIGTERM)])
def test_the_chips_are_saved(command, signal_in, monkeypatch, phase, name, slow, number):
    command(f"{LINE} -o expected.csv")
    monkeypatch.setattr(design, "BRIEF_SECONDS", 0 if slow else 100)
    signal_in(*PHASES[phase], number)
    command(f"{LINE} -o {name}", 128 + number)
    assert np.array_equal(bf.load(name), bf.load("expected.csv"))


@pytest.mark.parametrize("phase", sorted(PHASES.keys() - {"the file is written"}))
def test_without_a_file_they_are_printed_once(command, signal_in, phase):
    command(f"{LINE} -o expected.csv")
    signal_in(*PHASES[phase], signal.SIGINT)
    Path("printed.txt").write_text(command(LINE, 130)[0])
    assert np.array_equal(bf.load("printed.txt"), bf.load("expected.csv"))


def test_a_signal_during_the_last_filter_leaves_a_result(command, signal_in):
    signal_in(bf._filters.design.FilterDesign, "run", signal.SIGINT)
    line = "design 2048 --taps 6144 --time-limit 0.01 -o code.npz --json"
    assert json.loads(command(line, 130)[0])["problem"]["taps"] == 6144
    assert bf.load_result("code.npz").sequences.shape == (1, 2048)


def test_a_batch_keeps_a_job_whose_count_is_cut_short(command, signal_in):
    job = "[[job]]\nname = 'a'\nlength = 1023\ncount = 12\ndoppler = 8\nmax_iter = 1\n"
    # Only for a norm is the count slow enough to need a checkpoint.
    job += "objective = 'l4'\n"
    Path("jobs.toml").write_text(job)
    signal_in(counting, "_sidelobe_rows", signal.SIGTERM)
    command("batch jobs.toml -o out", 143)
    assert bf.load_result("out/a.checkpoint").iterations == 1
