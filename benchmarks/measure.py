"""What the benchmarks share: timing, memory, an independent recount, and tables."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

import binseq_fast as bf


def fastest(*works: Callable[[], Any], repeats: int = 5) -> list[float]:
    """The least seconds of each, taken in turns so that all meet the same noise."""
    times = np.empty((repeats, len(works)))
    for repeat, index in np.ndindex(times.shape):
        began = perf_counter()
        works[index]()
        times[repeat, index] = perf_counter() - began
    return times.min(axis=0).tolist()


def peak_megabytes(statement: str) -> float:
    """The peak resident size of a fresh Python that imports the package and runs this. Linux."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"import binseq_fast as bf\n{statement}\n{report}"
    return int(subprocess.check_output([sys.executable, "-P", "-c", script]).split()[-1]) / 1024


def recount(x: NDArray[np.int64], measure: str, correlation: str, lags: str | None) -> float:
    """psl, isl or yang6, with scipy alone. yang6 is Σ (r/N)^6 over i <= j and all periodic lags."""
    n = x.shape[1]
    wanted = np.zeros(n, bool)
    for span in (lags or f"0-{n - 1}").split(","):
        low, high = map(int, span.split("-"))
        wanted[low : high + 1] = True
    values = []
    for rows in _correlations(x, correlation):
        rows[0, 0] = 0
        if measure == "yang6":
            values.append(np.einsum("ij,ij,ij->", *[(rows / n) ** 2] * 3))
        elif correlation == "aperiodic":
            both_ways = np.hstack([rows[:, :n][:, wanted], rows[:, :-n:-1][:, wanted[1:]]])
            squares = (both_ways**2).sum(axis=1)
            values.append(
                abs(both_ways).max() if measure == "psl" else 2 * squares.sum() - squares[0]
            )
        else:
            assert measure == "psl" and wanted.all()
            values.append(abs(rows).max())
    return int(max(values)) if measure == "psl" else float(sum(values))


def _correlations(x: NDArray[np.int64], correlation: str) -> Iterator[NDArray[Any]]:
    """Each sequence with itself and with the later ones."""
    n = x.shape[1]
    spectra = fft.rfft(x, 2 * n)
    for i in range(len(x)):
        a = np.rint(fft.irfft(spectra[i:] * spectra[i].conj()))
        if correlation == "aperiodic":
            yield a
        for sign in {"periodic": [1], "even+odd": [1, -1]}.get(correlation, []):
            yield a[:, :n] + sign * a[:, n:]


def median_psl(seeds: int = 5, **given: Any) -> float:
    results = bf.design_many([given | {"rng": seed} for seed in range(seeds)])
    return float(np.median([result.metrics.psl for result in results]))


def heading(*cells: str) -> None:
    print()
    row(cells)
    row(["---"] * len(cells))


def row(cells: Sequence[Any]) -> None:
    """One line of a Markdown table."""
    text = (f"{cell:.4g}" if isinstance(cell, float) and cell < 1e4 else cell for cell in cells)
    print(
        "| " + " | ".join(f"{c:.0f}" if isinstance(c, float) else str(c) for c in text) + " |",
        flush=True,
    )
