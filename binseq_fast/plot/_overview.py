"""One figure with each of the pictures that applies."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._measure.measurement import Measurement
from ..result import Result
from ._correlation import draw_at_rest, draw_pair_peaks
from ._doppler import draw_ambiguity, draw_doppler
from ._history import convergence, residuals
from ._shared import require_matplotlib
from ._spectrum import draw_spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The size of the figure, in inches.
PANEL_WIDTH = 4.2
LEAST_WIDTH = 9
HEIGHT = 7.5
# The ambiguity function is drawn up to this many times the codes' Doppler band.
AMBIGUITY_BANDS = 4
# If they have none, it is drawn up to this shift, in cycles per code.
DEFAULT_AMBIGUITY_SHIFT = 8


def draw_overview(
    measurement: Measurement, result: Result | None = None, last_shift: float | None = None
) -> Figure:
    """Return a figure with the correlation across the top, and the other pictures in a row below.

    `last_shift` is where the curve of the peak under Doppler ends, in cycles per code.
    """
    require_matplotlib()
    from matplotlib.figure import Figure

    panels = _lower_panels(measurement, result, last_shift)
    width = max(LEAST_WIDTH, PANEL_WIDTH * len(panels))
    figure = Figure(figsize=(width, HEIGHT), layout="constrained")
    grid = figure.add_gridspec(2, len(panels))
    start = result.initial_sequences if result else None
    draw_at_rest(measurement, figure.add_subplot(grid[0, :]), start)
    for column, draw in enumerate(panels):
        draw(figure.add_subplot(grid[1, column]))
    return figure


def last_ambiguity_shift(measurement: Measurement) -> float:
    """Return the shift up to which the ambiguity function is drawn, in cycles per code."""
    band = measurement.settings.doppler
    return AMBIGUITY_BANDS * band if band else DEFAULT_AMBIGUITY_SHIFT


def _lower_panels(
    measurement: Measurement, result: Result | None, last_shift: float | None
) -> list[Callable[[Axes], Any]]:
    """Return a function for each picture of the lower row, which draws it on the given axes."""
    inputs = measurement.inputs
    pulse = measurement.pulse
    ambiguity_shift = last_ambiguity_shift(measurement)
    panels: list[Callable[[Axes], Any]] = [
        lambda ax: draw_ambiguity(measurement, 0, ambiguity_shift, ax)
    ]
    if last_shift or measurement.settings.doppler:
        panels.append(lambda ax: draw_doppler([measurement], last_shift, labels=None, ax=ax))
    if measurement.settings.spectrum:
        panels.append(lambda ax: draw_spectrum(pulse, inputs, ax))
    if len(pulse) > 1:
        panels.append(lambda ax: draw_pair_peaks(measurement.changed(complementary=False), ax))
    if result:
        panels.append(lambda ax: convergence(result, ax=ax))
    # Only an ADMM run has a penalty ρ, and residuals.
    if result and "rho" in result.history:
        panels.append(lambda ax: residuals(result, ax=ax))
    return panels
