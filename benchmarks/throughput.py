"""What a call, an import and a file cost, and how many designs scale over threads."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter, process_time
from timeit import timeit
from typing import Any

import numpy as np
from measure import fastest, heading, peak_megabytes, pick, row, run_parts
from scipy import signal

import binseq_fast as bf
from binseq_fast.solvers import METHODS
from binseq_fast.solvers.method import Method

CALLS = pick(500, quick=2)
LARGE_SET = pick((210, 10230), quick=(20, 100))


def calls(method: str) -> None:
    for seed in range(CALLS):
        bf.design(128, method=method, max_iter=1, rng=seed)


def start_python(statement: str) -> None:
    subprocess.run([sys.executable, "-P", "-c", statement], check=True)


def library() -> None:
    heading("measure", "value")
    METHODS["idle"] = Method(lambda problem, options: None, lambda run, settings: iter([None]))
    [seconds] = fastest(partial(calls, "idle"))
    row(["ms for a call at length 128 whose solver does nothing", 1e3 * seconds / CALLS])
    del METHODS["idle"]
    for method in ("auto", "search", "lp_box_admm"):
        [seconds] = fastest(partial(calls, method))
        row([f"ms for a whole call of one step at length 128, {method}", 1e3 * seconds / CALLS])
    jobs = [{"length": 128, "max_iter": 10_000}] * pick(1000, quick=2)
    batches = [partial(bf.design_many, jobs, rng=0, threads=n) for n in (1, 2)]
    one, two = fastest(*batches, repeats=3)
    row(["seconds for 1000 designs of length 128 and 10,000 steps, one thread", one])
    row(["times faster on two threads", one / two])
    began = process_time()
    [seconds] = fastest(batches[1], repeats=1)
    row(["cores kept busy by two threads", (process_time() - began) / seconds])
    for times in pick([1000, 30_000], quick=[2]):
        loop = f"for seed in range({times}): bf.design(64, max_iter=20, rng=seed).metrics"
        row([f"peak MB over {times:,} calls", peak_megabytes(loop)])
    imports = ("import binseq_fast", "import numpy, scipy.fft")
    ours, theirs = fastest(*(partial(start_python, statement) for statement in imports))
    row(["import time, over that of numpy and scipy.fft", ours / theirs])


def jobs_of(method: str, milliseconds: float, count: int = 200) -> list[dict[str, Any]]:
    """Jobs of about this duration, at length 128. BiST converges, so its length is what varies."""
    name, size = ("length", 256) if method == "bist" else ("max_iter", 50)
    for _ in range(pick(5, quick=1)):
        job = {"length": 128, "method": method, name: size}
        [seconds] = fastest(partial(bf.design_many, [job] * 40, rng=0, threads=1), repeats=2)
        size = round(size * (milliseconds / (25 * seconds)) ** (0.6 if method == "bist" else 1))
    return [job] * pick(count, quick=2)


def share_with_the_gil(jobs: list[dict[str, Any]]) -> float:
    """All that lies outside the kernels' loop, whose time is `elapsed`, counts as held."""
    began = perf_counter()
    results = bf.design_many(jobs, rng=0, threads=1)
    seconds = perf_counter() - began
    return 1 - sum(result.elapsed for result in results) / seconds


def gain_on_two(jobs: list[dict[str, Any]]) -> tuple[float, float]:
    """The ms a job on one thread, and the gain on two: medians of runs that are taken in pairs."""
    batches = [partial(bf.design_many, jobs, rng=0, threads=n) for n in (1, 2)]
    one, two = np.transpose([fastest(*batches, repeats=1) for _ in range(pick(15, quick=1))])
    return 1e3 * np.median(one) / len(jobs), np.median(one / two)


def short_jobs() -> None:
    heading("method", "ms a job", "times faster on two threads", "GIL held in a 2 ms job")
    for method in METHODS:
        figures, longer = gain_on_two(jobs_of(method, 1)), jobs_of(method, 2, 100)
        held = np.median([share_with_the_gil(longer) for _ in range(5)])
        row([method, *figures, f"{held:.1%}"])
    long = {"length": 128, "method": "search", "max_iter": 75_000, "threads": 1}
    row(["search, long jobs for comparison", *gain_on_two([long] * 8), ""])


def microseconds(*works: Callable[[], Any]) -> list[float]:
    times = max(1, int(0.01 / max(fastest(*works, repeats=2))))
    loops = [partial(timeit, work, number=times) for work in works]
    return [1e6 * seconds / times for seconds in fastest(*loops)]


def short_lengths() -> None:
    """The time of many short jobs at each length, over that at 64 chips in the same moment."""

    def batch(length: int) -> Callable[[], Any]:
        jobs = [{"length": length, "max_iter": 100}] * pick(500, quick=2)
        return partial(bf.design_many, jobs, rng=0)

    ratios = {}
    for length in pick(range(2, 64), quick=[32]):
        shorter, at_64 = fastest(batch(length), batch(64))
        ratios[length] = shorter / at_64
    slowest = max(ratios, key=ratios.__getitem__)
    heading("jobs a second at 64 chips", "time at 32, over that", "slowest length", "its time")
    row([pick(500, quick=2) / at_64, ratios[32], slowest, ratios[slowest]])


def figures_by(correlate: Callable[..., Any], x: Any) -> tuple[float, float]:
    sidelobes = correlate(x, x, "full")[len(x) :]
    return abs(sidelobes).max(), sidelobes @ sidelobes


def peaks_by_numpy(x: Any) -> Any:
    n = x.shape[1]
    return abs(np.fft.irfft(abs(np.fft.rfft(x, 2 * n)) ** 2)[:, 1:n]).max(axis=1)


def correlations() -> None:
    rng, by_fft = np.random.default_rng(0), partial(signal.correlate, method="fft")
    heading("length", "correlate, µs", "times the peer", "analyze, µs", "times the peer")
    for length in pick([16, 32, 128, 1024, 16384, 65536, 270_000, 1 << 20], quick=[16, 1024]):
        a, b = rng.choice([-1.0, 1.0], (2, length))
        peer = np.correlate if length < 1000 else by_fft
        ours, theirs, analysis, by_hand = microseconds(
            partial(bf.correlate, a, b),
            partial(peer, a, b, "full"),
            partial(bf.analyze, a),
            partial(figures_by, peer, a),
        )
        row([length, ours, theirs / ours, analysis, by_hand / analysis])
    heading("evaluate, length", "µs a candidate", "times a batched numpy FFT", "on one thread")
    for length in 128, 4096:
        x = rng.choice(np.array([-1, 1], np.int8), (pick(1 << 22, quick=4096) // length, length))
        two, one, theirs = microseconds(
            *(partial(bf.evaluate, x, threads=n) for n in (2, 1)), partial(peaks_by_numpy, x)
        )
        row([length, two / len(x), theirs / two, theirs / one])


def filters_and_comparison() -> None:
    heading("measure", "value")
    x = bf.design(pick(1024, quick=20), rng=0)
    for objective in "isl", "psl":
        work = partial(bf.mismatched_filter, x, pick(3072, quick=60), objective=objective)
        row([f"seconds for a filter of 3072 taps, {objective}", *fastest(work, repeats=2)])
    long = f"bf.mismatched_filter(bf.design({pick(16384, quick=20)}, max_iter=200, rng=0))"
    row(["peak MB for a least-squares filter at length 16384", peak_megabytes(long)])
    a, b = np.random.default_rng(0).choice([-1, 1], (2, *LARGE_SET))
    row(
        [
            "seconds to compare two unrelated sets of 210 × 10230",
            *fastest(partial(bf.compare, a, b), repeats=1),
        ]
    )


def files() -> None:
    x = np.random.default_rng(0).choice([-1, 1], LARGE_SET)
    kinds = ["csv", "columns.csv", "tsv", "txt", "hex", "runs", "json", "strings"]
    idle = peak_megabytes("")
    heading("210 × 10230", "seconds to load", "times a tenth of it", "MB", "times a tenth of it")
    with tempfile.TemporaryDirectory() as folder:
        for name in pick(kinds, quick=["columns.csv", "strings"]):
            paths = [Path(folder, f"{count}.{name}") for count in (21, 210)]
            for path, codes in zip(paths, (x[: len(x) // 10], x), strict=True):
                if name == "strings":
                    np.savetxt(path, bf.to_bits(codes), "%d", delimiter="")
                else:
                    bf.save(path, codes, orientation="columns" if "columns" in name else "rows")
            tenth, whole = fastest(*(partial(bf.load, path) for path in paths), repeats=3)
            less, more = (peak_megabytes(f"bf.load({str(path)!r})") - idle for path in paths)
            row([name, whole, whole / tenth, more, more / less])


def sample_files() -> None:
    heading("I and Q in a CSV", "MB of text", "seconds to load", "times loadtxt", "peak MB")
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "capture.csv")
        for length in pick([10**6, 10**7], quick=[100]):
            bf.save(path, bf.Waveform(rng.normal(size=2 * length).view(complex)))
            works = partial(bf.load_waveform, path), partial(np.loadtxt, path, delimiter=",")
            ours, numpys = fastest(*works, repeats=3)
            megabytes = peak_megabytes(f"bf.load_waveform({str(path)!r})")
            row([f"{length:,}", path.stat().st_size / 2**20, ours, ours / numpys, megabytes])


if __name__ == "__main__":
    run_parts(
        __doc__,
        library,
        short_jobs,
        short_lengths,
        correlations,
        filters_and_comparison,
        files,
        sample_files,
    )
