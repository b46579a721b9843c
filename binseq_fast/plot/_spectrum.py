"""The power spectrum."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._measure.inputs import Inputs
from .._measure.spectrum import DENSITY, checked_bands, power_spectrum
from .._model.samples import Samples
from .._model.settings import Settings
from ..result import Result
from ._shared import add_units, axes_or_new, binned, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# To save memory, a code of over LONG_CODE samples gets fewer frequencies for each sample.
LONG_CODE = 1 << 18
LONG_CODE_DENSITY = 2
# Beyond this many frequencies, neighbours are drawn as their maximum.
MOST_POINTS = 2000
# A power of zero is drawn at this level, and the y axis goes no lower.
LEAST_POWER = 1e-12
LEAST_LEVEL_DB = -120
# This share of the curve's lowest points is ignored in choosing the range of the y axis.
IGNORED_SHARE = 0.02
# The shading above a limit ends at this level, which is past the top of the y axis.
SHADING_TOP_DB = 400


def spectrum(
    x: ArrayLike | Result,
    *,
    spectrum: Mapping[str, float | str] | None = None,
    ax: Axes | None = None,
    chip_rate: float | str | None = None,
) -> Axes:
    """Draw the power spectrum, 10·log10(|Σ x[k]·exp(−2πi·f·k)|² / N), with its limits.

    For samples other than ±1, their energy takes the place of N. For a set, the curve is
    the highest level of any code.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes. A `Result` brings its own limits.
    spectrum : dict, optional
        Bands with their limits, as in `design`.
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
    >>> spectrum(bf.families.barker(13), spectrum={"0-0.5": 3}).get_title()
    'power spectrum'
    """
    inputs = Inputs.of(x).at_chip_rate(chip_rate).with_given(Settings(spectrum=spectrum))
    return draw_spectrum(inputs.samples, inputs, axes_or_new(ax))


def draw_spectrum(codes: Samples, inputs: Inputs, ax: Axes) -> Axes:
    """Draw the picture of `spectrum` for `codes`, with the settings of `inputs`. Return `ax`."""
    bands = checked_bands(inputs.settings.spectrum, inputs.settings.units)
    samples_per_chip = inputs.settings.samples_per_chip or 1
    frequencies, levels = _spectrum_db(codes, samples_per_chip)
    ax.plot(frequencies, levels, lw=0.7, label="highest level" if len(codes) > 1 else "level")
    # For complex samples, a band stands for its mirror image too.
    signs = (1, -1) if np.iscomplexobj(codes) else (1,)
    spans = [(sign * band.low, sign * band.high, band.limit_db) for band in bands for sign in signs]
    for index, (low, high, limit_db) in enumerate(spans):
        # One entry in the legend serves for all the limits.
        label = "limit" if index == 0 else None
        ax.plot([low, high], [limit_db, limit_db], "|-", c="C3", label=label)
        ax.fill_between([low, high], limit_db, SHADING_TOP_DB, color="C3", alpha=0.12, lw=0)

    # The y axis shows the curve and every limit, with a margin of a few dB.
    limits_db = [band.limit_db for band in bands]
    lowest_db = min([np.quantile(levels, IGNORED_SHARE), *limits_db])
    highest_db = max([levels.max(), *limits_db])
    ax.set(
        xlim=(frequencies[0], samples_per_chip / 2),
        ylim=(max(lowest_db - 8, LEAST_LEVEL_DB), highest_db + 3),
        title="power spectrum",
    )
    unit = "chip" if inputs.settings.samples_per_chip else "sample"
    ax.set(xlabel=f"frequency (cycles per {unit})", ylabel="level (dB)")
    if bands:
        legend_below(ax)
    return add_units(ax, inputs, top="frequency")


def _spectrum_db(
    codes: Samples, samples_per_chip: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the points of the curve: rising frequencies in cycles per chip, and levels in dB."""
    density = DENSITY if codes.shape[1] <= LONG_CODE else LONG_CODE_DENSITY
    frequencies, powers = power_spectrum(codes, density)
    frequencies *= samples_per_chip
    if np.isrealobj(codes):
        # The spectrum is even, so one half is enough. The negative half includes both ends.
        from_zero_down = slice(len(powers) // 2, None, -1)
        frequencies = abs(frequencies[from_zero_down])
        powers = powers[from_zero_down]
    places, peaks = binned(powers, MOST_POINTS)
    return frequencies[places], 10 * np.log10(np.maximum(peaks, LEAST_POWER))
