"""The sidelobes of a moving target."""

from __future__ import annotations

import math
from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._in_use import in_use
from .._measure.measurement import Measurement
from .._measure.reception import LOWEST_RATIO, Reception
from .._model.settings import Settings
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.lags import Lags, Ranges
from ..result import Result
from ._shared import add_units, axes_or_new, binned, floor_of, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The number of Doppler shifts on a curve of the peak sidelobe.
CURVE_SHIFTS = 65
# The image of the ambiguity function has this many shifts, and at most this many delays.
IMAGE_SHIFTS = 129
IMAGE_DELAYS = 199
# Its colours end so far below the sidelobes. A filter's peak sets their level, down to this.
COLOURS_BELOW_SIDELOBES_DB = 10
LOWEST_SHOWN_PEAK_DB = -110
# The least value of the argument `doppler`, in cycles per code.
LEAST_DOPPLER = 1e-6
# If the codes have no Doppler band, the curves end at this shift, in cycles per code.
DEFAULT_LAST_SHIFT = 2
# The axis of levels covers at least so many dB.
LEAST_SPAN_DB = 1.0


def ambiguity(
    x: ArrayLike | Result,
    *,
    index: int = 0,
    doppler: float | str = 8.0,
    ax: Axes | None = None,
    chip_rate: float | str | None = None,
    filter: Any = None,
) -> Axes:
    """Draw the ambiguity function |Σ x[k+l]·x[k]·exp(2πi·f·k/N)| / N of one code, in dB.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes, which bring their correlation. A `Result` also brings its filter. If it was
        designed for Doppler, its lags and shifts are outlined.
    index : int
        Which code to draw.
    doppler : float or str
        The largest Doppler shift f, in cycles per code or with a unit.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    chip_rate : float or str, optional
        In hertz. It adds a scale in seconds or hertz. A `Result` or a `Waveform` may bring it.
    filter : Filter, Waveform or array_like, optional
        The taps that receive the codes. The picture is then that of their output.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> ambiguity(bf.families.barker(13)).get_title()
    'ambiguity'
    """
    measurement = in_use(x, filter, chip_rate, complementary=False)
    index = checks.whole("index", index, 0, len(measurement.samples) - 1)
    last_shift = checked_last_shift(doppler, measurement)
    return draw_ambiguity(measurement, index, last_shift, axes_or_new(ax))


def checked_last_shift(
    doppler: Any, measurement: Measurement, least: float = LEAST_DOPPLER
) -> float:
    """Return the `doppler` argument of a picture in cycles per code."""
    in_cycles = measurement.inputs.converted(Settings(doppler=doppler)).doppler
    return checks.real("doppler", in_cycles, least)


def draw_ambiguity(measurement: Measurement, index: int, doppler: float, ax: Axes) -> Axes:
    """Draw the picture of `ambiguity` for one code up to ±`doppler`, and return the axes."""
    settings = measurement.settings
    near = measurement.changed(complementary=False).reception.around_pulse
    # Shifts beyond half the sample rate would alias.
    last_shift = min(doppler, near.pulse_length / 2)
    # The level 1 / √N is about that of a random code's sidelobes.
    typical_db = -10 * math.log10(near.pulse_length)
    if not measurement.matched:
        typical_db = min(typical_db, max(measurement.psl_db, LOWEST_SHOWN_PEAK_DB))
    darkest_db = typical_db - COLOURS_BELOW_SIDELOBES_DB
    first, stop = near.span
    # One period is drawn with lag 0 in its middle.
    lags = np.arange(first, stop) - (stop // 2 if near.cyclic else 0)
    levels = _ambiguity_levels(near, index, lags, last_shift)
    image = ax.imshow(
        # This floor lies far below the darkest colour, and only keeps the logarithm finite.
        20 * np.log10(np.maximum(levels, LOWEST_RATIO)),
        extent=(lags[0] - 0.5, lags[-1] + 0.5, -last_shift, last_shift),
        vmin=darkest_db,
        vmax=0,
        origin="lower",
        aspect="auto",
        cmap="magma",
        interpolation="nearest",
    )
    if settings.doppler:
        _outline_designed_region(ax, measurement.ranges, settings.doppler)
    ax.figure.colorbar(image, ax=ax, label="level (dB)")
    ax.locator_params("x", nbins=4)
    delay_unit = "chips" if settings.mainlobe == 1 else "samples"
    ax.set(xlabel=f"delay ({delay_unit})", ylabel="Doppler (cycles per code)")
    title = "ambiguity" if measurement.matched else "cross-ambiguity"
    ax.set_title(f"{title} of code {index}" if near.filter_count > 1 else title)
    return add_units(ax, measurement.inputs, top="lag", right="shift")


def _ambiguity_levels(
    near: Reception, index: int, lags: NDArray[np.int64], last_shift: float
) -> NDArray[np.float64]:
    """Return the output of a filter for its own code as [shift, delay], with the mainlobe at 1."""
    block = near.one_block
    rows = []
    for shift in np.linspace(-last_shift, last_shift, IMAGE_SHIFTS):
        # The larger of the wraps, for the only echo.
        sizes = block.sizes(index, shift, own=True).max(axis=0)[0]
        _, peaks = binned(sizes.take(lags - block.first, mode="wrap"), IMAGE_DELAYS)
        rows.append(peaks)
    return np.array(rows) / near.mainlobe_heights[index]


def _outline_designed_region(ax: Axes, ranges: Ranges, band: float) -> None:
    """Draw a box round each range of lags and its mirror image, over the shifts within ±`band`."""
    from matplotlib.patches import Rectangle

    style: dict[str, Any] = {"fill": False, "color": "cyan", "lw": 1, "label": "designed region"}
    for low, high in ranges:
        # A range that begins at the mainlobe shares one box with its mirror image.
        boxes = [(-high, high)] if low <= 1 else [(low, high), (-high, -low)]
        for first, last in boxes:
            corner = first - 0.5, -band
            ax.add_artist(Rectangle(corner, width=last - first + 1, height=2 * band, **style))


def doppler(
    *sets: ArrayLike | Result,
    doppler: float | str | None = None,
    lags: Lags = None,
    correlation: str | None = None,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
    filter: Any = None,
    chip_rate: float | str | None = None,
    mainlobe: int | None = None,
) -> Axes:
    """Draw the peak sidelobe against the Doppler shift, with one curve for each set.

    Parameters
    ----------
    *sets : array_like, Result or Waveform
        The codes, as separate arguments or as a list of sets. They bring their settings as in
        `analyze`, and a `Result` also its filter. The Doppler band that they bring is shaded.
    doppler : float or str, optional
        The largest shift to draw, in cycles per code or with a unit. By default it is twice the
        widest designed band, and 2 cycles if there is none.
    lags, correlation, mainlobe : optional
        As in `analyze`.
    labels : sequence of str, optional
        The name of each set in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    chip_rate : float or str, optional
        In hertz. It adds a scale in seconds or hertz. A `Result` or a `Waveform` may bring it.
    filter : Filter, Waveform or array_like, optional
        The taps that receive the codes. The peak is then that of its output.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> doppler(bf.families.barker(13), bf.families.barker(11)).get_title()
    'peak sidelobe under Doppler'
    """
    sets = _separate_sets(sets)
    if not isinstance(labels, Sized | None):
        raise TypeError(f"labels must be a list with a name for each set, not {labels!r}")
    if not sets or (labels is not None and len(labels) != len(sets)):
        raise ValueError("plot.doppler needs at least one set, and as many labels as sets")
    given = {"lags": lags, "correlation": correlation, "mainlobe": mainlobe}
    measurements = [in_use(x, filter, chip_rate, **given) for x in sets]
    last_shift = None if doppler is None else checked_last_shift(doppler, measurements[0])
    return draw_doppler(measurements, last_shift, labels, axes_or_new(ax))


def _separate_sets(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the sets of codes, whether they were separate arguments or came in one list."""
    if len(arguments) == 1:
        [only] = arguments
        if isinstance(only, list | tuple) and any(_is_set(entry) for entry in only):
            return tuple(only)
    return arguments


def _is_set(x: Any) -> bool:
    """Return whether x is a whole set of codes, rather than one code or one chip."""
    return isinstance(x, Result | Waveform) or np.ndim(x) == 2


def draw_doppler(
    measurements: Sequence[Measurement],
    last_shift: float | None,
    labels: Sequence[str] | None,
    ax: Axes,
) -> Axes:
    """Draw the picture of `doppler`, with one curve for each measurement, and return the axes."""
    if not last_shift:
        widest_band = max(measurement.settings.doppler or 0 for measurement in measurements)
        last_shift = 2 * widest_band if widest_band else DEFAULT_LAST_SHIFT
    first_shift = 0.0
    for index, measurement in enumerate(measurements):
        label = labels[index] if labels else f"set {index}"
        lowest_drawn = _draw_peak_curve(ax, measurement, last_shift, label)
        first_shift = min(first_shift, lowest_drawn)
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", xlim=(first_shift, last_shift))
    # A nearly flat curve must look flat, and not fill the axes with a change of 0.001 dB.
    bottom, top = ax.get_ylim()
    if (margin := (LEAST_SPAN_DB - (top - bottom)) / 2) > 0:
        # With auto=None, the axis still follows a curve that is added later.
        ax.set_ylim(bottom - margin, top + margin, auto=None)
    ax.set_title("peak sidelobe under Doppler")
    if len(measurements) > 1 or labels:
        legend_below(ax)
    return add_units(ax, measurements[0].inputs, top="shift")


def _draw_peak_curve(ax: Axes, measurement: Measurement, last_shift: float, label: str) -> float:
    """Draw one set's peak against the shift, and shade its band. Return the lowest shift drawn.

    Negative shifts are drawn only if their sidelobes can differ from those of positive ones.
    """
    reception = measurement.reception
    highest = min(last_shift, reception.pulse_length / 2)
    lowest = -highest if reception.is_two_sided else 0
    shifts = np.linspace(lowest, highest, CURVE_SHIFTS)
    by_echo = [list(map(echo.peak_at, shifts)) for echo in measurement.receptions]
    peaks = np.max(by_echo, axis=0, initial=floor_of(measurement))
    [line] = ax.plot(shifts, 20 * np.log10(peaks), label=label)
    band = measurement.settings.doppler
    if band:
        left_edge = -band if reception.is_two_sided else 0
        ax.axvspan(left_edge, band, color=line.get_color(), alpha=0.12, lw=0, label="designed band")
    return lowest
