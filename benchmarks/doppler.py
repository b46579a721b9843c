"""Doppler: the speed and memory of its gradient, and what it leaves of our GNSS sets."""

from functools import partial
from pathlib import Path

import numpy as np
from measure import fastest, heading, peak_megabytes, pick, row, run_parts, time_for
from scipy import fft, signal

import binseq_fast as bf
from binseq_fast._in_use import in_use
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.terms.doppler_gradient import DopplerGradient
from binseq_fast._problem.counting import count_sidelobes
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shifts import doppler_phasors, doppler_shifts
from binseq_fast._problem.term import ComputeOptions
from binseq_fast.reference.doppler import single_gradient


def gradient() -> None:
    """At 1024 chips on one thread, with every frequency in both."""
    x = np.random.default_rng(0).uniform(-1, 1, (1, 1024)).astype(np.float32)
    heading("Doppler", "frequencies", "µs a gradient", "µs a frequency", "times numpy")
    for shift in 0.25, 1, 4, 16:
        problem = Problem.checked(1024, doppler=shift)
        kernel = DopplerGradient(problem.sidelobes._ambiguity(problem, problem.layout()), Team(1))
        phasors = doppler_phasors(doppler_shifts(shift), np.arange(1024), 1024).astype(np.complex64)
        ours, theirs = fastest(
            partial(kernel, x, 6), partial(single_gradient, x[0], phasors, 6), repeats=300
        )
        row([shift, len(phasors), 1e6 * ours, 1e6 * ours / len(phasors), theirs / ours])


def count() -> None:
    """The exact figures on one thread, beside scipy's complex64 transforms for the same rows."""
    heading("set", "Doppler", "seconds", "times scipy's transforms")
    for codes, length, shift in pick([(8, 2046, 80), (32, 1023, 5)], quick=[(2, 100, 1)]):
        x = np.random.default_rng(0).choice(np.array([-1, 1], np.int8), (codes, length))
        problem = Problem.checked(length, codes, correlation="even+odd", doppler=shift)
        rows = np.ones((problem.pairs + codes, fft.next_fast_len(2 * length)), np.complex64)
        ours, once = fastest(
            partial(count_sidelobes, x, problem, ComputeOptions(1)), partial(fft.ifft, rows)
        )
        theirs = once * problem.sidelobes.doppler_shift_count
        row([f"{codes} × {length}", shift, ours, ours / theirs])


def windows() -> None:
    """The time of `analyze` over a window of lags and under limits, over that for all lags."""
    heading("set", "Doppler", "ms, all lags", "lags 0-100", "limits", "both")
    cases = [(31, 1023, 8.8), (16, 4092, 5), (8, 10230, 0.5), (1, 4096, 100), (100, 256, 1)]
    window, limits = {"lags": "0-100"}, {"limits": {"1-50": 100, "auto": 200}}
    for codes, length, shift in pick(cases, quick=[(2, 200, 1)]):
        x = np.random.default_rng(0).choice([-1, 1], (codes, length))

        def figures(given: dict, x: np.ndarray = x, shift: float = shift) -> None:
            bf.analyze(x, correlation="periodic", doppler=shift, **given).peaks  # noqa: B018

        plain, *others = fastest(
            *(partial(figures, given) for given in ({}, window, limits, window | limits))
        )
        row([f"{codes} × {length}", shift, 1e3 * plain, *(other / plain for other in others)])


def wide() -> None:
    """A set as a GNSS receiver searches it in acquisition, after 20 s."""
    length, codes, shift = pick((2046, 24, 40), quick=(100, 2, 1))
    result = bf.design(
        length, codes, correlation="even+odd", doppler=shift, time_limit=time_for(20), rng=0
    )
    heading("steps", "peak", "of random chips", "gain, dB")
    random = result.initial_metrics.psl
    row([result.iterations, result.value, random, 20 * np.log10(random / result.value)])


def memory() -> None:
    idle = peak_megabytes("")
    heading("codes of 1024 chips, Doppler 2", "MB above the import")
    for count in pick([16, 64, 256], quick=[2]):
        call = f"bf.design(1024, {count}, doppler=2, time_limit={time_for(2)})"
        row([count, peak_megabytes(call) - idle])


def gnss() -> None:
    """The periodic peak in dB at each shift alone, for our 63 × 10230 set and a random one."""
    shifts = np.array([0, 0.25, 1, 2, 8, 20])
    heading("set", *(f"{shift:g}" for shift in shifts))
    ours = bf.load(Path(__file__).parent / "best" / "mask-gps-l1c.hex")[: pick(None, quick=2)]
    random = np.random.default_rng(0).choice([-1, 1], ours.shape)
    for label, x in ("designed for rest", ours), ("random", random):
        reception = in_use(x, correlation="periodic").reception
        row([label, *(f"{20 * np.log10(reception.peak_at(shift)):.1f}" for shift in shifts)])


def stretch() -> None:
    """What the narrowband model leaves out: a shorter echo, in a filter at its exact shift."""
    length = pick(1024, quick=80)
    per_chip = 200
    shortenings = 0, 0.1, 0.25, 0.5, 1, 2
    times = (np.arange(length * per_chip) + 0.5) / per_chip - length / 2
    heading("dB, shorter by so many chips", *(f"{chips:g}" for chips in shortenings))
    for last in length - 1, 64:
        x = bf.design(length, lags=f"1-{last}", rng=0).sequences[0]
        sent, mainlobes, peaks = np.repeat(x, per_chip).astype(float), [], []
        delays = abs(signal.correlation_lags(len(sent), len(sent))) / per_chip
        for chips in shortenings:
            places = np.floor(times * (1 + chips / length) + length / 2).astype(int)
            echo = np.where((places >= 0) & (places < length), x[places % length], 0.0)
            output = abs(signal.correlate(echo, sent)) / len(sent)
            mainlobes.append(output.max())
            peaks.append(output[(delays >= 1 + chips / 2) & (delays <= last)].max())
        for name, sizes in ("mainlobe", mainlobes), (f"peak over lags 1-{last}", peaks):
            row([name, *(f"{20 * np.log10(size):.1f}" for size in sizes)])


if __name__ == "__main__":
    run_parts(__doc__, gradient, count, windows, wide, memory, gnss, stretch)
