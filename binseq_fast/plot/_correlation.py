"""The sidelobes against the lag, and the peak of each pair."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._in_use import in_use
from .._measure.inputs import Inputs
from .._measure.measurement import Measurement
from .._model.settings import Settings
from .._model.waveform import as_waveform
from .._problem.lags import Lags
from .._problem.shape import Shape
from .._problem.weights import AUTO, CROSS
from ..result import Result
from ._shared import FLOOR, add_units, axes_or_new, binned, floor_of, legend_below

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
    mainlobe: int | None = None,
) -> Axes:
    """Draw 20·log10(|r| / N) against the lag, with the chosen lags shaded.

    For a set, the curves are the largest value over the autocorrelations, and over the
    cross-correlations.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes, which bring their settings as in `analyze`. A `Result` also brings its filter
        and its start.
    lags, correlation, mainlobe : optional
        As in `analyze`.
    start : array_like, optional
        Other codes to draw in grey, for comparison.
    limits : dict, optional
        A mask to draw, as in `design`.
    filter : Filter, Waveform or array_like, optional
        The taps that receive these codes, as in `analyze`. Their response is drawn too.
    complementary : bool, optional
        Draw the sum of the autocorrelations, relative to its own mainlobe. A `Result` that was
        designed so is drawn so.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    chip_rate : float, optional
        In hertz. It adds a scale in seconds or hertz. A `Result` or a `Waveform` may bring it.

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
    measurement = in_use(
        x,
        filter,
        chip_rate,
        lags=lags,
        correlation=correlation,
        limits=limits,
        doppler=0 if complementary else None,
        complementary=complementary,
        mainlobe=mainlobe,
    )
    if start is None and isinstance(x, Result):
        start = x.initial_sequences
    return draw_correlation(measurement, axes_or_new(ax), start)


def draw_correlation(measurement: Measurement, ax: Axes, start: ArrayLike | None = None) -> Axes:
    at_rest, (count, n) = measurement.changed(doppler=0), measurement.samples.shape
    curves = _curves(at_rest, start)
    few, lowest = n <= FEW_LAGS, 0.0
    for label, levels, colour in curves:
        places, peaks = binned(levels)
        decibels = 20 * np.log10(peaks)
        ax.plot(places, decibels, "o-" if few else "-", c=colour, lw=0.9, ms=4, label=label)
        lowest = min(lowest, np.quantile(decibels, 0 if few else 0.03))
    if not at_rest.has_all_lags:
        spans = [(low - 0.5, high - low + 1) for low, high in at_rest.ranges]
        ax.broken_barh(spans, (-200, 210), color="C2", alpha=0.12, lw=0, label="chosen lags")
    if at_rest.settings.limits:
        _draw_mask(ax, at_rest.shape, at_rest.mainlobe_heights.min())
    if (level := at_rest.psl_db) > 20 * math.log10(FLOOR):
        label = f"PSL {level:.1f} dB"
        if at_rest.problem:
            label = f"PSL {at_rest.sums.pair_psl.max()} ({level:.1f} dB)"
        if measurement.settings.doppler:
            label += " at rest"
        ax.axhline(level, c="k", lw=0.8, ls="--", label=label)
        lowest = min(lowest, level)
    are_chips, last = at_rest.chips is not None, max(len(levels) for _, levels, _ in curves) - 1
    ax.set(xlabel="lag" if are_chips else "lag (samples)", xlim=(-0.02 * n, 1.02 * last))
    ax.set(ylabel="level (dB)", ylim=(lowest - 3, 2))
    size = f"{count} × {n}" if are_chips else f"{count} × {n} samples"
    summed = "summed " if at_rest.settings.complementary else ""
    ax.set_title(f"{size}, {summed}{at_rest.settings.correlation} correlation")
    ax.locator_params("x", integer=True)
    legend_below(ax)
    return add_units(ax, measurement.inputs, top="lag")


def _curves(at_rest: Measurement, start: ArrayLike | None) -> list[tuple[str, NDArray[Any], str]]:
    """The label, the level at each lag from 0 up, and the colour of each curve."""
    everything = at_rest.changed(lags=None, mainlobe=1)
    curves = []
    if start is not None:
        before, length = as_waveform("start", start)._rows, at_rest.samples.shape[1]
        if before.shape[1] != length:
            raise ValueError(f"start has length {before.shape[1]}, not {length}")
        curves.append(("start", _levels(everything.of_others(before)).max(axis=0), "0.7"))
    matched = _levels(everything.of_others(at_rest.pulse))
    if at_rest.code_count > 1:
        curves += [("cross", matched[CROSS], "C1"), ("auto", matched[AUTO], "C0")]
    elif at_rest.matched:
        curves.append(("auto" if start is None else "result", matched[AUTO], "C0"))
    else:
        curves.append(("matched", matched[AUTO], "C0"))
    if not at_rest.matched:
        curves.append(("filtered", _levels(everything).max(axis=0), "C4"))
    return curves


def _levels(measurement: Measurement) -> NDArray[np.float64]:
    """As [cross or auto, lag], with the mainlobe."""
    levels = np.maximum(measurement.lag_levels.max(axis=1), floor_of(measurement))
    levels[AUTO, 0] = 1
    return levels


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
        The codes, which bring their settings as in `analyze`.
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
    given = Settings.checked(lags=lags, correlation=correlation, complementary=False)
    return draw_pair_peaks(Measurement.checked(Inputs.of(x), given), axes_or_new(ax))


def draw_pair_peaks(measurement: Measurement, ax: Axes) -> Axes:
    peaks = measurement.sums.pair_psl
    image = ax.imshow(peaks, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="peak sidelobe")
    if len(peaks) <= 10:
        for (i, j), peak in np.ndenumerate(peaks):
            colour = "k" if 2 * peak > peaks.min() + peaks.max() else "w"
            ax.text(j, i, f"{peak:.6g}", ha="center", va="center", color=colour, fontsize="small")
        ax.set(xticks=range(len(peaks)), yticks=range(len(peaks)))
    ax.set(xlabel="code j", ylabel="code i", title="peak of each pair")
    return ax


def _draw_mask(ax: Axes, shape: Shape, mainlobe: float) -> None:
    """One line for each set of limits; the kinds of sidelobe that share it share the line."""
    kinds: dict[bytes, list[tuple[int, int]]] = {}
    for kind, view in np.ndindex(2, len(shape.wraps)):
        if (weights := shape.weights[1 - kind, view]).any():
            kinds.setdefault(weights[1:].tobytes(), []).append((kind, view))
    for alike, style in zip(kinds.values(), ("-", ":", "--", "-."), strict=False):
        weights = shape.weights[1 - alike[0][0], alike[0][1]]
        levels = -20 * np.log10(np.where(weights, weights, np.nan) * mainlobe)
        label = _limit_label(alike, shape)
        ax.plot(levels, style, c="C3", drawstyle="steps-mid", label=label)


def _limit_label(alike: list[tuple[int, int]], shape: Shape) -> str:
    """It leaves out a distinction if the limit holds on both sides of it."""
    kinds, views = (set(values) for values in zip(*alike, strict=True))
    every_pairing = len(alike) == len(kinds) * len(views)
    name_kinds = shape.separate_codes > 1 and not (every_pairing and len(kinds) == 2)
    name_views = len(shape.wraps) > 1 and not (every_pairing and len(views) == 2)
    names = []
    for kind, view in alike:
        words = [("auto", "cross")[kind]] if name_kinds else []
        words += [("even", "odd")[view]] if name_views else []
        names.append(" ".join(words))
    return f"{' and '.join(dict.fromkeys(names))} limit".strip()
