"""The axes, scales, legends and levels that all the pictures share."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._measure.inputs import Inputs
from .._measure.measurement import Measurement

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Beyond this many lags, neighbours are drawn as their maximum, so that no peak is lost.
MOST_DRAWN_LAGS = 600
# A level of zero is drawn at -100 dB, or 20 dB below the peak sidelobe if that is lower. A peak
# below -200 dB counts as zero itself.
FLOOR = 1e-5
FLOOR_BELOW_PEAK = 0.1
LOWEST_DRAWN_PEAK = 1e-10
# A legend starts this many points below its axes, which leaves room for their ticks and label.
LEGEND_GAP = 32


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'binseq-fast[plot]'") from None


def axes_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or the axes of a new pyplot figure if it is None."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    _, new_axes = pyplot.subplots(layout="constrained")
    return new_axes


def floor_of(measurement: Measurement) -> float:
    """Return the level at which an output of zero is drawn, relative to the mainlobe.

    Where the outputs are whole numbers, a zero is drawn as one half.
    """
    # A measurement has a problem only for chips of ±1 through their matched filters.
    is_whole = measurement.problem is not None or measurement.reception.is_whole
    if is_whole and measurement.matched:
        return 0.5 / measurement.mainlobe_heights.max()
    peak = math.sqrt(measurement.sums.peak_ratio)
    return min(FLOOR, FLOOR_BELOW_PEAK * peak) if peak > LOWEST_DRAWN_PEAK else FLOOR


def add_units(ax: Axes, inputs: Inputs, top: str, right: str | None = None) -> Axes:
    """Add a second scale in seconds or hertz, if the chip rate is known, and return the axes.

    `top` says what the x axis shows, and `right` what the y axis shows if it gets a scale too. Each
    is "lag" in samples, "shift" in cycles per code, or "frequency" in cycles per chip.
    """
    sample_rate = inputs.settings.sample_rate
    chip_rate = inputs.settings.chip_rate
    if not (sample_rate and chip_rate):
        return ax
    factors = {
        "lag": 1 / sample_rate,
        "shift": sample_rate / inputs.pulse_length,
        "frequency": chip_rate,
    }
    top_scale = ax.secondary_xaxis("top", functions=_scaling_and_inverse(factors[top]))
    _label_with_units(top_scale.xaxis, top)
    if right:
        right_scale = ax.secondary_yaxis("right", functions=_scaling_and_inverse(factors[right]))
        _label_with_units(right_scale.yaxis, right)
    return ax


def _scaling_and_inverse(factor: float) -> tuple[Callable[[Any], Any], Callable[[Any], Any]]:
    return (lambda values: values * factor), (lambda values: values / factor)


def _label_with_units(axis: Axis, quantity: str) -> None:
    """Give an axis a few ticks with labels such as "2 µs" for a lag, or else such as "5 kHz"."""
    from matplotlib.ticker import EngFormatter, MaxNLocator

    axis.set_major_formatter(EngFormatter("s" if quantity == "lag" else "Hz"))
    axis.set_major_locator(MaxNLocator(nbins=4))


def legend_below(ax: Axes) -> None:
    """Put the legend below the axes, where it cannot hide a sidelobe."""
    from matplotlib.transforms import offset_copy

    figure: Any = ax.figure
    below = offset_copy(ax.transAxes, figure, y=-LEGEND_GAP, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(**place, ncols=4, fontsize="small", frameon=False)  # type: ignore[call-overload]


def binned(values: NDArray[Any], most: int = MOST_DRAWN_LAGS) -> tuple[NDArray[Any], NDArray[Any]]:
    """Cut the values into at most `most` bins. Return each bin's first index and its maximum."""
    starts = np.unique(np.linspace(0, len(values), most, endpoint=False).astype(int))
    return starts, np.maximum.reduceat(values, starts)
