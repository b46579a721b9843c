"""The power spectrum."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._measure.inputs import Inputs
from .._measure.spectrum import DENSITY, checked_bands, power_spectrum
from .._model.samples import Samples
from .._model.settings import Settings
from ..result import Result
from ._shared import add_units, axes_or_new, binned, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spectrum(
    x: ArrayLike | Result,
    *,
    spectrum: Mapping[str, float] | None = None,
    ax: Axes | None = None,
    chip_rate: float | None = None,
) -> Axes:
    """Draw the power spectrum, 10·log10(|Σ x[k]·exp(−2πi·f·k)|² / N), with its limits.

    For a set, the curve is the highest level of any code.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes. A `Result` brings its own limits.
    spectrum : dict, optional
        Bands with their limits, as in `design`.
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
    >>> spectrum(bf.families.barker(13), spectrum={"0-0.5": 3}).get_title()
    'power spectrum'
    """
    inputs = Inputs.of(x).at_chip_rate(chip_rate).with_given(Settings(spectrum=spectrum))
    return draw_spectrum(inputs.samples, inputs, axes_or_new(ax))


def draw_spectrum(codes: Samples, inputs: Inputs, ax: Axes) -> Axes:
    bands, step = checked_bands(inputs.settings.spectrum), inputs.settings.samples_per_chip or 1
    # A very long code gets fewer frequencies, to save memory.
    frequencies, powers = power_spectrum(codes, DENSITY if codes.shape[1] <= 1 << 18 else 2)
    frequencies *= step
    if np.isrealobj(codes):
        frequencies, powers = (
            abs(frequencies[len(powers) // 2 :: -1]),
            powers[len(powers) // 2 :: -1],
        )
    places, peaks = binned(powers, 2000)
    levels = 10 * np.log10(np.maximum(peaks, 1e-12))
    ax.plot(
        frequencies[places], levels, lw=0.7, label="highest level" if len(codes) > 1 else "level"
    )
    for index, (_, low, high, limit) in enumerate(bands):
        ax.plot([low, high], [limit] * 2, "|-", c="C3", label=None if index else "limit")
        ax.fill_between([low, high], limit, 400, color="C3", alpha=0.12, lw=0)
    marks = [band.limit_db for band in bands]
    lowest = max(min([np.quantile(levels, 0.02), *marks]) - 8, -120)
    ax.set(
        xlim=(frequencies[0], step / 2),
        ylim=(lowest, max([levels.max(), *marks]) + 3),
        title="power spectrum",
    )
    ax.set(xlabel="frequency (cycles per chip)", ylabel="level (dB)")
    if bands:
        legend_below(ax)
    return add_units(ax, inputs, top="frequency")
