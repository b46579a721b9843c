"""What the benchmarks share: timing, memory, an independent recount, and tables.

Every script takes --quick. It then runs all its parts on small problems for a moment, and changes
no file of the project. That shows that the script works, and its figures mean nothing.
"""

import argparse
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

import binseq_fast as bf

QUICK = "--quick" in sys.argv
QUICK_SECONDS = 0.005
Value = TypeVar("Value")


def new_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, allow_abbrev=False)
    parser.add_argument("--quick", action="store_true", help="only show that the script works")
    return parser


def pick(full: Value, quick: Value) -> Value:
    return quick if QUICK else full


def time_for(seconds: float) -> float:
    """The time limit for a run that is to take so many seconds."""
    return pick(seconds, quick=QUICK_SECONDS)


def fastest(*works: Callable[[], Any], repeats: int = 5) -> list[float]:
    """The least seconds of each, taken in turns so that all meet the same noise."""
    times = np.empty((pick(repeats, quick=1), len(works)))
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
    n, values = x.shape[1], []
    wanted = _wanted(lags, n, correlation)
    for _, rows in _correlations(x, correlation):
        rows = rows if lags is None else rows[:, wanted]
        if measure == "yang6":
            values.append(np.einsum("ij,ij,ij->", *[(rows / n) ** 2] * 3))
        elif measure == "isl":
            values.append(2 * (rows**2).sum() - (rows[0] ** 2).sum())
        else:
            values.append(abs(rows).max())
    return int(max(values)) if measure == "psl" else float(sum(values))


def recount_peaks(x: NDArray[np.int64], correlation: str, selectors: Iterable[str]) -> list[int]:
    """The peak under each selector, which is a range of lags or words such as "auto odd"."""
    peaks = dict.fromkeys(selectors, 0)
    for view, rows in _correlations(x, correlation):
        for selector in peaks:
            if selector[0].isdigit():
                named = rows[:, _wanted(selector, x.shape[1], correlation)]
            else:
                named = (
                    (rows[:1] if "auto" in selector else rows[1:]) if view in selector else rows[:0]
                )
            peaks[selector] = max(peaks[selector], int(abs(named).max(initial=0)))
    return list(peaks.values())


def recount_doppler(
    x: NDArray[np.int64], measure: str, correlation: str, lags: str | None, doppler: float
) -> float:
    """The psl or isl up to this Doppler shift, for aperiodic or periodic correlation."""
    n, peak, energies = x.shape[1], 0.0, []
    size = 2 * n if correlation == "aperiodic" else n
    wanted, spectra = (
        slice(None) if lags is None else _wanted(lags, n, correlation),
        fft.fft(x, size),
    )
    for shift in np.linspace(0, doppler, int(np.ceil(8 * doppler)) + 1):
        energies.append(0.0)
        for j, code in enumerate(x * np.exp(-2j * np.pi * shift * np.arange(n) / n)):
            sizes = abs(fft.ifft(spectra * fft.fft(code, size).conj(), workers=2))
            sizes[j, 0] = 0
            peak = max(peak, sizes[:, wanted].max())
            energies[-1] += (sizes[:, wanted] ** 2).sum()
    return float(peak if measure == "psl" else np.mean(energies))


def recount_filter(code: NDArray[Any], taps: NDArray[Any]) -> dict[str, float]:
    """Those of one aperiodic code, over all lags."""
    squares = np.sort(abs(signal.correlate(code, taps)) ** 2)
    powers = {
        "psl_db": squares[-2],
        "isl_db": squares[:-1].sum(),
        "loss_db": len(code) * np.vdot(taps, taps).real,
    }
    return {name: float(10 * np.log10(power / squares[-1])) for name, power in powers.items()}


def breaks_spectrum(x: NDArray[Any], spectrum: dict[str, float]) -> bool:
    n = x.shape[1]
    # The conjugate of a code has the code's negative frequencies as its positive ones.
    x = np.vstack([x, x.conj()])
    for band, limit in spectrum.items():
        edges, grid = np.array(band.split("-"), float), np.arange(16 * n) / (16 * n)
        inside = fft.fft(x, 16 * n)[:, (edges[0] <= grid) & (grid <= edges[1])]
        at_edges = x @ np.exp(-2j * np.pi * np.outer(np.arange(n), edges))
        if abs(np.hstack([inside, at_edges])).max() ** 2 > n * 10 ** (limit / 10):
            return True
    return False


def _wanted(lags: str | None, n: int, correlation: str) -> NDArray[np.bool_]:
    wanted = np.zeros(2 * n if correlation == "aperiodic" else n, bool)
    for span in (lags or "0").split(","):
        chosen = np.arange(int(span.split("-")[0]), int(span.split("-")[-1]) + 1)
        wanted[chosen] = wanted[-chosen] = True
    return wanted


def _correlations(x: NDArray[np.int64], correlation: str) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each sequence with itself and with the later ones, without its mainlobe."""
    n = x.shape[1]
    spectra = fft.rfft(x, 2 * n)
    for i in range(len(x)):
        a = np.rint(fft.irfft(spectra[i:] * spectra[i].conj(), workers=2))
        a[0, 0] = 0
        if correlation == "aperiodic":
            yield "", a
        if correlation in ("periodic", "even+odd"):
            yield "even", a[:, :n] + a[:, n:]
        if correlation in ("odd", "even+odd"):
            yield "odd", a[:, :n] - a[:, n:]


def median_psl(**given: Any) -> float:
    results = bf.design_many([given | {"rng": seed} for seed in range(pick(5, quick=1))])
    return float(np.median([result.metrics.psl for result in results]))


def heading(*cells: str) -> None:
    print()
    row(cells)
    row(["---"] * len(cells))


def row(cells: Sequence[Any]) -> None:
    """One line of a Markdown table."""
    print("| " + " | ".join(map(_cell_text, cells)) + " |", flush=True)


def _cell_text(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.4g}" if cell < 1e4 else f"{cell:.0f}"


def run_parts(description: str, *parts: Callable[[], None]) -> None:
    """Run the parts of a script that its command line names."""
    named = {part.__name__: part for part in parts}
    parser = new_parser(description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)}; by default all")
    for name in parser.parse_args().parts or named:
        named[name]()
