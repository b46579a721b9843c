"""The sidelobes against the lag, and the peak of each pair."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._in_use import alphabet_of, in_use
from .._measure.fft_receiver import delays_among
from .._measure.inputs import Inputs
from .._measure.measurement import Measurement
from .._model.settings import Settings
from .._model.waveform import as_waveform
from .._problem.lags import Lags
from .._problem.shape import Shape
from .._problem.weights import AUTO, CROSS
from ..result import Result
from ._shared import LOWEST_DRAWN_PEAK, add_units, axes_or_new, binned, floor_of, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to this length, each lag gets a marker and the y axis reaches the lowest level.
FEW_LAGS = 80
# In a longer code, this share of a curve's points may lie below the bottom of the y axis.
HIDDEN_SHARE = 0.03
# The shading of the chosen lags, in dB. It reaches past both ends of the y axis.
SHADING_BOTTOM = -300
SHADING_HEIGHT = 310
# The map of a set of up to this many codes has each peak written in its cell.
FEW_CODES = 10

LIMIT_LINE_STYLES = ("-", ":", "--", "-.")
KIND_NAMES = {AUTO: "auto", CROSS: "cross"}
# The name of each wrap_index of the correlation "even+odd".
WRAP_NAMES = ("even", "odd")


class Curve(NamedTuple):
    """One line of the correlation plot. `levels` are relative to the mainlobe, from lag 0 up."""

    label: str
    levels: NDArray[np.float64]
    colour: str


class SidelobeClass(NamedTuple):
    """The sidelobes that share a row of weights: AUTO or CROSS, under one wrap."""

    kind: int
    wrap_index: int


def correlation(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    start: ArrayLike | None = None,
    limits: Mapping[str, float | str] | None = None,
    filter: Any = None,
    complementary: bool | None = None,
    ax: Axes | None = None,
    chip_rate: float | str | None = None,
    mainlobe: int | None = None,
    echoes: Iterable[ArrayLike] | None = None,
) -> Axes:
    """Draw 20·log10(|r| / N) against the lag, with the chosen lags shaded.

    For a set, the curves are the largest value over the autocorrelations, and over the
    cross-correlations.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes, which bring their settings as in `analyze`. A `Result` also brings its filter
        and its start.
    lags, correlation, mainlobe, echoes : optional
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
    chip_rate : float or str, optional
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
        echoes,
        lags=lags,
        correlation=correlation,
        limits=limits,
        # A sum cannot be measured under the Doppler band that x may bring.
        doppler=0 if complementary else None,
        complementary=complementary,
        mainlobe=mainlobe,
    )
    if start is None and isinstance(x, Result):
        start = x.initial_sequences
    return draw_at_rest(measurement, axes_or_new(ax), start)


def draw_at_rest(measurement: Measurement, ax: Axes, start: ArrayLike | None = None) -> Axes:
    """Draw the picture of `correlation`, which shows a target at rest, and return the axes."""
    remark = " at rest" if measurement.settings.doppler else ""
    return draw_correlation(measurement.changed(doppler=0), ax, start, remark=remark)


def draw_correlation(
    measurement: Measurement,
    ax: Axes,
    start: ArrayLike | None = None,
    last_lag: int | None = None,
    remark: str = "",
) -> Axes:
    """Draw the largest output at each lag, over the shifts and the echoes, and return the axes.

    The curves end at `last_lag`, if that is given. The `remark` follows the peak in the legend.
    """
    curves = _curves(measurement, start)
    length = measurement.samples.shape[1]
    if last_lag:
        curves = [curve._replace(levels=curve.levels[: last_lag + 1]) for curve in curves]
        length = min(length, last_lag)
    lowest_db = _draw_curves(ax, curves, has_few_lags=length <= FEW_LAGS)
    mainlobe = measurement.settings.mainlobe or 1
    if mainlobe > 1:
        ax.axvspan(-0.5, mainlobe - 0.5, color="k", alpha=0.12, lw=0, label="mainlobe")
    if not measurement.has_all_lags:
        _shade_chosen_lags(ax, measurement)
    if measurement.settings.limits:
        heights = measurement.scale_for_limits * measurement.mainlobe_heights
        # A limit in dB is stated against the highest mainlobe. Any other is drawn for the lowest.
        is_in_db = measurement.shape.weighting and measurement.shape.weighting.in_db
        _draw_mask(ax, measurement.shape, heights.max() if is_in_db else heights.min())
    if measurement.psl_db > 20 * math.log10(LOWEST_DRAWN_PEAK):
        label = _psl_label(measurement) + remark
        ax.axhline(measurement.psl_db, c="k", lw=0.8, ls="--", label=label)
        lowest_db = min(lowest_db, measurement.psl_db)

    # Both axes get a small margin.
    last_drawn = max(len(curve.levels) for curve in curves) - 1
    lag_label = "lag" if alphabet_of(measurement) else "lag (samples)"
    ax.set(xlabel=lag_label, xlim=(-0.02 * length, 1.02 * last_drawn))
    ax.set(ylabel="level (dB)", ylim=(lowest_db - 3, 2))
    ax.set_title(_title(measurement))
    ax.locator_params("x", integer=True)
    legend_below(ax)
    return add_units(ax, measurement.inputs, top="lag")


def _curves(measurement: Measurement, start: ArrayLike | None) -> list[Curve]:
    """Return the curves over all lags, in the order in which they are drawn."""
    curves = []
    if start is not None:
        start_rows = as_waveform("start", start)._rows
        length = measurement.samples.shape[1]
        if start_rows.shape[1] != length:
            raise ValueError(f"start has length {start_rows.shape[1]}, not {length}")
        start_levels = _levels(_over_all_lags(measurement).of_others(start_rows)).max(axis=0)
        curves.append(Curve("start", start_levels, colour="0.7"))

    own = _own_levels(measurement)
    if measurement.matched:
        matched = own
    else:
        # `of_others` leaves out any filter, and so gives the pulse's matched response.
        matched = _levels(_over_all_lags(measurement).of_others(measurement.pulse))
    if measurement.code_count > 1:
        prefix = "" if measurement.matched else "matched "
        curves.append(Curve(f"{prefix}cross", matched[CROSS], colour="C1"))
        curves.append(Curve(f"{prefix}auto", matched[AUTO], colour="C0"))
    elif measurement.matched:
        label = "auto" if start is None else "result"
        curves.append(Curve(label, matched[AUTO], colour="C0"))
    else:
        curves.append(Curve("matched", matched[AUTO], colour="C0"))
    if not measurement.matched:
        curves.append(Curve("filtered", own.max(axis=0), colour="C4"))
    return curves


def _over_all_lags(measurement: Measurement) -> Measurement:
    """The measurement with every lag but 0 as a sidelobe, of echoes at the same delays."""
    return measurement.changed(lags=None, mainlobe=1).at_delays(delays_among(measurement.ranges))


def _own_levels(measurement: Measurement) -> NDArray[np.float64]:
    """Return the `_levels` over all lags, among which the measurement's own peak appears."""
    levels = _levels(_over_all_lags(measurement), floor_of(measurement))
    if measurement.settings.doppler and not measurement.problem:
        # The sidelobes that count may have needed finer shifts than the output as a whole does.
        np.maximum(levels, measurement.lag_levels.max(axis=1), out=levels)
    return levels


def _levels(measurement: Measurement, floor: float | None = None) -> NDArray[np.float64]:
    """Return the highest level at each lag as [CROSS or AUTO, lag], with the mainlobe at 1."""
    levels = np.maximum(measurement.lag_levels.max(axis=1), floor or floor_of(measurement))
    levels[AUTO, 0] = 1
    return levels


def _draw_curves(ax: Axes, curves: list[Curve], has_few_lags: bool) -> float:
    """Draw the curves in dB, and return the lowest level that the y axis has to show."""
    style = "o-" if has_few_lags else "-"
    hidden_share = 0 if has_few_lags else HIDDEN_SHARE
    lowest_db = 0.0
    for curve in curves:
        lags, peaks = binned(curve.levels)
        decibels = 20 * np.log10(peaks)
        ax.plot(lags, decibels, style, c=curve.colour, lw=0.9, ms=4, label=curve.label)
        lowest_db = min(lowest_db, np.quantile(decibels, hidden_share))
    return lowest_db


def _shade_chosen_lags(ax: Axes, measurement: Measurement) -> None:
    starts_and_widths = [(low - 0.5, high - low + 1) for low, high in measurement.ranges]
    vertical = SHADING_BOTTOM, SHADING_HEIGHT
    ax.broken_barh(starts_and_widths, vertical, color="C2", alpha=0.12, lw=0, label="chosen lags")


def _psl_label(measurement: Measurement) -> str:
    """Return the legend's entry for the peak, with its whole number for matched chips at rest."""
    if measurement.problem and not measurement.settings.doppler:
        return f"PSL {measurement.sums.pair_psl.max()} ({measurement.psl_db:.1f} dB)"
    return f"PSL {measurement.psl_db:.1f} dB"


def _title(measurement: Measurement) -> str:
    count, length = measurement.samples.shape
    size = f"{count} × {length}"
    alphabet = alphabet_of(measurement)
    if not alphabet:
        size += " samples"
    elif not alphabet.is_binary:
        size += f", {alphabet.caption()}"
    summed = "summed " if measurement.settings.complementary else ""
    return f"{size}, {summed}{measurement.settings.correlation} correlation"


def _draw_mask(ax: Axes, shape: Shape, mainlobe: float) -> None:
    """Draw one line for each distinct set of limits. Sidelobes with equal limits share a line."""
    classes_by_limits: dict[bytes, list[SidelobeClass]] = {}
    for kind in (AUTO, CROSS):
        for wrap_index in range(len(shape.wraps)):
            weights = shape.weights[kind, wrap_index]
            if weights.any():
                # Lag 0 is left out of the comparison, since an autocorrelation has no limit there.
                key = weights[1:].tobytes()
                classes_by_limits.setdefault(key, []).append(SidelobeClass(kind, wrap_index))
    for classes, style in zip(classes_by_limits.values(), LIMIT_LINE_STYLES, strict=False):
        first = classes[0]
        weights = shape.weights[first.kind, first.wrap_index]
        # A weight is 1 over its limit. Where it is 0 there is no limit, and NaN breaks the line.
        levels = -20 * np.log10(np.where(weights, weights, np.nan) * mainlobe)
        label = _limit_label(classes, shape)
        ax.plot(levels, style, c="C3", drawstyle="steps-mid", label=label)


def _limit_label(classes: list[SidelobeClass], shape: Shape) -> str:
    """Name the sidelobes that share a limit, as in "auto even and cross odd limit".

    A distinction, such as auto or cross, is left out if the limit holds on both sides of it.
    """
    kinds = {sidelobes.kind for sidelobes in classes}
    wrap_indices = {sidelobes.wrap_index for sidelobes in classes}
    has_every_pairing = len(classes) == len(kinds) * len(wrap_indices)
    holds_for_both_kinds = has_every_pairing and len(kinds) == 2
    holds_for_both_wraps = has_every_pairing and len(wrap_indices) == 2
    names = []
    for kind, wrap_index in classes:
        words = []
        if shape.separate_codes > 1 and not holds_for_both_kinds:
            words.append(KIND_NAMES[kind])
        if len(shape.wraps) > 1 and not holds_for_both_wraps:
            words.append(WRAP_NAMES[wrap_index])
        name = " ".join(words)
        if name not in names:
            names.append(name)
    return f"{' and '.join(names)} limit".strip()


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
    """Draw the picture of `pair_peaks`, and return the axes."""
    peaks = measurement.sums.pair_psl
    image = ax.imshow(peaks, cmap="viridis", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="peak sidelobe")
    if len(peaks) <= FEW_CODES:
        for (i, j), peak in np.ndenumerate(peaks):
            # The upper half of the colour map is light, and needs dark text.
            is_light_cell = 2 * peak > peaks.min() + peaks.max()
            colour = "k" if is_light_cell else "w"
            ax.text(j, i, f"{peak:.6g}", ha="center", va="center", color=colour, fontsize="small")
        ax.set(xticks=range(len(peaks)), yticks=range(len(peaks)))
    ax.set(xlabel="code j", ylabel="code i", title="peak of each pair")
    return ax
