"""The sidelobes of a moving target."""

from __future__ import annotations

import math
from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._features.doppler import ambiguity_rows
from .._problem import checks
from .._problem.checks import Chips
from .._problem.lags import Lags
from .._problem.problem import Problem
from .._problem.term import Rows
from ..filters import Filter
from ..result import Result
from ..waveforms.reception import Reception
from ..waveforms.waveform import Waveform, as_waveform
from ._samples import FLOOR, add_units, samples_of
from ._shared import axes_or_new, binned, designed, legend_below, response_of, subject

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
        In hertz. It adds a scale in seconds or hertz. A `Waveform` brings its own.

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
    from scipy import fft

    waveform = as_waveform("x", x)
    chips = waveform.rows
    code = chips[checks.whole("index", index, 0, len(chips) - 1)]
    code = (code / np.sqrt(np.mean(abs(code * 1.0) ** 2))).astype(np.complex64)
    n, doppler = len(code), min(checks.real("doppler", doppler, 1e-6), len(code) / 2)
    size = fft.next_fast_len(2 * n)
    spectrum, rows = fft.fft(code, size), []
    for shift in np.linspace(-doppler, doppler, 129):
        moved = code * np.exp(-2j * np.pi * shift * np.arange(n) / n).astype(np.complex64)
        cut = np.roll(abs(fft.ifft(spectrum * fft.fft(moved, size).conj())), n - 1)[: 2 * n - 1]
        rows.append(binned(cut, 199)[1])
    floor, ax = -10 * math.log10(n) - 10, axes_or_new(ax)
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
    if isinstance(x, Result) and (band := designed(x, "doppler")):
        _outline(ax, x.problem, band)
    ax.figure.colorbar(image, ax=ax, label="level (dB)")
    ax.locator_params("x", nbins=4)
    ax.set(
        xlabel=f"delay ({'chips' if waveform.samples_per_chip == 1 else 'samples'})",
        ylabel="Doppler (cycles per code)",
    )
    ax.set_title(f"ambiguity of code {index}" if len(chips) > 1 else "ambiguity")
    return add_units(ax, waveform, chip_rate, top="lag", right="shift")


def _outline(ax: Axes, problem: Problem, band: float) -> None:
    from matplotlib.patches import Rectangle

    style: dict[str, Any] = {"fill": False, "color": "cyan", "lw": 1, "label": "designed region"}
    for low, high in problem.requested_lags:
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
) -> Axes:
    """Draw the peak sidelobe against the Doppler shift, with one curve for each set.

    Parameters
    ----------
    *sets : array_like, Result or Waveform
        The codes, as separate arguments or as a list of sets. A `Result` brings its own lags, kind
        of correlation and filter, and the band that it was designed for is shaded.
    doppler : float, optional
        The largest shift to draw, in cycles per code. By default it is twice the widest designed
        band, and 2 if there is none.
    lags, correlation : optional
        As in `analyze`.
    labels : sequence of str, optional
        The name of each set in the legend.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.
    chip_rate : float, optional
        In hertz. It adds a scale in seconds or hertz. A `Waveform` brings its own.
    filter : Filter or array_like, optional
        A mismatched filter for the codes. The peak is then that of its output.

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
    bands = [designed(x, "doppler") or 0 for x in sets]
    last = 2 * max(bands) or 2 if doppler is None else checks.real("doppler", doppler, 1e-6)
    ax = axes_or_new(ax)
    for index, (x, band) in enumerate(zip(sets, bands, strict=True)):
        shifts, peaks = _peaks(x, last, lags, correlation, filter)
        levels = 20 * np.log10(peaks)
        [line] = ax.plot(shifts, levels, label=labels[index] if labels else f"set {index}")
        if band:
            ax.axvspan(0, band, color=line.get_color(), alpha=0.12, lw=0, label="designed band")
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", xlim=(shifts[0], last))
    ax.set_title("peak sidelobe under Doppler")
    if len(sets) > 1 or labels:
        legend_below(ax)
    return add_units(ax, sets[0], chip_rate, top="shift")


def _peaks(
    x: Any, last: float, lags: Lags, correlation: str | None, filter: Any
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The shifts, and the peak at each. Zero is drawn at one half, or else at -100 dB."""
    if waveform := samples_of(x, filter):
        reception = Reception(waveform, filter, correlation or "aperiodic", lags)
        shifts = np.linspace(-last if reception.complex else 0, last, SHIFTS)
        return shifts, np.maximum([reception.peak(shift) for shift in shifts], FLOOR)
    chips, problem = subject(x, lags, correlation, complementary=False)
    shifts = np.linspace(0, min(last, problem.length / 2), SHIFTS)
    found = filter or (x.filter if isinstance(x, Result) else None)
    if found and (filter or found.correlation == problem.correlation):
        return shifts, np.maximum(_filtered_peaks(found, chips, lags, shifts), FLOOR)
    return shifts, np.maximum(peaks_by_shift(chips, problem, shifts), 0.5) / problem.length


def peaks_by_shift(chips: Chips, problem: Problem, shifts: NDArray[Any]) -> NDArray[Any]:
    """The largest weighted sidelobe at each of these shifts alone."""

    def peak(rows: Rows) -> float:
        return (rows.sizes * problem.weights[rows.kind][:, None]).max()

    alone = (ambiguity_rows(chips, problem, shift) for shift in shifts[:, None])
    return np.array([max(map(peak, rows)) for rows in alone])


def _filtered_peaks(found: Filter, chips: Chips, lags: Lags, shifts: NDArray[Any]) -> NDArray[Any]:
    """The largest sidelobe of any filter at each shift alone, against its mainlobe at rest."""
    response, peaks = response_of(found, chips, found.lags if lags is None else lags), []
    views = len(response.wraps)
    for shift in shifts:
        response.shift_to(np.array([0, shift]))
        levels = []
        for index, taps in enumerate(found.taps.astype(float)):
            output = abs(response(taps))
            sidelobes = output[views:][response.sidelobes(index)[views:]]
            levels.append(sidelobes.max() / output[0, index, 0])
        peaks.append(max(levels))
    return np.array(peaks)


def _is_set(x: Any) -> bool:
    return isinstance(x, Result | Waveform) or np.ndim(x) == 2
