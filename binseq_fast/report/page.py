"""The page of a report: its facts in words, its pictures, and the template."""

import base64
import io
import reprlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._measure.measurement import Measurement
from .._version import __version__
from ..plot._correlation import draw_correlation
from ..plot._doppler import draw_ambiguity
from ..plot._shared import add_units
from ..plot._spectrum import draw_spectrum
from ..result import Result
from .figures import Figures, level

SPEED_OF_LIGHT = 299_792_458.0
# The pictures that take many passes show only so many codes, with at most about so many outputs.
VALUES_PER_CURVE = 5e5
ECLIPSED_SHARES = np.linspace(0.01, 0.5, 15)
# Up to so many chips are printed on the page.
MOST_CHIPS = 8192
# A call leaves out the arguments that have these values.
DEFAULTS = {
    "count": 1,
    "correlation": "aperiodic",
    "objective": "psl",
    "method": "auto",
    "restarts": 1,
}


@dataclass
class Context:
    """What the page needs beside the figures."""

    measurement: Measurement
    result: Result | None
    # The file that the codes are from.
    source: str = ""


def render(context: Context, title: str, rows: Sequence[Sequence[str]], cautions: list[str]) -> str:
    import jinja2

    text = Path(__file__).with_name("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        text
    )
    chips, result = context.measurement.chips, context.result
    codes = [] if chips is None or chips.size > MOST_CHIPS else list(chips)
    return template.render(
        title=title.replace(" x ", " × "),
        rows=rows,
        cautions=cautions,
        facts=list(_facts(context)),
        pictures=list(_pictures(context.measurement)),
        version=__version__,
        result=result,
        call=result and _call(result),
        codes=[np.packbits(code < 0).tobytes().hex() for code in codes],
    )


def _facts(context: Context) -> Iterator[tuple[str, str]]:
    from matplotlib.ticker import EngFormatter

    reception, settings = context.measurement.reception, context.measurement.settings
    rate, step = settings.chip_rate, settings.samples_per_chip or 1
    count, length = len(reception.echoes), reception.pulse_length

    def sized(value: float, unit: str) -> str:
        return EngFormatter(unit, sep="\N{NO-BREAK SPACE}")(float(f"{value:.4g}"))

    if context.source:
        yield "File", context.source
    yield (
        "Codes",
        f"{count} of {length / step:g} chips"
        + (f", with {step} samples a chip" if step > 1 else ""),
    )
    yield (
        "Correlation",
        reception.correlation + (", summed over the set" if reception.summed else ""),
    )
    mismatched = f"{reception.taps.shape[1]} taps, with a loss of {reception.loss_db:.2f} dB"
    yield "Receiver", "matched filter" if reception.matched else mismatched
    if rate:
        yield "Chip rate", f"{sized(rate, 'Hz')}; a code lasts {sized(length / step / rate, 's')}"
    for low, high in reception.ranges[:6]:
        text = f"{low} to {high}"
        if rate:
            delays = low / step / rate, high / step / rate
            ranges = " to ".join(sized(delay * SPEED_OF_LIGHT / 2, "m") for delay in delays)
            times = " to ".join(sized(delay, "s") for delay in delays)
            text += f": {times}, or a two-way range of {ranges}"
        yield "Lags", text
    if reception.doppler:
        hertz = f", or {sized(reception.doppler * rate * step / length, 'Hz')}" if rate else ""
        yield "Doppler", f"up to {reception.doppler:g} cycles per code{hertz}"
    for name in "weights", "limits", "spectrum":
        if (value := getattr(settings, name)) is not None:
            yield name.capitalize(), reprlib.repr(value)
    if context.result and context.result.problem.fixed_chips:
        yield "Fixed codes", "The design avoided further codes, which these figures leave out."


def _call(result: Result) -> str:
    given = result.problem.arguments() | {"chip_rate": result.chip_rate}
    given |= dict(result._call) | {"rng": result.seed}
    words = [str(given.pop("length"))]
    words += [
        f"{name}={value!r}"
        for name, value in given.items()
        if value is not False and value != DEFAULTS.get(name)
    ]
    words += ["fixed=..."] if result.problem.fixed_chips else []
    return f"bf.design({', '.join(words)})".replace("Ellipsis", "...")


def _pictures(measurement: Measurement) -> Iterator[tuple[str, str]]:
    """The caption and the data of each."""
    inputs, doppler = measurement.inputs, measurement.settings.doppler or 0
    few = measurement.first(max(2, int((VALUES_PER_CURVE / 2 / inputs.pulse_length) ** 0.5)))
    sample = f" It covers the first {len(few.samples)} codes." if few is not measurement else ""
    yield (
        "The largest output at each lag, at rest.",
        _drawn(lambda ax: draw_correlation(measurement, ax), 10),
    )
    yield (
        "The first code through its matched filter, against delay and Doppler.",
        _drawn(lambda ax: draw_ambiguity(measurement.pulse, inputs, 0, 4 * doppler or 8, ax)),
    )
    yield (
        "The power spectrum, over its mean.",
        _drawn(lambda ax: draw_spectrum(measurement.pulse, inputs, ax)),
    )
    yield (
        f"The peak sidelobe and the mainlobe of a moving target.{sample}",
        _drawn(lambda ax: _draw_tolerance(Figures(few), ax)),
    )
    if not measurement.cyclic:
        yield (
            f"The peak when a near echo arrives while the radar still transmits.{sample}",
            _drawn(lambda ax: _draw_eclipsing(Figures(few), ax)),
        )


def _draw_tolerance(figures: Figures, ax: Any) -> None:
    near, last = figures.near, max(2 * figures.doppler, 1)
    shifts = np.linspace(-last if near.is_two_sided else 0, last, 41)
    curves = {
        "peak sidelobe": [near.peak_at(shift) for shift in shifts],
        "mainlobe": [near.mainlobe_height(0, shift) / near.mainlobe_heights[0] for shift in shifts],
    }
    floor = max(min(curves["peak sidelobe"]) / 2, 1e-5)
    for label, sizes in curves.items():
        ax.plot(shifts, 20 * np.log10(np.maximum(sizes, floor)), label=label)
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", title="Doppler tolerance")
    ax.legend(fontsize="small")
    add_units(ax, figures.measurement.inputs, top="shift")


def _draw_eclipsing(figures: Figures, ax: Any) -> None:
    levels = [level(figures.near.peak_at(0)), *map(figures.eclipsed_by, ECLIPSED_SHARES)]
    ax.plot(100 * np.append(0, ECLIPSED_SHARES), np.clip(levels, -100, 20), ".-")
    ax.set(
        xlabel="share of the echo that is lost (%)", ylabel="peak sidelobe (dB)", title="eclipsing"
    )


def _drawn(draw: Callable[[Any], Any], width: float = 5) -> str:
    from matplotlib.figure import Figure

    figure, stream = Figure(figsize=(width, 3.5), layout="constrained"), io.BytesIO()
    draw(figure.add_subplot())
    figure.savefig(stream, format="png", dpi=160, metadata={"Software": None})
    return base64.b64encode(stream.getvalue()).decode()
