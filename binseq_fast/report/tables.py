"""The figures and the limits of a report as text, for its printed form and for its page."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .._limits import LimitCheck, LimitChecks
from .._measure.spectrum import Band, checked_bands
from .._model.settings import Settings
from .figures import LABELS

# How each figure is written that is not a level to a tenth of a dB.
FORMATS = {"loss_db": ".2f", "resolution": ".2f", "occupied_bandwidth": ".3g"}
# The SI prefix of each power of 1000.
PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}


class FigureRow(NamedTuple):
    """One row of the table of figures."""

    label: str
    value: str
    # The same figure of random chips, if there is one.
    random: str
    note: str


class LimitRow(NamedTuple):
    """One row of the table of limits."""

    label: str
    peak: str
    limit: str
    # "met" or "BROKEN".
    verdict: str


def figure_rows(
    figures: Mapping[str, Any],
    random: Mapping[str, float],
    notes: Mapping[str, str],
    sample_rate: float | None,
) -> list[FigureRow]:
    rows = []
    for name, figure in figures.items():
        if name == "random_db":
            continue  # This figure stands beside the peak, in the column for random chips.
        of_random = f"{random[name]:.1f}" if name in random else ""
        remarks = [_in_si_units(name, figure, sample_rate), notes.get(name)]
        note = "; ".join(filter(None, remarks))
        if isinstance(figure, dict):
            values = [(LABELS[name].format(key), value) for key, value in figure.items()]
        else:
            values = [(LABELS[name], figure)]
        for label, value in values:
            rows.append(FigureRow(label, format(value, FORMATS.get(name, ".1f")), of_random, note))
    return rows


def _in_si_units(name: str, figure: float, sample_rate: float | None) -> str | None:
    """The resolution in seconds, or the bandwidth in hertz."""
    if sample_rate and name == "resolution":
        return with_unit(figure / sample_rate, "s")
    if sample_rate and name == "occupied_bandwidth":
        return with_unit(figure * sample_rate, "Hz")
    return None


def limit_rows(limits: LimitChecks, settings: Settings) -> list[LimitRow]:
    sidelobes = [
        _limit_row(f"Sidelobes {selector}".strip(), *_as_given(check))
        for selector, check in limits.sidelobes.items()
    ]
    bands = [
        _limit_row(_band_label(band, settings.chip_rate), limits.bands[band.name], "{:.2f} dB")
        for band in checked_bands(settings.spectrum, settings.units)
    ]
    return sidelobes + bands


def _as_given(check: LimitCheck) -> tuple[LimitCheck, str]:
    """Return a check of sidelobes in the unit of its limit, and the template for its numbers."""
    return (check, "{:.6g}") if check.limit_db is None else (check.in_db(), "{:.2f} dB")


def _band_label(band: Band, chip_rate: float | None) -> str:
    if not chip_rate:
        return f"Band {band.name}"
    edges = dict.fromkeys(with_unit(edge * chip_rate, "Hz") for edge in (band.low, band.high))
    return f"Band {' to '.join(edges)}"


def _limit_row(label: str, check: LimitCheck, template: str) -> LimitRow:
    peak = "none" if check.peak is None else template.format(check.peak)
    return LimitRow(label, peak, template.format(check.limit), "met" if check.met else "BROKEN")


def mainlobe_in_words(mainlobe: int) -> str:
    return "lag 0 alone" if mainlobe == 1 else f"the lags from {1 - mainlobe} to {mainlobe - 1}"


def with_unit(value: float, unit: str) -> str:
    """Format a value to four digits with an SI prefix, such as 1.023 MHz."""
    rounded = float(f"{value:.4g}")
    power = math.floor(math.log10(rounded) / 3) if rounded else 0
    power = min(max(power, min(PREFIXES)), max(PREFIXES))
    return f"{rounded / 1000.0**power:g}\N{NO-BREAK SPACE}{PREFIXES[power]}{unit}"
