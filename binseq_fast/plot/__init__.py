"""Pictures of a set or a Result, with matplotlib.

`overview` returns a new figure. Every other function draws on `ax` and returns it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._in_use import in_use
from .._problem.lags import Lags
from ..result import Result
from ._correlation import correlation, pair_peaks
from ._doppler import ambiguity, checked_last_shift, doppler
from ._history import convergence, residuals
from ._overview import draw_overview
from ._spectrum import spectrum
from ._tradeoff import tradeoff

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
    "tradeoff",
]


def overview(
    x: ArrayLike | Result,
    *,
    lags: Lags = None,
    correlation: str | None = None,
    limits: Mapping[str, float | str] | None = None,
    filter: Any = None,
    doppler: float | str | None = None,
    spectrum: Mapping[str, float | str] | None = None,
    complementary: bool | None = None,
    chip_rate: float | str | None = None,
    mainlobe: int | None = None,
) -> Figure:
    """Draw one figure with each of the pictures that applies. It needs no display.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes, which bring their settings as in `correlation`.
    lags, correlation, limits, filter, complementary, chip_rate, mainlobe : optional
        As in `correlation`.
    doppler : float or str, optional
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
    measurement = in_use(
        x,
        filter,
        chip_rate,
        lags=lags,
        correlation=correlation,
        limits=limits,
        spectrum=spectrum,
        complementary=complementary,
        mainlobe=mainlobe,
    )
    last_shift = None if doppler is None else checked_last_shift(doppler, measurement, least=0)
    result = x if isinstance(x, Result) else None
    return draw_overview(measurement, result, last_shift)
