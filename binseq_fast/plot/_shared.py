"""What all the pictures need."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._measure.inputs import Inputs
from .._measure.measurement import Measurement

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this many lags, neighbours are drawn as their maximum, so that no peak is lost.
COLUMNS = 600
# A level of zero is drawn at -100 dB.
FLOOR = 1e-5


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'binseq-fast[plot]'") from None


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def floor_of(measurement: Measurement) -> float:
    """The level at which a zero is drawn. Where outputs are whole numbers, that is one half."""
    is_whole = measurement.problem or measurement.reception.is_whole
    return 0.5 / measurement.mainlobe_heights.max() if is_whole and measurement.matched else FLOOR


def add_units(ax: Axes, inputs: Inputs, **axes: str) -> Axes:
    """A second scale at the top or the right. Each is "lag", "shift" or "frequency"."""
    from matplotlib.ticker import EngFormatter, MaxNLocator

    sample_rate, chip_rate = inputs.settings.sample_rate, inputs.settings.chip_rate
    if not (sample_rate and chip_rate):
        return ax
    scales = {"lag": 1 / sample_rate, "shift": sample_rate / inputs.pulse_length}
    scales["frequency"] = chip_rate
    for side, kind in axes.items():
        add: Any = ax.secondary_xaxis if side == "top" else ax.secondary_yaxis
        there_and_back = lambda v, s=scales[kind]: v * s, lambda v, s=scales[kind]: v / s
        second = add(side, functions=there_and_back)
        axis = second.xaxis if side == "top" else second.yaxis
        axis.set_major_formatter(EngFormatter("s" if kind == "lag" else "Hz"))
        axis.set_major_locator(MaxNLocator(4))
    return ax


def legend_below(ax: Axes) -> None:
    """Outside the axes, where it cannot hide a sidelobe."""
    from matplotlib.transforms import offset_copy

    figure: Any = ax.figure
    below = offset_copy(ax.transAxes, figure, y=-32, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    ax.legend(**place, ncols=4, fontsize="small", frameon=False)  # type: ignore[call-overload]


def binned(values: NDArray[Any], most: int = COLUMNS) -> tuple[NDArray[Any], NDArray[Any]]:
    starts = np.unique(np.linspace(0, len(values), most, endpoint=False).astype(int))
    return starts, np.maximum.reduceat(values, starts)
