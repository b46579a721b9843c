"""Frequencies and lags on the command line, which may carry a unit once the chip rate is known."""

import math
import re
from argparse import ArgumentParser, Namespace

from ..report.page import SPEED_OF_LIGHT
from . import files

HERTZ_PER_UNIT = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
FREQUENCY_UNITS = "Hz, kHz, MHz or GHz"
# The delay of an echo. A range in m or km counts twice, for the way there and back.
SECONDS_PER_UNIT = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "ns": 1e-9,
    "m": 2 / SPEED_OF_LIGHT,
    "km": 2e3 / SPEED_OF_LIGHT,
}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
# A frequency and a delay each have two groups: the number, and its unit if there is one.
FREQUENCY = rf"\s*({NUMBER})\s*([kMG]?Hz)?\s*"
DELAY = rf"\s*({NUMBER})\s*({'|'.join(SECONDS_PER_UNIT)})?\s*"
LEVEL = rf"\s*({NUMBER})\s*(?:dB)?\s*"
# One frequency or a band, and its limit, such as 200kHz-210kHz=-20.
BAND_LIMIT = rf"{FREQUENCY}(?:-{FREQUENCY})?={LEVEL}"
# A longer delay is cut down to this lag, which keeps it finite.
LARGEST_LAG = 1e15


def add_doppler(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--doppler",
        metavar="SHIFT",
        help="count the sidelobes up to this Doppler shift, such as 0.5cycles (per code) or 5kHz; "
        "without a chip rate, a plain number is in cycles",
    )
    parser.add_argument(
        "--chip-rate", metavar="RATE", help="such as 1.023MHz; frequencies may then carry units"
    )


def add_spectrum(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--spectrum",
        action="append",
        metavar="BAND=DB",
        help="a limit on the power spectrum, such as 0.2-0.21=-20 or 200kHz-210kHz=-20; repeat it "
        "for other bands",
    )


def spectrum(flags: list[str] | None, rate: float | None) -> dict[str, float] | None:
    """Parse --spectrum into limits in dB, by band in cycles per chip.

    Of two limits on one band, the lower holds.
    """
    limits: dict[str, float] = {}
    for entry in files.entries_of(flags, ";"):
        match = re.fullmatch(BAND_LIMIT, entry, re.IGNORECASE)
        if not match:
            raise ValueError(f"--spectrum takes BAND=DB, such as 0.2-0.21=-20, not {entry!r}")
        low, low_unit, high, high_unit, limit = match.groups("")
        # A unit on one edge also serves the other.
        edges = [low + (low_unit or high_unit)]
        if high:
            edges.append(high + (high_unit or low_unit))
        frequencies = [_in_cycles(edge, "--spectrum", rate, chip_count=1) for edge in edges]
        band = "-".join(f"{frequency:.13g}" for frequency in frequencies)
        limits[band] = min(float(limit), limits.get(band, math.inf))
    return limits or None


def doppler(
    text: str | None, rate: float | None, chip_count: float, needs_unit: bool
) -> float | None:
    """Parse --doppler into cycles per code. With `needs_unit`, a plain number is refused."""
    if text is None:
        return None
    if in_cycles := re.fullmatch(rf"\s*({NUMBER})\s*cycles?\s*", text, re.IGNORECASE):
        return float(in_cycles[1])
    number, unit = _frequency(text, "--doppler", f"cycles, {FREQUENCY_UNITS}")
    # Zero is the same in every unit.
    is_ambiguous = unit is None and number != 0
    if is_ambiguous and needs_unit:
        raise ValueError(
            f"--doppler {number:g} needs a unit, since the chip rate is known; write "
            f"--doppler {number:g}Hz, or --doppler {number:g}cycles for cycles per code"
        )
    if is_ambiguous and rate:
        hertz = number * rate / chip_count
        files.tell(f"note: --doppler {number:g} is in cycles per code, which is {hertz:.6g} Hz")
    return _in_cycles(text, "--doppler", rate, chip_count)


def lags(text: str | None, rate: float | None, samples_per_chip: float = 1) -> str | None:
    """Return --lags, with any delays or ranges replaced by the whole lags that cover them."""
    # Every unit ends in s or m.
    if text is None or not re.search(r"[sm]\s*(,|$)", text):
        return text
    if rate is None:
        raise ValueError(f"--lags {text} has a unit, which needs --chip-rate, such as 1.023MHz")
    whole_lags = ",".join(_covering_lags(span, rate, samples_per_chip) for span in text.split(","))
    note = f"note: --lags {text} is lags {whole_lags}"
    if re.search(r"m\b", text):
        note += ", where a range is two-way, as in radar"
    files.tell(note)
    return whole_lags


def _covering_lags(span: str, rate: float, samples_per_chip: float) -> str:
    """Turn one span, such as 0-1us or 0-150m, into whole lags, such as 0-10."""
    match = re.fullmatch(rf"{DELAY}-{DELAY}", span)
    mistake = f"--lags takes ranges such as 0-1us or 0-150m, not {span!r}"
    if not match:
        raise ValueError(mistake)
    low, low_unit, high, high_unit = match.groups()
    if not high_unit:
        raise ValueError(mistake)
    first = _in_samples(low, low_unit or high_unit, rate, samples_per_chip)
    last = _in_samples(high, high_unit, rate, samples_per_chip)
    if last < samples_per_chip:
        raise ValueError(_shorter_than_a_chip(span.strip(), rate))
    return f"{math.floor(first)}-{math.ceil(last)}"


def _in_samples(number: str, unit: str, rate: float, samples_per_chip: float) -> float:
    """Convert a delay or a range into a lag, which need not be whole."""
    lag = float(number) * SECONDS_PER_UNIT[unit] * rate * samples_per_chip
    # A lag that is whole but for a rounding error must not become the next one.
    return round(min(lag, LARGEST_LAG), 9)


def _shorter_than_a_chip(span: str, rate: float) -> str:
    """Return the message that refuses a span which ends within the first chip."""
    chip_seconds = 1 / rate
    message = f"--lags {span} is shorter than one chip, which lasts {chip_seconds:.3g} s"
    if span.endswith("m"):
        chip_metres = chip_seconds / SECONDS_PER_UNIT["m"]
        message += (
            f" and covers {chip_metres:.5g} m at the speed of light; for sound, give "
            "the delay of the echo, 2 x range / speed, such as 0-40ms for 30 m of water"
        )
    return message


def chip_rate(arguments: Namespace) -> float | None:
    """Parse --chip-rate into hertz."""
    return rate_of(arguments.chip_rate, "--chip-rate")


def rate_of(text: str | None, flag: str) -> float | None:
    """Parse a rate into hertz, which a plain number is already."""
    if text is None:
        return None
    number, unit = _frequency(text, flag)
    if not 0 < number < math.inf:
        raise ValueError(f"{flag} must be above 0, not {text}")
    return _in_hertz(number, unit)


def frequency(text: str, flag: str, has_rate: bool) -> float:
    """Parse a carrier or a bandwidth: into hertz if a rate is known, or else cycles per sample."""
    number, unit = _frequency(text, flag)
    if unit and not has_rate:
        raise ValueError(f"{flag} {text} has a unit, which needs --sample-rate, such as 44.1kHz")
    return _in_hertz(number, unit)


def sample_count(text: str, sample_rate: float | None) -> int:
    """Parse a number of samples, or a duration such as 50us into the nearest such number."""
    if text.isdecimal():
        return int(text)
    match = re.fullmatch(DELAY, text)
    if not (match and match[2] and match[2].endswith("s")):
        raise ValueError(f"SAMPLES is a whole number, or a duration such as 50us, not {text!r}")
    if sample_rate is None:
        raise ValueError(f"a duration of {text} needs --sample-rate, such as 4MHz")
    return round(_in_samples(match[1], match[2], sample_rate, samples_per_chip=1))


def _in_hertz(number: float, unit: float | None) -> float:
    # Rounding to 15 digits makes 4.1MHz the whole number that it is.
    return number if unit is None else float(f"{number * unit:.15g}")


def _in_cycles(text: str, flag: str, rate: float | None, chip_count: float) -> float:
    """Parse a frequency into cycles per `chip_count` chips, which a plain number is already."""
    number, unit = _frequency(text, flag)
    if unit is None:
        return number
    if rate is None:
        raise ValueError(f"{flag} {text} has a unit, which needs --chip-rate, such as 1.023MHz")
    # The number of Doppler shifts is rounded up, so 1.0000000000000002 cycles would get one more
    # than 1 cycle. Rounding to 13 digits takes such an error away.
    return float(f"{number * unit * chip_count / rate:.13g}")


def _frequency(text: str, flag: str, units: str = FREQUENCY_UNITS) -> tuple[float, float | None]:
    """Split a frequency into its number and the hertz in its unit, which is None if it has none."""
    match = re.fullmatch(FREQUENCY, text, re.IGNORECASE)
    mistake = f"{flag} takes a number, alone or in {units}, not {text!r}"
    if not match:
        raise ValueError(mistake)
    number, unit = match.groups()
    # Case is ignored, but millihertz must not pass for megahertz.
    if unit == "mHz":
        raise ValueError(mistake)
    return float(number), HERTZ_PER_UNIT[unit.lower()] if unit else None
