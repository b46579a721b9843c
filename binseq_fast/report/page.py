"""The page of a report: its facts in words, and the template that joins all its parts."""

import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._in_use import alphabet_of
from .._limits import LimitChecks
from .._made_by import design_call
from .._measure.measurement import Measurement
from .._model.settings import Settings
from .._version import __version__
from ..result import Result
from .pictures import pictures
from .tables import FigureRow, limit_rows, mainlobe_in_words, with_unit

# The page prints up to so many chips, and up to so many ranges of lags.
MOST_CHIPS = 8192
MOST_LAG_RANGES = 6


@dataclass
class Context:
    """What the page needs beside the figures."""

    measurement: Measurement
    result: Result | None
    limits: LimitChecks
    # The file that the codes are from.
    source: str = ""


class Listing(NamedTuple):
    """The codes at the foot of the page, with a line for each."""

    caption: str
    lines: list[str]


def render(context: Context, title: str, rows: Sequence[FigureRow], cautions: list[str]) -> str:
    """Return the HTML of the page."""
    import jinja2

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    result = context.result
    call, *calls_of_echoes = context.measurement.inputs.made_by
    return template.render(
        title=title.replace(" x ", " × "),
        rows=rows,
        limits=limit_rows(context.limits, context.measurement.settings),
        meets_limits=context.limits.all_met,
        cautions=cautions,
        facts=list(_facts(context)),
        pictures=list(pictures(context.measurement)),
        version=__version__,
        result=result,
        call=design_call(result) if result else call,
        echoes=[_echo_in_words(echo_call, call) for echo_call in calls_of_echoes],
        codes=_listing(context.measurement),
    )


def _echo_in_words(echo_call: str | None, call_of_x: str | None) -> str:
    """Say how an echo was made, with x in the place of the call that made x."""
    if echo_call is None:
        return "samples of your own"
    return echo_call.replace(call_of_x, "x") if call_of_x else echo_call


def _listing(measurement: Measurement) -> Listing | None:
    """Return the codes as text, unless they have no symbols or are too many."""
    alphabet = alphabet_of(measurement)
    if not alphabet or alphabet.is_free or measurement.samples.size > MOST_CHIPS:
        return None
    symbols = alphabet.symbols_of(measurement.samples)
    if alphabet.is_binary:
        return Listing(
            "The chips in hex, with a 1 bit for −1 and any spare bits on the right",
            [np.packbits(code).tobytes().hex() for code in symbols],
        )
    return Listing(
        f"The symbols k of the chips exp(2πi·k / {alphabet.argument})",
        [" ".join(map(str, code)) for code in symbols.tolist()],
    )


def _facts(context: Context) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each fact about the problem."""
    measurement = context.measurement
    reception = measurement.reception
    settings = measurement.settings
    sample_rate = settings.sample_rate

    if context.source:
        yield "File", context.source
    yield from _facts_of_the_pulse(measurement)

    correlation = reception.correlation
    if reception.summed:
        correlation += ", summed over the set"
    yield "Correlation", correlation
    yield "Receiver", _receiver_in_words(measurement)
    if echoes := measurement.inputs.echoes:
        yield "Echoes", f"each figure is the worst over the pulse and {len(echoes)} more"

    yield "Mainlobe", mainlobe_in_words(reception.mainlobe)
    for low, high in measurement.ranges[:MOST_LAG_RANGES]:
        yield "Lags", _lags_in_words(low, high, settings)
    if unlisted := measurement.ranges[MOST_LAG_RANGES:]:
        yield "Lags", f"and {len(unlisted)} more range(s)"

    if reception.doppler:
        doppler = f"up to {reception.doppler:g} cycles per code"
        if sample_rate:
            hertz = reception.doppler * sample_rate / reception.pulse_length
            doppler += f", or {with_unit(hertz, 'Hz')}"
        yield "Doppler", doppler

    if settings.weights is not None:
        yield "Weights", reprlib.repr(settings.weights)
    if context.result and context.result.problem.fixed_chips:
        yield "Fixed codes", "The design avoided further codes, which these figures leave out."


def _facts_of_the_pulse(measurement: Measurement) -> Iterator[tuple[str, str]]:
    """Yield the size and the rate of the pulse: in chips if it has them, or else in samples."""
    settings = measurement.settings
    count = len(measurement.samples)
    length = measurement.inputs.pulse_length
    samples_per_chip = settings.samples_per_chip or 1
    is_chips = settings.has_one_sample_a_chip
    size = f"{count} of {length} {'chips' if is_chips else 'samples'}"
    if samples_per_chip > 1:
        size += f", with {samples_per_chip:.6g} samples a chip"
    if settings.envelope:
        size += ", on a carrier"
    alphabet = alphabet_of(measurement)
    if alphabet and not alphabet.is_binary:
        size += f", in {alphabet.caption()}"
    yield "Codes", size

    if not (settings.sample_rate and settings.chip_rate):
        return
    if not is_chips:
        yield "Sample rate", with_unit(settings.sample_rate, "Hz")
    if is_chips or samples_per_chip > 1:
        yield "Chip rate", with_unit(settings.chip_rate, "Hz")
    yield "Duration", with_unit(length / settings.sample_rate, "s")


def _receiver_in_words(measurement: Measurement) -> str:
    taps = measurement.inputs.taps
    words = "matched filter" if taps is None else f"a filter of {taps.shape[1]} taps"
    if measurement.settings.receiver == "block":
        return f"{words}, over one fixed block, for echoes at delay 0 and at the lags that count"
    return f"{words}, in a window that slides" if measurement.other_receiver else words


def _lags_in_words(low: int, high: int, settings: Settings) -> str:
    """Describe a range of lags, with its delays and distances if the sample rate is known."""
    if not settings.sample_rate:
        return f"{low} to {high}"
    delays = [lag / settings.sample_rate for lag in (low, high)]
    words = f"{low} to {high}: {' to '.join(with_unit(delay, 's') for delay in delays)}"
    # Real samples on a carrier are most often sound, so the speed of light is not taken for them.
    if settings.envelope and not settings.wave_speed:
        return words
    metres = [delay * settings.units.metres_per_second_of_delay for delay in delays]
    distances = " to ".join(with_unit(distance, "m") for distance in metres)
    return f"{words}, or at {settings.units.speed_in_words} a two-way range of {distances}"
