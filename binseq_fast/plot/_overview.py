"""One figure with each of the pictures that applies."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._measure.measurement import Measurement
from ..result import Result
from ._correlation import draw_correlation, draw_pair_peaks
from ._doppler import draw_ambiguity, draw_doppler
from ._history import convergence, residuals
from ._shared import require_matplotlib
from ._spectrum import draw_spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_overview(
    measurement: Measurement, result: Result | None = None, last_shift: float | None = None
) -> Figure:
    """The correlation goes across the top, and the other pictures side by side under it."""
    require_matplotlib()
    from matplotlib.figure import Figure

    inputs, pulse, band = measurement.inputs, measurement.pulse, measurement.settings.doppler or 0
    panels: list[Callable[[Axes], Any]] = [
        lambda ax: draw_ambiguity(pulse, inputs, 0, 4 * band or 8, ax)
    ]
    if last_shift or band:
        panels.append(lambda ax: draw_doppler([measurement], last_shift, None, ax))
    if measurement.settings.spectrum:
        panels.append(lambda ax: draw_spectrum(pulse, inputs, ax))
    if len(pulse) > 1:
        panels.append(lambda ax: draw_pair_peaks(measurement.changed(complementary=False), ax))
    if result:
        panels.append(lambda ax: convergence(result, ax=ax))
    if result and "rho" in result.history:
        panels.append(lambda ax: residuals(result, ax=ax))
    figure = Figure(figsize=(max(9, 4.2 * len(panels)), 7.5), layout="constrained")
    grid = figure.add_gridspec(2, len(panels))
    start = result.initial_sequences if result else None
    draw_correlation(measurement, figure.add_subplot(grid[0, :]), start)
    for column, draw in enumerate(panels):
        draw(figure.add_subplot(grid[1, column]))
    return figure
