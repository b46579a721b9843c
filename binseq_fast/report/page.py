"""The page of a report: its facts in words, its pictures, and the template."""

import base64
import io
import reprlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._version import __version__
from ..plot._samples import add_units
from ..result import Result
from ..waveforms.waveform import Waveform
from .figures import Figures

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

    figures: Figures
    result: Result | None
    chip_rate: float | None
    # Any weights, limits and spectrum.
    given: dict[str, Any]
    # The file that the codes are from.
    source: str = ""

    def argument(self, name: str) -> Any:
        designed = self.result.problem.arguments() if self.result else {}
        return self.given.get(name, designed.get(name))


def render(context: Context, title: str, rows: Sequence[Sequence[str]], cautions: list[str]) -> str:
    import jinja2

    text = Path(__file__).with_name("page.html").read_text("utf-8")
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
        text
    )
    x, result = context.figures.subject.x, context.result
    few = not isinstance(x, Waveform) and x.size <= MOST_CHIPS
    return template.render(
        title=title.replace(" x ", " × "),
        rows=rows,
        cautions=cautions,
        facts=list(_facts(context)),
        pictures=list(_pictures(context)),
        version=__version__,
        result=result,
        call=result and _call(result),
        codes=[np.packbits(code < 0).tobytes().hex() for code in np.asarray(x)] if few else [],
    )


def _facts(context: Context) -> Iterator[tuple[str, str]]:
    from matplotlib.ticker import EngFormatter

    subject, rate = context.figures.subject, context.chip_rate
    reception, step = subject.reception, subject.waveform.samples_per_chip
    count, length = reception.codes.shape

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
        subject.correlation + (", summed over the set" if subject.complementary else ""),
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
    if subject.doppler:
        hertz = f", or {sized(subject.doppler * rate * step / length, 'Hz')}" if rate else ""
        yield "Doppler", f"up to {subject.doppler:g} cycles per code{hertz}"
    for name in "weights", "limits", "spectrum":
        if (value := context.argument(name)) is not None:
            yield name.capitalize(), reprlib.repr(value)
    if context.result and context.result.problem.fixed_chips:
        yield "Fixed codes", "The design avoided further codes, which these figures leave out."


def _call(result: Result) -> str:
    given = result.problem.arguments() | dict(result._settings) | {"rng": result.seed}
    words = [str(given.pop("length"))]
    words += [
        f"{name}={value!r}"
        for name, value in given.items()
        if value is not False and value != DEFAULTS.get(name)
    ]
    words += ["fixed=..."] if result.problem.fixed_chips else []
    return f"bf.design({', '.join(words)})".replace("Ellipsis", "...")


def _pictures(context: Context) -> Iterator[tuple[str, str]]:
    """The caption and the data of each."""
    subject, rate = context.figures.subject, context.chip_rate
    length = subject.waveform.rows.shape[1]
    few = subject.first(max(2, int((VALUES_PER_CURVE / 2 / length) ** 0.5)))
    sample = f" It covers the first {len(few.waveform.rows)} codes." if few is not subject else ""
    sidelobes: dict[str, Any] = {
        "lags": subject.lags,
        "correlation": subject.correlation,
        "chip_rate": rate,
    }
    taps = None if subject.filter is None else Waveform(subject.reception.taps)
    levels = {
        "filter": taps,
        "limits": context.argument("limits"),
        "complementary": subject.complementary,
    }
    yield (
        "The largest output at each lag, at rest.",
        _drawn(lambda ax: plot.correlation(subject.x, **sidelobes, **levels, ax=ax), 10),
    )
    yield (
        "The first code through its matched filter, against delay and Doppler.",
        _drawn(
            lambda ax: plot.ambiguity(
                subject.x, doppler=4 * subject.doppler or 8, ax=ax, chip_rate=rate
            )
        ),
    )
    yield (
        "The power spectrum, over its mean.",
        _drawn(
            lambda ax: plot.spectrum(
                subject.x, spectrum=context.argument("spectrum"), ax=ax, chip_rate=rate
            )
        ),
    )
    yield (
        f"The peak sidelobe and the mainlobe of a moving target.{sample}",
        _drawn(lambda ax: _draw_tolerance(Figures(few), rate, ax)),
    )
    if not subject.reception.cyclic:
        yield (
            f"The peak when a near echo arrives while the radar still transmits.{sample}",
            _drawn(lambda ax: _draw_eclipsing(Figures(few), ax)),
        )


def _draw_tolerance(figures: Figures, chip_rate: float | None, ax: Any) -> None:
    subject, reception = figures.subject, figures.subject.reception
    last = max(2 * subject.doppler, 1)
    shifts = np.linspace(-last if reception.complex else 0, last, 41)
    mainlobes = [reception.output(0, shift, own=True)[0, 0, reception.zero] for shift in shifts]
    curves = {
        "peak sidelobe": list(map(reception.peak, shifts)),
        "mainlobe": mainlobes / reception.mainlobes[0],
    }
    floor = max(min(curves["peak sidelobe"]) / 2, 1e-5)
    for label, sizes in curves.items():
        ax.plot(shifts, 20 * np.log10(np.maximum(sizes, floor)), label=label)
    ax.set(xlabel="Doppler (cycles per code)", ylabel="level (dB)", title="Doppler tolerance")
    ax.legend(fontsize="small")
    add_units(ax, subject.x, chip_rate, top="shift")


def _draw_eclipsing(figures: Figures, ax: Any) -> None:
    levels = [figures.subject.peak_db(doppler=0), *map(figures.eclipsed_by, ECLIPSED_SHARES)]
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
