"""More than two phases: what each alphabet gains, the kernels' speed, and random problems."""

import math
import warnings
from statistics import median

import numpy as np
import phase_problems
from measure import (
    breaks_spectrum,
    fastest,
    heading,
    peak_megabytes,
    pick,
    row,
    run_parts,
    time_for,
)
from numpy.typing import NDArray
from random_problems import Arguments, in_words

import binseq_fast as bf
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.phases.descent import PhaseDescent
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import phase_cost_of
from binseq_fast.solvers._phases.descents import hopping

ALPHABETS = pick((2, 3, 4, 8, 16, 64, "free"), quick=(2, 4, "free"))
GAINS: dict[str, Arguments] = {
    "64 chips": {"length": 64},
    "256 chips": {"length": 256},
    "1024 chips": {"length": 1024},
    "1024 chips, lags 1-400": {"length": 1024, "lags": "1-400"},
    "1000 chips, periodic": {"length": 1000, "correlation": "periodic"},
    "4 × 256 chips": {"length": 256, "count": 4},
    "1024 chips, Doppler up to 0.25": {"length": 1024, "doppler": 0.25},
    "128 chips, 384 taps, 1.5 dB of loss": {"length": 128, "taps": 384, "max_loss_db": 1.5},
}


def gains() -> None:
    """The dB by which each alphabet lowers the peak of ±1, in 3 s on two threads."""
    heading("problem", *map(str, ALPHABETS[1:]))
    for name, given in list(GAINS.items())[: pick(None, quick=1)]:
        peaks_db = []
        for phases in ALPHABETS:
            result = bf.design(**given, phases=phases, time_limit=time_for(3), threads=2, rng=0)
            taps = result.filter.taps if result.filter else None
            peak = phase_problems.recount(result.sequences, given, taps)
            if result.filter:
                peaks_db.append(peak)
            elif peak < phase_problems.ZERO:
                peaks_db.append(-math.inf)
            else:
                peaks_db.append(20 * math.log10(peak / given["length"]))
        row([name, *(f"{peaks_db[0] - peak_db:.1f}" for peak_db in peaks_db[1:])])


def numpy_gradient(x: NDArray[np.complex128], q: int) -> NDArray[np.float64]:
    """The slopes of the log of the squared q-norm of one aperiodic code, by four transforms."""
    spectrum = np.fft.fft(x, 2 * len(x))
    sidelobes = np.fft.ifft(spectrum.real**2 + spectrum.imag**2)
    sidelobes[0] = 0
    squares = sidelobes.real**2 + sidelobes.imag**2
    weights = (squares / squares.max()) ** (q // 2 - 1)
    gradient = np.fft.ifft(np.fft.fft(weights * sidelobes).real * spectrum)[: len(x)]
    return 4 * (gradient * x.conj()).imag / (weights @ squares)


def gradient() -> None:
    """A whole step of the kernels' descent, against numpy's gradient alone."""
    heading("chips", "q", "numpy, µs", "kernels, µs", "times as fast")
    steps = pick(500, quick=3)
    for length, q in pick([(64, 10), (1024, 2), (1024, 10), (1024, 66), (16384, 10)], [(64, 10)]):
        problem = Problem.checked(length, objective=f"l{min(q, 64)}", phases="free")
        x = np.exp(2j * np.pi * np.random.default_rng(0).random(length))
        cost = phase_cost_of(problem, problem.layout(), Team(1))
        cost.q = q
        _, slope = cost.cost_and_gradient(x[None])
        expected = numpy_gradient(x, q)
        assert abs((slope[0] * x.conj()).imag - expected).max() < 1e-3 * abs(expected).max()
        descent = PhaseDescent(cost, 0, [q], hopping(problem))
        descent.start(x[None])
        in_numpy, in_kernels = fastest(
            lambda x=x, q=q: [numpy_gradient(x, q) for _ in range(steps)],  # type: ignore[misc]
            lambda descent=descent: advance([descent], steps, 1),  # type: ignore[misc]
        )
        row([length, q, 1e6 * in_numpy / steps, 1e6 * in_kernels / steps, in_numpy / in_kernels])


def _gain_of_second_thread(given: Arguments) -> float:
    """The steps of a run on two threads, over those of a run on one in the same time."""
    one, two = (
        bf.design(**given, time_limit=time_for(2), threads=threads, rng=0).iterations
        for threads in (1, 2)
    )
    return two / max(one, 1)


def threads() -> None:
    """What a second thread gains. Single runs scatter, so each problem has several pairs."""
    heading("problem", "phases", "median ratio of the steps", "lowest", "highest")
    shapes = pick([(1, 1024), (4, 256), (32, 1024)], quick=[(1, 64)])
    for count, length in shapes:
        for phases in 16, "free":
            given = {"length": length, "count": count, "phases": phases}
            ratios = [_gain_of_second_thread(given) for _ in range(pick(7, quick=1))]
            row([f"{count} × {length}", phases, median(ratios), min(ratios), max(ratios)])


def memory() -> None:
    """The peak resident size of a whole call, with its exact count."""
    heading("chips", "phases", "MB")
    length = pick(1 << 20, quick=256)
    for phases in pick((16, "free"), quick=(16,)):
        call = f"bf.design({length}, phases={phases!r}, time_limit={time_for(20)}, threads=2)"
        row([length, phases, peak_megabytes(f"{call}.metrics")])


def _checked_level(given: Arguments, seconds: float) -> tuple[float, bool]:
    """The level of a design, and whether its figures agree with a recount."""
    with warnings.catch_warnings(action="ignore"):
        result = bf.design(**given, time_limit=seconds, threads=2, rng=0)
    x = result.sequences
    again = phase_problems.recount(x, given, result.filter.taps if result.filter else None)
    if result.filter:
        agrees = abs(again - result.value) < 1e-3 or max(again, result.value) < -200
    else:
        agrees = math.isclose(again, result.value, rel_tol=1e-9, abs_tol=1e-9)
    in_alphabet = np.allclose(x ** given["phases"], 1)
    spectrum_agrees = breaks_spectrum(x, given.get("spectrum", {})) == bool(
        result._winner.violation
    )
    return phase_problems.level(result), agrees and in_alphabet and spectrum_agrees


def divisors(seed: int = 0, seconds: float = 0.5) -> None:
    """Random problems, each beside its design in every divisor of its number of phases."""
    rng = np.random.default_rng(seed)
    count = pick(100, quick=2)
    within = 0
    agreeing = 0
    heading("behind by, dB", "the best divisor", "recount agrees", "problem")
    for _ in range(count):
        given = phase_problems.draw(rng, pick(1000, quick=40))
        ours, agrees = _checked_level(given, time_for(seconds))
        by_divisor = {
            divisor: _checked_level(given | {"phases": divisor}, time_for(seconds))[0]
            for divisor in phase_problems.divisors_of(given)
        }
        best = min(by_divisor, key=by_divisor.__getitem__)
        behind = ours - by_divisor[best]
        within += behind <= 1
        agreeing += agrees
        if behind > 1 or not agrees:
            shown = {name: np.shape(v) if np.ndim(v) else v for name, v in given.items()}
            row([behind, best, agrees, in_words(shown)])
    heading("problems", "recount agrees", "within 1 dB of every divisor")
    row([count, agreeing, within])


if __name__ == "__main__":
    run_parts(__doc__, gains, gradient, threads, memory, divisors)
