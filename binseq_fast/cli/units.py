"""Frequencies on the command line, which may carry a unit once the chip rate is known."""

import math
import re
from argparse import ArgumentParser, Namespace

from . import files

UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def add_doppler(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--doppler",
        metavar="SHIFT",
        help="count the sidelobes up to this Doppler shift: in cycles per code, or such as 5kHz",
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


def spectrum(arguments: Namespace) -> dict[str, float] | None:
    """With its bands in cycles per chip. Of two limits on one band, the lower holds."""
    limits: dict[str, float] = {}
    for entry in ";".join(arguments.spectrum).split(";") if arguments.spectrum else ():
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
        band = "-".join(f"{_in_cycles(edge, '--spectrum', arguments, 1):.13g}" for edge in edges)
        limits[band] = min(float(limit), limits.get(band, math.inf))
    return limits or None


def doppler(arguments: Namespace, length: float) -> float:
    """In cycles per code."""
    if arguments.doppler is None:
        return 0
    cycles, unit = _quantity(arguments.doppler, "--doppler")
    if cycles and unit is None and arguments.chip_rate is not None and length:
        hertz = cycles * _chip_rate(arguments) / length
        files.warn(
            f"--doppler {cycles:g} has no unit, so it is in cycles per code, which is {hertz:g} Hz "
            f"at this chip rate; for hertz, write --doppler {cycles:g}Hz"
        )
    return _in_cycles(arguments.doppler, "--doppler", arguments, length)


def chip_rate(arguments: Namespace) -> float | None:
    return None if arguments.chip_rate is None else _chip_rate(arguments)


def _chip_rate(arguments: Namespace) -> float:
    """In hertz."""
    rate, unit = _quantity(arguments.chip_rate, "--chip-rate")
    if not 0 < rate < math.inf:
        raise ValueError(f"--chip-rate must be above 0, not {arguments.chip_rate}")
    return rate * (unit or 1)


def _in_cycles(text: str, flag: str, arguments: Namespace, chips: float) -> float:
    """In cycles per so many chips. A number without a unit is that already."""
    number, unit = _quantity(text, flag)
    if unit is None:
        return number
    if arguments.chip_rate is None:
        raise ValueError(f"{flag} {text} has a unit, which needs --chip-rate, such as 1.023MHz")
    # The rounding keeps a whole number of cycles from gaining a frequency by a rounding error.
    return float(f"{number * unit * chips / _chip_rate(arguments):.13g}")


def _quantity(text: str, flag: str) -> tuple[float, float | None]:
    match = re.fullmatch(rf"\s*({NUMBER})\s*([kMG]?Hz)?\s*", text, re.IGNORECASE)
    if not match or match[2] == "mHz":
        raise ValueError(f"{flag} takes a number, alone or in Hz, kHz, MHz or GHz, not {text!r}")
    return float(match[1]), UNITS[match[2].lower()] if match[2] else None
