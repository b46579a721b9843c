"""What a call, an import and a file cost, and how many designs scale over threads."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np
from measure import fastest, heading, peak_megabytes, row

import binseq_fast as bf
from binseq_fast.solvers import METHODS
from binseq_fast.solvers.method import Method


def calls(method: str, times: int = 500) -> None:
    for seed in range(times):
        bf.design(128, method=method, max_iter=1, rng=seed)


def start_python(statement: str) -> None:
    subprocess.run([sys.executable, "-P", "-c", statement], check=True)


def library() -> None:
    heading("measure", "value")
    METHODS["idle"] = Method(lambda problem, options: None, lambda run, settings: iter([None]))
    [seconds] = fastest(partial(calls, "idle"))
    row(["ms for a call at length 128 whose solver does nothing", 1e3 * seconds / 500])
    for method in ("auto", "search", "lp_box_admm"):
        [seconds] = fastest(partial(calls, method))
        row([f"ms for a whole call of one step at length 128, {method}", 1e3 * seconds / 500])
    jobs = [{"length": 128, "max_iter": 10_000}] * 1000
    batches = [partial(bf.design_many, jobs, rng=0, threads=n) for n in (1, 2)]
    one, two = fastest(*batches, repeats=15)
    row(["seconds for 1000 designs of length 128 and 10,000 steps, one thread", one])
    row(["times faster on two threads", one / two])
    began = process_time()
    [seconds] = fastest(batches[1], repeats=1)
    row(["cores kept busy by two threads", (process_time() - began) / seconds])
    for times in (1000, 100_000):
        loop = f"for seed in range({times}): bf.design(64, max_iter=20, rng=seed).metrics"
        row([f"peak MB over {times:,} calls", peak_megabytes(loop)])
    imports = ("import binseq_fast", "import numpy, scipy.fft")
    ours, theirs = fastest(*(partial(start_python, statement) for statement in imports))
    row(["import time, over that of numpy and scipy.fft", ours / theirs])


def files() -> None:
    x = np.random.default_rng(0).choice([-1, 1], (210, 10230))
    idle = peak_megabytes("")
    heading("210 × 10230", "seconds to load", "times a tenth of it", "MB", "times a tenth of it")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("csv", "columns.csv", "tsv", "txt", "hex", "runs", "json", "strings"):
            paths = [Path(folder, f"{count}.{name}") for count in (21, 210)]
            for path, codes in zip(paths, (x[:21], x), strict=True):
                if name == "strings":
                    np.savetxt(path, bf.to_bits(codes), "%d", delimiter="")
                else:
                    bf.save(path, codes, orientation="columns" if "columns" in name else "rows")
            tenth, whole = fastest(*(partial(bf.load, path) for path in paths), repeats=3)
            less, more = (peak_megabytes(f"bf.load({str(path)!r})") - idle for path in paths)
            row([name, whole, whole / tenth, more, more / less])


if __name__ == "__main__":
    library()
    files()
