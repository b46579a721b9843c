"""The sidelobes against the lag, and the peak of each pair."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem import checks
from .._problem.checks import Chips
from .._problem.counting import lag_peaks
from .._problem.lags import Lags
from .._problem.problem import Problem
from .._problem.traits import has_mask
from ..filters import Filter
from ..metrics import analyze
from ..result import Result
from ._samples import add_units, draw_response, samples_of
from ._shared import axes_or_new, binned, legend_below, response_of, subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEW_LAGS = 80


def correlation(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    start: ArrayLike | None = None,
    limits: Mapping[str, float] | None = None,
    filter: Any = None,
    complementary: bool | None = None,
    ax: Axes | None = None,
    chip_rate: float | None = None,
) -> Axes:
    """Draw 20·log10(|r| / N) against the lag, with the chosen lags shaded.

    For a set, the curves are the largest value over the autocorrelations, and over the
    cross-correlations.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes. A `Result` brings its own lags, kind of correlation, limits and start.
    lags, correlation : optional
        As in `analyze`.
    start : array_like, optional
        Other codes to draw in grey, for comparison.
    limits : dict, optional
        A mask to draw, as in `design`.
    filter : Filter or array_like, optional
        A mismatched filter for these codes, whose response is drawn too. A `Result` brings its own.
    complementary : bool, optional
        Draw the sum of the autocorrelations, relative to its own mainlobe. A `Result` that was
        designed so is drawn so.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    chip_rate : float, optional
        In hertz. It adds a scale in seconds or hertz. A `Waveform` brings its own.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> correlation(bf.families.barker(13)).get_title()
    '1 × 13, aperiodic correlation'
    """
    if waveform := samples_of(x, filter):
        ax = draw_response(waveform, filter, correlation, lags, limits, bool(complementary), ax)
        return add_units(ax, waveform, chip_rate, top="lag")
    chips, problem = subject(x, lags, correlation, limits, complementary)
    if start is None and isinstance(x, Result):
        start = x.initial_sequences
    if filter is None and isinstance(x, Result):
        filter = x.filter
    auto, cross = _envelopes(chips, problem)
    own = "auto" if cross is not None or start is None else "matched" if filter else "result"
    curves = [("cross", cross, "C1"), (own, auto, "C0")]
    if start is not None:
        before = checks.sequence_set("start", start)
        if before.shape[1] != problem.length:
            raise ValueError(f"start has length {before.shape[1]}, not {problem.length}")
        parts = [part for part in _envelopes(before, problem) if part is not None]
        curves.insert(0, ("start", np.max(parts, axis=0), "0.7"))
    if filter is not None:
        curves.append(("filtered", _filtered(filter, chips), "C4"))
    ax, n = axes_or_new(ax), problem.length
    few, lowest, mainlobe = n <= FEW_LAGS, 0.0, auto[0]
    for label, levels, colour in curves:
        if levels is not None:
            # A sidelobe of zero is drawn at one half, or at -100 dB after a filter.
            places, peaks = binned(np.maximum(levels, 1e-5 * n if label == "filtered" else 0.5))
            decibels = 20 * np.log10(peaks / mainlobe)
            ax.plot(places, decibels, "o-" if few else "-", c=colour, lw=0.9, ms=4, label=label)
            lowest = min(lowest, np.quantile(decibels, 0 if few else 0.03))
    if problem.lags:
        spans = [(low - 0.5, high - low + 1) for low, high in problem.requested_lags]
        ax.broken_barh(spans, (-200, 210), color="C2", alpha=0.12, lw=0, label="chosen lags")
    if has_mask(problem):
        _draw_mask(ax, problem, mainlobe)
    wanted = problem.unweighted.lag_mask
    peak = auto[1:][wanted[1:]].max(initial=0)
    peak = peak if cross is None else max(peak, cross[wanted].max())
    if peak:
        level = 20 * math.log10(peak / mainlobe)
        ax.axhline(level, c="k", lw=0.8, ls="--", label=f"PSL {peak} ({level:.1f} dB)")
    last = max(len(levels) for _, levels, _ in curves if levels is not None) - 1
    ax.set(xlabel="lag", ylabel="level (dB)", xlim=(-0.02 * n, 1.02 * last), ylim=(lowest - 3, 2))
    kind = f"summed {problem.correlation}" if problem.sidelobes.summed else problem.correlation
    ax.set_title(f"{problem.count} × {n}, {kind} correlation")
    ax.locator_params("x", integer=True)
    legend_below(ax)
    return add_units(ax, chips, chip_rate, top="lag")


def pair_peaks(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a map of the peak sidelobe of each ordered pair.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes. A `Result` brings its own lags, kind of correlation, limits and start.
    lags, correlation : optional
        As in `analyze`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> pair_peaks(bf.families.gold(31, 4)).get_title()
    'peak of each pair'
    """
    codes: Any = samples_of(x)
    if codes is None:
        codes, problem = subject(x, lags, correlation, complementary=False)
        lags, correlation = problem.lags, problem.correlation
    peaks = analyze(codes, lags=lags, correlation=correlation or "aperiodic").pair_psl
    ax = axes_or_new(ax)
    image = ax.imshow(peaks, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="peak sidelobe")
    if len(peaks) <= 10:
        for (i, j), peak in np.ndenumerate(peaks):
            colour = "k" if 2 * peak > peaks.min() + peaks.max() else "w"
            ax.text(j, i, f"{peak:.6g}", ha="center", va="center", color=colour, fontsize="small")
        ax.set(xticks=range(len(peaks)), yticks=range(len(peaks)))
    ax.set(xlabel="code j", ylabel="code i", title="peak of each pair")
    return ax


def _draw_mask(ax: Axes, problem: Problem, mainlobe: float) -> None:
    """One line for each set of limits; the kinds of sidelobe that share it share the line."""
    kinds: dict[bytes, list[tuple[int, int]]] = {}
    for kind, view in np.ndindex(2, len(problem.wraps)):
        if (weights := problem.weights[1 - kind, view]).any():
            kinds.setdefault(weights[1:].tobytes(), []).append((kind, view))
    for alike, style in zip(kinds.values(), ("-", ":", "--", "-."), strict=False):
        weights = problem.weights[1 - alike[0][0], alike[0][1]]
        levels = -20 * np.log10(np.where(weights, weights, np.nan) * mainlobe)
        label = _limit_label(alike, problem)
        ax.plot(levels, style, c="C3", drawstyle="steps-mid", label=label)


def _limit_label(alike: list[tuple[int, int]], problem: Problem) -> str:
    """It leaves out a distinction if the limit holds on both sides of it."""
    kinds, views = (set(values) for values in zip(*alike, strict=True))
    every_pairing = len(alike) == len(kinds) * len(views)
    name_kinds = problem.separate_codes > 1 and not (every_pairing and len(kinds) == 2)
    name_views = len(problem.wraps) > 1 and not (every_pairing and len(views) == 2)
    names = []
    for kind, view in alike:
        words = [("auto", "cross")[kind]] if name_kinds else []
        words += [("even", "odd")[view]] if name_views else []
        names.append(" ".join(words))
    return f"{' and '.join(dict.fromkeys(names))} limit".strip()


def _filtered(found: Filter, chips: Chips) -> NDArray[Any]:
    """At each distance from lag 0, the largest output of any filter, scaled to a mainlobe of N."""
    response = response_of(found, chips, None)
    lags = np.arange(response.last_lag + 1)
    outputs = (abs(response(taps)).max(axis=(0, 1)) for taps in found.taps.astype(float))
    levels = np.max([output / output[0] for output in outputs], axis=0)
    return chips.shape[1] * np.maximum(levels[lags], levels[-lags])


def _envelopes(chips: Chips, problem: Problem) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """At each lag from 0 up, the largest |r| over i = j, and over i ≠ j."""
    everywhere = Problem.checked(
        problem.length, len(chips), None, problem.correlation, **problem.sidelobes.arguments()
    )
    cross, auto = lag_peaks(chips, everywhere).max(axis=1)
    auto[0] = everywhere.sidelobes.mainlobe(everywhere)
    return auto, cross if everywhere.separate_codes > 1 else None
