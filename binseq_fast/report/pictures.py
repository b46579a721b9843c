"""The pictures on the page of a report. Each is through the filter of its table."""

import base64
import io
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._measure.measurement import Measurement
from ..plot._correlation import draw_correlation
from ..plot._doppler import draw_ambiguity
from ..plot._overview import last_ambiguity_shift
from ..plot._shared import add_units, floor_of
from ..plot._spectrum import draw_spectrum
from .figures import ECLIPSED_SHARES, Figures, level_db

# Each point of a curve needs the output of every filter for every echo at every lag. A curve covers
# only as many codes as have about this many such outputs.
OUTPUTS_PER_POINT = 5e5
PLOTTED_ECLIPSES = sorted({*ECLIPSED_SHARES, 0.025, 0.075, 0.1, 0.15, 0.2, 0.3, 0.35, 0.4, 0.45})
# The curve of eclipsing is clipped to this level.
HIGHEST_ECLIPSED_DB = 20
# The curves of Doppler tolerance have so many shifts, and about so many more within the band.
PLOTTED_SHIFT_COUNT = 41
SHIFTS_IN_BAND = 9
# The close view of the mainlobe reaches so many times as far as the mainlobe does.
MAINLOBES_IN_CLOSE_VIEW = 5


def pictures(measurement: Measurement) -> Iterator[tuple[str, str]]:
    """Yield the caption of each picture, and its PNG in base 64."""
    inputs = measurement.inputs
    mainlobe = measurement.settings.mainlobe or 1
    # At one shift, M codes of N samples have about 2 N M² outputs.
    affordable_count = int((OUTPUTS_PER_POINT / 2 / inputs.pulse_length) ** 0.5)
    first_codes = measurement.first(max(2, affordable_count))
    coverage = ""
    if first_codes is not measurement:
        coverage = f" It covers the first {len(first_codes.samples)} codes."

    motion = "over the Doppler band" if measurement.settings.doppler else "at rest"
    of_echoes = " of any echo" if inputs.echoes else ""
    yield (
        f"The largest output{of_echoes} at each lag, {motion}.",
        _as_png(lambda ax: draw_correlation(measurement, ax), width_inches=10),
    )
    if mainlobe > 1:
        last_lag = MAINLOBES_IN_CLOSE_VIEW * mainlobe
        yield (
            "The same, close to the mainlobe. No lag in the grey band counts as a sidelobe.",
            _as_png(lambda ax: draw_correlation(measurement, ax, last_lag=last_lag)),
        )
    through = "its matched filter" if measurement.matched else "its filter"
    window = ", in a window that slides" if measurement.cyclic else ""
    yield (
        f"The first code through {through}, against delay and Doppler{window}.",
        _as_png(lambda ax: draw_ambiguity(measurement, 0, last_ambiguity_shift(measurement), ax)),
    )
    yield (
        "The power spectrum of what is sent, over its mean.",
        _as_png(lambda ax: draw_spectrum(measurement.pulse, inputs, ax)),
    )
    yield (
        f"The peak sidelobe and the mainlobe of a moving target.{coverage}",
        _as_png(lambda ax: _draw_tolerance(Figures(first_codes), ax)),
    )
    if not measurement.cyclic:
        yield (
            f"The peak at rest when a near echo arrives while the radar transmits.{coverage}",
            _as_png(lambda ax: _draw_eclipsing(Figures(first_codes), ax)),
        )


def _draw_tolerance(figures: Figures, ax: Any) -> None:
    """Draw the peak sidelobe, and the mainlobe of the first code, against the Doppler shift."""
    near = figures.near
    last_shift = max(2 * figures.doppler, 1)
    first_shift = -last_shift if near.is_two_sided else 0
    in_band = near.shifts[:: -math.ceil(len(near.shifts) / SHIFTS_IN_BAND)]
    shifts = np.linspace(first_shift, last_shift, PLOTTED_SHIFT_COUNT)
    shifts = np.unique([*shifts, *in_band, near.shifts[0]])
    peaks = [figures.near_peak_at(shift) for shift in shifts]
    mainlobes = [
        min(echo.mainlobe_height(0, shift) / echo.mainlobe_heights[0] for echo in figures.all_near)
        for shift in shifts
    ]
    # The nulls of the mainlobe are cut off 6 dB below the lowest peak.
    floor = max(min(peaks) / 2, floor_of(figures.measurement))
    for label, ratios in ("peak sidelobe", peaks), ("mainlobe", mainlobes):
        ax.plot(shifts, 20 * np.log10(np.maximum(ratios, floor)), label=label)
    if figures.doppler:
        ax.axvspan(near.shifts[0], near.shifts[-1], color="C2", alpha=0.15, lw=0, label="band")
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", title="Doppler tolerance")
    ax.legend(fontsize="small")
    add_units(ax, figures.measurement.inputs, top="shift")


def _draw_eclipsing(figures: Figures, ax: Any) -> None:
    """Draw the peak sidelobe against the share of the echo that is lost, from none up."""
    percentages = 100 * np.append(0, PLOTTED_ECLIPSES)
    peaks_db = [level_db(figures.near_peak_at(0)), *map(figures.eclipsed_by, PLOTTED_ECLIPSES)]
    # A level is infinite if there is no sidelobe, or no mainlobe is left.
    lowest_db = level_db(floor_of(figures.measurement))
    ax.plot(percentages, np.clip(peaks_db, lowest_db, HIGHEST_ECLIPSED_DB), ".-")
    ax.set(
        xlabel="share of the echo that is lost (%)", ylabel="peak sidelobe (dB)", title="eclipsing"
    )


def _as_png(draw: Callable[[Any], Any], width_inches: float = 5) -> str:
    """Call `draw` on new axes, and return the picture as a PNG in base 64."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width_inches, 3.5), layout="constrained")
    draw(figure.add_subplot())
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=160, metadata={"Software": None})
    return base64.b64encode(stream.getvalue()).decode()
