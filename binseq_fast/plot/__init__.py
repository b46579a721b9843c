"""Pictures of a set or a Result, with matplotlib. Each function draws on `ax` and returns it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._problem.lags import Lags
from ..result import Result
from ..waveforms.waveform import as_waveform
from ._correlation import correlation, pair_peaks
from ._doppler import ambiguity, doppler
from ._history import convergence, residuals
from ._shared import designed, require_matplotlib
from ._spectrum import spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "ambiguity",
    "convergence",
    "correlation",
    "doppler",
    "overview",
    "pair_peaks",
    "residuals",
    "spectrum",
]


def overview(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    limits: Mapping[str, float] | None = None,
    filter: Any = None,
    doppler: float | None = None,
    spectrum: Mapping[str, float] | None = None,
    complementary: bool | None = None,
    chip_rate: float | None = None,
) -> Figure:
    """Draw one figure with each of the pictures that applies. It needs no display.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes. A `Result` brings its own lags, kind of correlation, limits and start.
    lags, correlation, limits, filter, complementary, chip_rate : optional
        As in `correlation`.
    doppler : float, optional
        Also draw the peak up to this Doppler shift. A `Result` that was designed for Doppler gets
        that picture in any case.
    spectrum : dict, optional
        Also draw the power spectrum with these limits. A `Result` brings its own.

    Returns
    -------
    matplotlib.figure.Figure
        The figure.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> len(overview(bf.families.barker(13)).axes)
    3
    """
    require_matplotlib()
    from matplotlib.figure import Figure

    chips = as_waveform("x", x).rows
    runs = [] if not isinstance(x, Result) else [convergence, residuals][: 1 + ("rho" in x.history)]
    band = designed(x, "doppler") or 0
    limited = bool(spectrum or designed(x, "spectrum"))
    panels = 1 + limited + bool(doppler or band) + (len(chips) > 1) + len(runs)
    figure = Figure(figsize=(max(9, 4.2 * panels), 7.5), layout="constrained")
    grid = figure.add_gridspec(2, panels)
    _draw_levels(
        x,
        lags=lags,
        correlation=correlation,
        limits=limits,
        filter=filter,
        complementary=complementary,
        ax=figure.add_subplot(grid[0, :]),
        chip_rate=chip_rate,
    )
    axes = (figure.add_subplot(grid[1, k]) for k in range(panels))
    ambiguity(x, doppler=4 * band or 8, ax=next(axes), chip_rate=chip_rate)
    if doppler or band:
        _draw_doppler(
            x,
            doppler=doppler or None,
            lags=lags,
            correlation=correlation,
            filter=filter,
            ax=next(axes),
            chip_rate=chip_rate,
        )
    if limited:
        _draw_spectrum(x, spectrum=spectrum, ax=next(axes), chip_rate=chip_rate)
    if len(chips) > 1:
        pair_peaks(x, lags=lags, correlation=correlation, ax=next(axes))
    for draw in runs:
        assert isinstance(x, Result)
        draw(x, ax=next(axes))
    return figure


# In `overview`, arguments hide the names of these functions.
_draw_levels, _draw_doppler, _draw_spectrum = correlation, doppler, spectrum
