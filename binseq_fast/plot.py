"""Pictures of a set or a Result, with matplotlib. Each function draws on `ax` and returns it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._problem import checks
from ._problem.checks import Chips
from ._problem.lags import Lags
from ._problem.problem import Problem
from ._problem.spectra import from_spectra, spectra, wrapped
from .metrics import analyze
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["ambiguity", "convergence", "correlation", "overview", "pair_peaks", "residuals"]

# Beyond this many lags, neighbours are drawn as their maximum, so that no peak is lost.
COLUMNS = 600
FEW_LAGS = 80


def correlation(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    start: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """20·log10(|r| / N) against lag, with the chosen lags shaded.

    For a set, it is the largest value over the autocorrelations, and over the cross-correlations.
    A Result brings its own lags, kind of correlation and start.
    """
    chips, problem = _subject(x, lags, correlation)
    if start is None and isinstance(x, Result):
        start = x.initial_sequences
    auto, cross = _envelopes(chips, problem)
    own = "auto" if cross is not None or start is None else "result"
    curves = [("cross", cross, "C1"), (own, auto, "C0")]
    if start is not None:
        before = checks.sequence_set("start", start)
        if before.shape[1] != problem.length:
            raise ValueError(f"start has length {before.shape[1]}, not {problem.length}")
        parts = [part for part in _envelopes(before, problem) if part is not None]
        curves.insert(0, ("start", np.max(parts, axis=0), "0.7"))
    ax, n = _axes(ax), problem.length
    few, lowest = n <= FEW_LAGS, 0.0
    for label, levels, colour in curves:
        if levels is not None:
            # A sidelobe of zero is drawn at one half.
            places, peaks = _binned(np.maximum(levels, 0.5))
            decibels = 20 * np.log10(peaks / n)
            ax.plot(places, decibels, "o-" if few else "-", c=colour, lw=0.9, ms=4, label=label)
            lowest = min(lowest, np.quantile(decibels, 0 if few else 0.03))
    if problem.lags:
        spans = [(low - 0.5, high - low + 1) for low, high in problem.ranges]
        ax.broken_barh(spans, (-200, 210), color="C2", alpha=0.12, lw=0, label="chosen lags")
    peak = auto[1:][problem.wanted[1:]].max(initial=0)
    peak = peak if cross is None else max(peak, cross[problem.wanted].max())
    if peak:
        level = 20 * math.log10(peak / n)
        ax.axhline(level, c="k", lw=0.8, ls="--", label=f"PSL {peak} ({level:.1f} dB)")
    ax.set(
        xlabel="lag", ylabel="level (dB)", xlim=(-0.02 * n, 1.02 * (n - 1)), ylim=(lowest - 3, 2)
    )
    ax.set_title(f"{problem.count} × {n}, {problem.correlation} correlation")
    ax.locator_params("x", integer=True)
    ax.legend(loc="upper right", ncols=3, fontsize="small")
    return ax


def pair_peaks(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A map of the peak sidelobe of each ordered pair."""
    chips, problem = _subject(x, lags, correlation)
    peaks = analyze(chips, lags=problem.lags, correlation=problem.correlation).pair_psl
    ax = _axes(ax)
    image = ax.imshow(peaks, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="peak sidelobe")
    if len(peaks) <= 10:
        for (i, j), peak in np.ndenumerate(peaks):
            colour = "k" if 2 * peak > peaks.min() + peaks.max() else "w"
            ax.text(j, i, str(peak), ha="center", va="center", color=colour, fontsize="small")
        ax.set(xticks=range(len(peaks)), yticks=range(len(peaks)))
    ax.set(xlabel="code j", ylabel="code i", title="peak of each pair")
    return ax


def convergence(result: Result, *, ax: Axes | None = None) -> Axes:
    """The best value of the objective against the iterations."""
    history, ax = _history(result), _axes(ax)
    iterations, values = history["iteration"], history["value"]
    ax.step(np.maximum(iterations, 1), values, ".-" if len(values) < 30 else "-", where="post")
    ax.set(xscale="log", xlabel="iteration", ylabel=result.problem.objective.name)
    ax.set_title(f"convergence of {result.method.partition(':')[0]}")
    return ax


def residuals(result: Result, *, ax: Axes | None = None) -> Axes:
    """The primal and dual residuals of an ADMM run, and its ρ."""
    history = _history(result)
    if "rho" not in history:
        raise ValueError(f"only the ADMM methods have residuals, and this is {result.method!r}")
    ax = _axes(ax)
    for name, label in ("primal_residual", "primal R"), ("dual_residual", "dual D"), ("rho", "ρ"):
        ax.plot(history["iteration"], history[name], label=label)
    ax.set(yscale="log", xlabel="iteration", title="ADMM residuals")
    ax.legend(fontsize="small")
    return ax


def ambiguity(
    x: ArrayLike | Result, *, index: int = 0, doppler: float = 8.0, ax: Axes | None = None
) -> Axes:
    """|Σ x[k+l]·x[k]·exp(2πi·f·k/N)| / N in dB for one code, out to f = ±`doppler` cycles."""
    from scipy import fft

    chips = checks.sequence_set("x", x)
    code = chips[checks.whole("index", index, 0, len(chips) - 1)].astype(np.complex64)
    n, doppler = len(code), min(checks.real("doppler", doppler, 1e-6), len(code) / 2)
    size = fft.next_fast_len(2 * n)
    spectrum, rows = fft.fft(code, size), []
    for shift in np.linspace(-doppler, doppler, 129):
        moved = code * np.exp(-2j * np.pi * shift * np.arange(n) / n).astype(np.complex64)
        cut = np.roll(abs(fft.ifft(spectrum * fft.fft(moved, size).conj())), n - 1)[: 2 * n - 1]
        rows.append(_binned(cut, 199)[1])
    floor, ax = -10 * math.log10(n) - 10, _axes(ax)
    image = ax.imshow(
        20 * np.log10(np.maximum(rows, 1e-3) / n),
        extent=(0.5 - n, n - 0.5, -doppler, doppler),
        vmin=floor,
        vmax=0,
        origin="lower",
        aspect="auto",
        cmap="magma",
        interpolation="nearest",
    )
    ax.figure.colorbar(image, ax=ax, label="level (dB)")
    ax.locator_params("x", nbins=4)
    ax.set(xlabel="delay (chips)", ylabel="Doppler (cycles per code)")
    ax.set_title(f"ambiguity of code {index}" if len(chips) > 1 else "ambiguity")
    return ax


def overview(x: ArrayLike | Result, *, lags: Lags = None, correlation: str | None = None) -> Figure:
    """A figure with each of the pictures that applies. It needs no display."""
    require_matplotlib()
    from matplotlib.figure import Figure

    chips, _ = _subject(x, lags, correlation)
    runs = [] if not isinstance(x, Result) else [convergence, residuals][: 1 + ("rho" in x.history)]
    panels = 1 + (len(chips) > 1) + len(runs)
    figure = Figure(figsize=(max(9, 4.2 * panels), 7.5), layout="constrained")
    grid = figure.add_gridspec(2, panels)
    _draw_levels(x, lags=lags, correlation=correlation, ax=figure.add_subplot(grid[0, :]))
    axes = (figure.add_subplot(grid[1, k]) for k in range(panels))
    ambiguity(chips, ax=next(axes))
    if len(chips) > 1:
        pair_peaks(x, lags=lags, correlation=correlation, ax=next(axes))
    for draw in runs:
        assert isinstance(x, Result)
        draw(x, ax=next(axes))
    return figure


# In `overview`, an argument hides the function's own name.
_draw_levels = correlation


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'binseq-fast[plot]'") from None


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _subject(x: ArrayLike | Result, lags: Lags, kind: str | None) -> tuple[Chips, Problem]:
    chips = checks.sequence_set("x", x)
    if isinstance(x, Result):
        lags, kind = x.problem.lags if lags is None else lags, kind or x.problem.correlation
    return chips, Problem.checked(chips.shape[1], len(chips), lags, kind or "aperiodic")


def _history(result: Result) -> dict[str, NDArray[Any]]:
    if not isinstance(result, Result):
        raise TypeError(f"result must be the Result of a design, not {type(result).__name__}")
    return result.history


def _envelopes(chips: Chips, problem: Problem) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """At each lag from 0 up, the largest |r| over i = j, and over i ≠ j."""
    transforms, n = spectra(chips), problem.length
    auto, cross = np.zeros((2, n), np.int64)
    for i in range(len(chips)):
        both_ways = from_spectra(transforms[i], transforms[i:], n)
        for values in (both_ways, both_ways[:, ::-1]):
            for wrap in problem.wraps:
                rows = abs(wrapped(values, wrap))
                auto = np.maximum(auto, rows[0])
                cross = np.maximum(cross, rows[1:].max(axis=0, initial=0))
    return auto, cross if len(chips) > 1 else None


def _binned(values: NDArray[Any], most: int = COLUMNS) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.unique(np.linspace(0, len(values), most, endpoint=False).astype(int))
    return starts, np.maximum.reduceat(values, starts)
