"""The pictures of any samples, and axes in seconds and hertz."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._problem import checks
from .._problem.lags import Lags
from .._problem.weights import AUTO, CROSS, Weighting
from ..filters import Filter
from ..waveforms.reception import Reception
from ..waveforms.waveform import Waveform, chips_or_waveform
from ._shared import axes_or_new, binned, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A level of zero is drawn at -100 dB.
FLOOR = 1e-5


def samples_of(x: Any, filter: Any = None) -> Waveform | None:
    """None for chips that are received by their matched filter, or by one designed for them."""
    found = chips_or_waveform("x", x)
    if isinstance(found, Waveform):
        return found
    return None if filter is None or isinstance(filter, Filter) else Waveform(found)


def add_units(ax: Axes, x: Any, chip_rate: float | None, **axes: str) -> Axes:
    """A second scale at the top or the right. Each is "lag", "shift" or "frequency"."""
    from matplotlib.ticker import EngFormatter, MaxNLocator

    found = chips_or_waveform("x", x)
    waveform = found if isinstance(found, Waveform) else None
    if chip_rate is None and waveform:
        chip_rate = waveform.chip_rate
    if chip_rate is None:
        return ax
    rate = checks.real("chip_rate", chip_rate, 1e-30)
    per_second = rate * (waveform.samples_per_chip if waveform else 1)
    length = np.shape(found)[-1]
    scales = {"lag": 1 / per_second, "shift": per_second / length, "frequency": rate}
    for side, kind in axes.items():
        add: Any = ax.secondary_xaxis if side == "top" else ax.secondary_yaxis
        there_and_back = lambda v, s=scales[kind]: v * s, lambda v, s=scales[kind]: v / s
        second = add(side, functions=there_and_back)
        axis = second.xaxis if side == "top" else second.yaxis
        axis.set_major_formatter(EngFormatter("s" if kind == "lag" else "Hz"))
        axis.set_major_locator(MaxNLocator(4))
    return ax


def draw_response(
    waveform: Waveform,
    filter: Any,
    correlation: str | None,
    lags: Lags,
    limits: Mapping[str, float] | None,
    summed: bool,
    ax: Axes | None,
) -> Axes:
    """The matched filters' outputs, and over them those of any other filter."""
    correlation = correlation or getattr(filter, "correlation", "aperiodic")
    ax, whole, lowest = axes_or_new(ax), Waveform(waveform.samples), 0.0
    for taps in [None] if filter is None else [None, filter]:
        reception = Reception(whole, taps, correlation, None, summed)
        levels = reception.lag_peaks(relative=True).max(axis=1)
        levels[AUTO, 0] = 1
        # Where outputs are whole numbers, zero is drawn at one half.
        floor = 0.5 / reception.mainlobes.max() if reception.whole else FLOOR
        curves = [("cross", levels[CROSS], "C1")] if reception.count > 1 else []
        curves.append(("auto" if curves else "matched", levels[AUTO], "C0"))
        for label, curve, colour in (
            curves if taps is None else [("filtered", levels.max(axis=0), "C4")]
        ):
            places, peaks = binned(np.maximum(curve, floor))
            ax.plot(places, 20 * np.log10(peaks), c=colour, lw=0.9, label=label)
            lowest = min(lowest, 20 * np.log10(np.quantile(peaks, 0.03)))
    received = Reception(waveform, filter, correlation, lags, summed)
    if lags is not None:
        spans = [(low - 0.5, high - low + 1) for low, high in received.ranges]
        ax.broken_barh(spans, (-200, 210), color="C2", alpha=0.12, lw=0, label="chosen lags")
    if mask := Weighting.checked(None, limits, received.last_lag + 1):
        weights = mask.table(received.last_lag + 1, correlation).max(axis=(0, 1))
        bounds = -20 * np.log10(np.where(weights, weights, np.nan) * received.mainlobes.min())
        ax.plot(bounds, c="C3", drawstyle="steps-mid", label="limit")
    level = 20 * np.log10(max(received.peak(), FLOOR))
    ax.axhline(level, c="k", lw=0.8, ls="--", label=f"PSL {level:.1f} dB")
    ax.set(xlabel="lag (samples)", ylabel="level (dB)", ylim=(min(lowest, level) - 3, 2))
    ax.set_title("{} × {} samples, {} correlation".format(*waveform.rows.shape, correlation))
    legend_below(ax)
    return ax
