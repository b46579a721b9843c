"""Speed and memory of the kernels. Each ratio comes from timings taken in turns."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from measure import fastest, heading, peak_megabytes, pick, row, run_parts, time_for
from scipy import fft

import binseq_fast as bf
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.simd import dispatch as simd
from binseq_fast._problem.problem import Problem
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.constraints import random_chips
from binseq_fast.solvers._search.walkers import Walkers, choose_walkers

# Of the exact check at q = 8, for each vector of eight lags; it also has two additions.
MULTIPLICATIONS = 6


def admm(
    design: Callable[..., Any], form: str, steps: int, length: int = 1024, threads: int = 1
) -> Callable[[], Any]:
    given = {"method": "lp_box_admm", "options": {"form": form, "tol": 0}, "threads": threads}
    return partial(design, length, **given, max_iter=steps, rng=0)


def per_iteration(*runs: tuple[Any, ...]) -> list[float]:
    """The difference between a short and a long run, which leaves out the setting up."""
    steps = [pick(steps, quick=1) for _design, _form, steps, *_ in runs]
    works = [
        admm(design, form, factor * fewest, *more)
        for (design, form, _, *more), fewest in zip(runs, steps, strict=True)
        for factor in (1, 3)
    ]
    short, long = np.reshape(fastest(*works), (-1, 2)).T
    return ((long - short) / (2 * np.array(steps))).tolist()


def against_numpy() -> None:
    slow_blocks, blocks, blocks_on_two, slow_means, means = per_iteration(
        (bf.reference.design, "blockwise", 10),
        (bf.design, "blockwise", 100),
        (bf.design, "blockwise", 100, 1024, 2),
        (bf.reference.design, "collapsed", 300),
        (bf.design, "collapsed", 3000),
    )
    state = np.ones(3 * 1023 * 1024, np.float32)
    [copy] = fastest(partial(np.copyto, state.copy(), state), repeats=50)
    [batch] = fastest(partial(fft.rfft, np.ones((64, 2048), np.float32)), repeats=50)
    heading("ADMM at length 1024", "µs an iteration", "times numpy", "GB/s")
    row(["numpy blockwise", 1e6 * slow_blocks, "", ""])
    for name, seconds in ("blockwise", blocks), ("blockwise, two threads", blocks_on_two):
        row([name, 1e6 * seconds, slow_blocks / seconds, 2e-9 * state.nbytes / seconds])
    row(["copying an array of that size", 1e6 * copy, "", 2e-9 * state.nbytes / copy])
    row(["scipy, for a collapsed iteration's six transforms alone", 1e6 * 6 * batch / 64, "", ""])
    row(["numpy collapsed", 1e6 * slow_means, "", ""])
    row(
        [
            "collapsed",
            1e6 * means,
            f"{slow_means / means:.1f}; {slow_blocks / means:.0f} blockwise",
            "",
        ]
    )


def against_length() -> None:
    lengths = pick([1048, 10485, 104857, 1048575], quick=[104, 1048])
    idle = peak_megabytes("")
    times = per_iteration(*((bf.design, "collapsed", 10**7 // n, n) for n in lengths))
    heading("collapsed, length", "ms an iteration", "times the last", "peak MB", "above the import")
    for length, seconds, last in zip(lengths, times, [0, *times], strict=False):
        peak = peak_megabytes(f"bf.design({length}, method='lp_box_admm', max_iter=20)")
        row([length, 1e3 * seconds, seconds / last if last else "", peak, peak - idle])


def walkers(length: int) -> Walkers:
    """Past their first descent, which is the only time that most flips are accepted."""
    run = Run(Problem.checked(length), "search", 0, None, Budget(), None, 2)
    team = choose_walkers(run)
    team.start([random_chips(run.problem, run.rng) for _ in team.steppers])
    for _ in team.walk("search", 1500):
        pass
    return team


def flips_per_second() -> None:
    heading("length", "flips a second, one thread", "two threads", "ratio")
    for length in pick([70, 1024, 65535], quick=[70]):
        both, rates = walkers(length), np.zeros((pick(25, quick=1), 2))
        for repeat, extra in np.ndindex(rates.shape):
            before = sum(walker.flips for walker in both.steppers)
            [seconds] = fastest(
                partial(advance, both.steppers, int(time_for(0.1) / both.kind.cost), 1 + extra),
                repeats=1,
            )
            rates[repeat, extra] = (
                sum(walker.flips for walker in both.steppers) - before
            ) / seconds
        one, two = rates.max(axis=0)
        row([length, one, two, two / one])


def exact_check() -> None:
    checks, works = pick(100_000, quick=10), []
    for path in simd.available_paths():
        simd.select_path(path)
        works.append(partial(walkers(1024).steppers[0].term.check_repeatedly, checks, 8))
    matrix = np.ones((1536, 1536), np.float32)
    *times, matmul = fastest(*works, partial(np.matmul, matrix, matrix), repeats=9)
    # A large matrix product keeps the multipliers of a core all but full.
    peak = len(matrix) ** 3 / matmul
    heading("exact check, length 1024, q = 8", "ns", "times the baseline", "share of the peak")
    for path, seconds in zip(simd.available_paths(), times, strict=True):
        share = MULTIPLICATIONS * 1024 * checks / seconds / peak
        row([path, 1e9 * seconds / checks, times[0] / seconds, f"{share:.0%}"])


def paths() -> None:
    def steps(path: str, length: int, method: str) -> int:
        simd.select_path(path)
        return bf.design(
            length, method=method, time_limit=time_for(0.3), threads=1, rng=0
        ).iterations

    lengths = pick([128, 1024, 16384], quick=[128])
    names = simd.available_paths()
    heading("length", "method", *(f"steps, {path} over the baseline" for path in names[1:]))
    for length, method in product(lengths, ("auto", "search", "lp_box_admm")):
        most = np.max([[steps(path, length, method) for path in names] for _ in range(3)], axis=0)
        row([length, method, *(most[1:] / most[0])])
    simd.select_default()


def memory() -> None:
    heading("default method, with its metrics", "peak MB")
    problems = {
        "1048575": "1048575",
        "210 × 10230, periodic, l6": "10230, 210, correlation='periodic', objective='l6'",
    }
    for name, given in pick(problems, quick={"100": "100"}).items():
        call = f"bf.design({given}, time_limit={time_for(10)}, threads=2).metrics"
        row([name, peak_megabytes(call)])


def blockwise_memory() -> None:
    length, count = pick((1023, 32), quick=(31, 2))
    given = "correlation='periodic', method='lp_box_admm', options={'form': 'blockwise'}"
    heading("blockwise ADMM, periodic", "peak GiB")
    megabytes = peak_megabytes(f"bf.design({length}, {count}, {given}, max_iter=1)")
    row([f"{count} × {length}", megabytes / 1024])


if __name__ == "__main__":
    run_parts(
        __doc__,
        against_numpy,
        against_length,
        flips_per_second,
        exact_check,
        paths,
        memory,
        blockwise_memory,
    )
