"""Frequencies and lags on the command line, which may carry a unit once the chip rate is known."""

import math
import re
from argparse import ArgumentParser, Namespace

from ..report.page import SPEED_OF_LIGHT
from . import files

UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
FREQUENCY_UNITS = "Hz, kHz, MHz or GHz"
# In seconds. An echo from a range takes the way there and back.
DELAYS = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "ns": 1e-9,
    "m": 2 / SPEED_OF_LIGHT,
    "km": 2e3 / SPEED_OF_LIGHT,
}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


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


def spectrum(entries: list[str] | None, rate: float | None) -> dict[str, float] | None:
    """With its bands in cycles per chip. Of two limits on one band, the lower holds."""
    limits: dict[str, float] = {}
    for entry in ";".join(entries).split(";") if entries else ():
        edge = rf"\s*({NUMBER})\s*([kMG]?Hz)?\s*"
        match = re.fullmatch(
            rf"{edge}(?:-{edge})?=\s*({NUMBER})\s*(?:dB)?\s*", entry, re.IGNORECASE
        )
        if not match:
            raise ValueError(f"--spectrum takes BAND=DB, such as 0.2-0.21=-20, not {entry!r}")
        low, low_unit, high, high_unit, limit = match.groups("")
        # A unit on one edge also serves the other.
        edges = [low + (low_unit or high_unit)]
        if high:
            edges.append(high + (high_unit or low_unit))
        band = "-".join(f"{_in_cycles(edge, '--spectrum', rate, 1):.13g}" for edge in edges)
        limits[band] = min(float(limit), limits.get(band, math.inf))
    return limits or None


def doppler(text: str | None, rate: float | None, chips: float, needs_unit: bool) -> float | None:
    """In cycles per code of so many chips."""
    if text is None:
        return None
    if in_cycles := re.fullmatch(rf"\s*({NUMBER})\s*cycles?\s*", text, re.IGNORECASE):
        return float(in_cycles[1])
    number, unit = _quantity(text, "--doppler", f"cycles, {FREQUENCY_UNITS}")
    if number and unit is None and needs_unit:
        raise ValueError(
            f"--doppler {number:g} needs a unit, since the chip rate is known; write "
            f"--doppler {number:g}Hz, or --doppler {number:g}cycles for cycles per code"
        )
    if number and unit is None and rate:
        hertz = number * rate / chips
        files.tell(f"note: --doppler {number:g} is in cycles per code, which is {hertz:.6g} Hz")
    return _in_cycles(text, "--doppler", rate, chips)


def lags(text: str | None, rate: float | None, samples_per_chip: int = 1) -> str | None:
    """With the whole lags that cover any delays or ranges in their place."""
    if text is None or not re.search(r"[sm]\s*(,|$)", text):
        return text
    if rate is None:
        raise ValueError(f"--lags {text} has a unit, which needs --chip-rate, such as 1.023MHz")
    edge, spans = rf"\s*({NUMBER})\s*({'|'.join(DELAYS)})?\s*", []
    for part in text.split(","):
        if not (match := re.fullmatch(rf"{edge}-{edge}", part)) or not match[4]:
            raise ValueError(f"--lags takes ranges such as 0-1us or 0-150m, not {part!r}")
        low, high = (
            round(min(float(number) * DELAYS[unit or match[4]] * rate * samples_per_chip, 1e15), 9)
            for number, unit in (match.group(1, 2), match.group(3, 4))
        )
        if high < samples_per_chip:
            raise ValueError(_shorter_than_a_chip(part.strip(), rate))
        spans.append(f"{math.floor(low)}-{math.ceil(high)}")
    ranges = ", where a range is two-way, as in radar" if re.search(r"m\b", text) else ""
    files.tell(f"note: --lags {text} is lags {','.join(spans)}{ranges}")
    return ",".join(spans)


def _shorter_than_a_chip(lags: str, rate: float) -> str:
    message = f"--lags {lags} is shorter than one chip, which lasts {1 / rate:.3g} s"
    if lags.endswith("m"):
        message += (
            f" and covers {1 / rate / DELAYS['m']:.5g} m at the speed of light; for sound, give "
            "the delay of the echo, 2 x range / speed, such as 0-40ms for 30 m of water"
        )
    return message


def chip_rate(arguments: Namespace) -> float | None:
    """The flag, in hertz."""
    if arguments.chip_rate is None:
        return None
    rate, unit = _quantity(arguments.chip_rate, "--chip-rate")
    if not 0 < rate < math.inf:
        raise ValueError(f"--chip-rate must be above 0, not {arguments.chip_rate}")
    return rate * (unit or 1)


def _in_cycles(text: str, flag: str, rate: float | None, chips: float) -> float:
    """In cycles per so many chips. A number without a unit is that already."""
    number, unit = _quantity(text, flag)
    if unit is None:
        return number
    if rate is None:
        raise ValueError(f"{flag} {text} has a unit, which needs --chip-rate, such as 1.023MHz")
    # The rounding keeps a whole number of cycles from gaining a frequency by a rounding error.
    return float(f"{number * unit * chips / rate:.13g}")


def _quantity(text: str, flag: str, units: str = FREQUENCY_UNITS) -> tuple[float, float | None]:
    match = re.fullmatch(rf"\s*({NUMBER})\s*([kMG]?Hz)?\s*", text, re.IGNORECASE)
    if not match or match[2] == "mHz":
        raise ValueError(f"{flag} takes a number, alone or in {units}, not {text!r}")
    return float(match[1]), UNITS[match[2].lower()] if match[2] else None
