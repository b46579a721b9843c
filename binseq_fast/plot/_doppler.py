"""The sidelobes of a moving target."""

from __future__ import annotations

import math
from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._in_use import in_use
from .._measure.correlator import DopplerCorrelator, between
from .._measure.inputs import Inputs
from .._measure.measurement import Measurement
from .._model.samples import Samples, energy
from .._model.settings import UNSTATED
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.lags import Lags, lags_below, parse_lags
from ..result import Result
from ._shared import add_units, axes_or_new, binned, floor_of, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# So many Doppler shifts are drawn.
SHIFTS = 65


def ambiguity(
    x: ArrayLike | Result,
    *,
    index: int = 0,
    doppler: float = 8.0,
    ax: Axes | None = None,
    chip_rate: float | None = None,
) -> Axes:
    """Draw the ambiguity function |Σ x[k+l]·x[k]·exp(2πi·f·k/N)| / N of one code, in dB.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes. If a `Result` was designed for Doppler, its lags and shifts are outlined.
    index : int
        Which code to draw.
    doppler : float
        The largest Doppler shift f, in cycles per code.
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
    >>> ambiguity(bf.families.barker(13)).get_title()
    'ambiguity'
    """
    inputs = Inputs.of(x).at_chip_rate(chip_rate).with_given(UNSTATED)
    index = checks.whole("index", index, 0, len(inputs.samples) - 1)
    doppler = checks.real("doppler", doppler, 1e-6)
    return draw_ambiguity(inputs.samples, inputs, index, doppler, axes_or_new(ax))


def draw_ambiguity(codes: Samples, inputs: Inputs, index: int, doppler: float, ax: Axes) -> Axes:
    code, settings = codes[index : index + 1], inputs.settings
    n, doppler = codes.shape[1], min(doppler, inputs.pulse_length / 2)
    correlator = DopplerCorrelator(code, n, inputs.pulse_length, envelope=bool(settings.envelope))
    rows = []
    for shift in np.linspace(-doppler, doppler, 129):
        outputs = between(correlator.outputs(code, np.array([shift])), 1 - n, n)
        rows.append(binned(abs(outputs).ravel(), 199)[1])
    floor = -10 * math.log10(inputs.pulse_length) - 10
    image = ax.imshow(
        20 * np.log10(np.maximum(np.array(rows) / energy(code[0]), 1e-3 / n)),
        extent=(0.5 - n, n - 0.5, -doppler, doppler),
        vmin=floor,
        vmax=0,
        origin="lower",
        aspect="auto",
        cmap="magma",
        interpolation="nearest",
    )
    if settings.doppler:
        _outline(ax, settings.lags, n, settings.doppler)
    ax.figure.colorbar(image, ax=ax, label="level (dB)")
    ax.locator_params("x", nbins=4)
    ax.set(
        xlabel=f"delay ({'chips' if settings.mainlobe == 1 else 'samples'})",
        ylabel="Doppler (cycles per code)",
    )
    ax.set_title(f"ambiguity of code {index}" if len(codes) > 1 else "ambiguity")
    return add_units(ax, inputs, top="lag", right="shift")


def _outline(ax: Axes, lags: Lags, length: int, band: float) -> None:
    from matplotlib.patches import Rectangle

    style: dict[str, Any] = {"fill": False, "color": "cyan", "lw": 1, "label": "designed region"}
    for low, high in parse_lags(lags_below(lags, length), length):
        for first, last in [(-high, high)] if low <= 1 else [(low, high), (-high, -low)]:
            corner = first - 0.5, -band
            ax.add_artist(Rectangle(corner, last - first + 1, 2 * band, **style))


def doppler(
    *sets: ArrayLike | Result,
    doppler: float | None = None,
    lags: Lags = None,
    correlation: str | None = None,
    labels: Sequence[str] | None = None,
    ax: Axes | None = None,
    filter: Any = None,
    chip_rate: float | None = None,
    mainlobe: int | None = None,
) -> Axes:
    """Draw the peak sidelobe against the Doppler shift, with one curve for each set.

    Parameters
    ----------
    *sets : array_like, Result or Waveform
        The codes, as separate arguments or as a list of sets. They bring their settings as in
        `analyze`, and a `Result` also its filter. The Doppler band that they bring is shaded.
    doppler : float, optional
        The largest shift to draw, in cycles per code. By default it is twice the widest designed
        band, and 2 if there is none.
    lags, correlation, mainlobe : optional
        As in `analyze`.
    labels : sequence of str, optional
        The name of each set in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    chip_rate : float, optional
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
    if len(sets) == 1 and isinstance(sets[0], list | tuple) and any(map(_is_set, sets[0])):
        sets = tuple(sets[0])
    if not isinstance(labels, Sized | None):
        raise TypeError(f"labels must be a list with a name for each set, not {labels!r}")
    if not sets or (labels is not None and len(labels) != len(sets)):
        raise ValueError("plot.doppler needs at least one set, and as many labels as sets")
    given = {"lags": lags, "correlation": correlation, "mainlobe": mainlobe}
    measurements = [in_use(x, filter, chip_rate, **given) for x in sets]
    last = None if doppler is None else checks.real("doppler", doppler, 1e-6)
    return draw_doppler(measurements, last, labels, axes_or_new(ax))


def draw_doppler(
    measurements: Sequence[Measurement], last: float | None, labels: Sequence[str] | None, ax: Axes
) -> Axes:
    bands = [measurement.settings.doppler or 0 for measurement in measurements]
    last, first = last or 2 * max(bands) or 2, 0.0
    for index, (measurement, band) in enumerate(zip(measurements, bands, strict=True)):
        reception = measurement.reception
        highest = min(last, reception.pulse_length / 2)
        shifts = np.linspace(-highest if reception.is_two_sided else 0, highest, SHIFTS)
        peaks = np.maximum([reception.peak_at(shift) for shift in shifts], floor_of(measurement))
        label = labels[index] if labels else f"set {index}"
        [line] = ax.plot(shifts, 20 * np.log10(peaks), label=label)
        first = min(first, shifts[0])
        if band:
            edges = -band if reception.is_two_sided else 0, band
            ax.axvspan(*edges, color=line.get_color(), alpha=0.12, lw=0, label="designed band")
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", xlim=(first, last))
    ax.set_title("peak sidelobe under Doppler")
    if len(measurements) > 1 or labels:
        legend_below(ax)
    return add_units(ax, measurements[0].inputs, top="shift")


def _is_set(x: Any) -> bool:
    return isinstance(x, Result | Waveform) or np.ndim(x) == 2
