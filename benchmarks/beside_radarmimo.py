"""Time to reach the peak of radarmimo/Download-Center's lpDPM and lpCPM, on one thread.

The problem is one aperiodic code of 256 chips, in 4, 16 and free phases. The peer runs in GNU
Octave, with its signal package. Where it has several starts, its lowest peak is our target, and
only the run that found that peak counts towards its time.
"""

import math
import os
import statistics
import subprocess
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import numpy as np
from measure import QUICK, heading, new_parser, pick, row, time_for

import binseq_fast as bf

LENGTH = pick(256, quick=16)
FOLDER = Path("MATLAB", "A coordinate-descent framework to design low PSL-ISL sequences")
# The starts of the peer's demo, FigTSP2017.m, as its function mcode numbers them.
FRANK, GOLOMB, RANDOM = 1, 2, 8
# Two codes with the same peak can differ in its last digits.
ROUNDING = 1e-9


class Case(NamedTuple):
    """The peer's settings for one alphabet. Its exponents are 2, 4, ..., 2**doublings."""

    phases: int | str
    doublings: int
    threshold: float
    starts: list[int]


class Run(NamedTuple):
    peak: float
    seconds: float


# The demo has 4 doublings, a threshold of 1e-5 and 5 random starts, and the paper has 13 doublings.
# With 13, lpDPM ends at a peak of 255 from Frank's code in 16 phases, so it stops at 8 here.
# lpCPM is much slower, and its settings are loosened until it takes about 40 s.
CASES = [
    Case(phases=4, doublings=8, threshold=1e-5, starts=5 * [RANDOM] + [FRANK]),
    Case(phases=16, doublings=8, threshold=1e-5, starts=[FRANK, GOLOMB, RANDOM]),
    Case(phases="free", doublings=5, threshold=1e-2, starts=[FRANK]),
]


def run_radarmimo(folder: Path, case: Case, start: int, seed: int) -> Run:
    """The recounted peak of the peer's code, and the seconds on the peer's own clock."""
    given = f"mcode({start}, {LENGTH}), 1:{case.doublings}, {case.threshold}"
    # The last argument, 0, selects the aperiodic correlation.
    call = f"lpCPM({given}, 0)" if case.phases == "free" else f"lpDPM({given}, {case.phases}, 0)"
    script = f"""
        pkg load signal;
        rand("state", {seed});
        [code, peaks, seconds] = {call};
        printf("%.17g ", seconds, peaks(end), real(code), imag(code));
    """
    output = subprocess.check_output(
        ["octave-cli", "--quiet", "--norc", "--no-history", "--path", folder, "--eval", script],
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        text=True,
    )
    seconds, its_peak, *parts = map(float, output.splitlines()[-1].split())
    real, imaginary = np.reshape(parts, (2, LENGTH))
    peak = float(bf.analyze(real + 1j * imaginary).psl)
    assert np.isclose(peak, its_peak)
    return Run(peak, seconds)


def run_ours(phases: int | str, peak: float, seed: int, seconds: float) -> float:
    """The seconds that it took to reach this peak, or infinity."""
    target = peak + ROUNDING
    began = perf_counter()
    result = bf.design(
        LENGTH, phases=phases, target=target, time_limit=seconds, threads=1, rng=seed
    )
    elapsed = perf_counter() - began
    return elapsed if bf.analyze(result.sequences).psl <= target else math.inf


def compare(phases: int | str, theirs: Run, seeds: int, seconds: float) -> None:
    # The first call loads modules and plans transforms, which is not counted.
    run_ours(phases, theirs.peak, seed=seeds, seconds=time_for(1))
    times = [run_ours(phases, theirs.peak, seed, seconds) for seed in range(seeds)]
    reached = f"{sum(map(math.isfinite, times))} of {seeds}"
    median = statistics.median(times)
    if math.isfinite(median):
        row([phases, theirs.peak, theirs.seconds, median, reached, theirs.seconds / median])
    else:
        row([phases, theirs.peak, theirs.seconds, f"over {seconds:g}", reached, "not reached"])


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("path", type=Path, nargs="?", help="a copy of Download-Center")
    parser.add_argument("--seconds", type=float, default=30, help="after which our run has failed")
    parser.add_argument("--seeds", type=int, default=pick(5, quick=1))
    arguments = parser.parse_args()
    if QUICK:
        # Random chips stand in for the peer's code.
        peak = float(bf.analyze(np.random.default_rng(0).choice([-1, 1], LENGTH)).psl)
        best = [Run(peak, seconds=0.0) for _ in CASES]
    else:
        if not arguments.path:
            parser.error("name a copy of Download-Center; only --quick runs without one")
        folder = arguments.path.resolve() / FOLDER
        if not folder.is_dir():
            parser.error(f"{arguments.path} has no folder '{FOLDER}'")
        heading("phases", "starts", "lowest peak", "seconds of that start", "seconds of all")
        best = []
        for case in CASES:
            runs = [
                run_radarmimo(folder, case, start, seed) for seed, start in enumerate(case.starts)
            ]
            best.append(min(runs))
            row([case.phases, len(runs), *best[-1], sum(run.seconds for run in runs)])
    heading("phases", "peak", "radarmimo, s", "binseq-fast, median s", "reached", "times sooner")
    for case, theirs in zip(CASES, best, strict=True):
        compare(case.phases, theirs, arguments.seeds, time_for(arguments.seconds))


if __name__ == "__main__":
    main()
