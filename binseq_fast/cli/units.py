"""The flags that take units, and the notes that say what became of them."""

from argparse import ArgumentParser, Namespace

from .._problem.lags import Lags
from .._problem.units import DISTANCES, SPEEDS, Quantity, Span, Units, has_unit
from . import files


def add_doppler(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--doppler",
        metavar="SHIFT",
        help="count the sidelobes up to this Doppler shift, such as 0.5cycles (per code), 5kHz or "
        "70m/s; without a chip rate, a plain number is in cycles",
    )
    add("--chip-rate", metavar="RATE", help="such as 1.023MHz; other flags may then carry units")
    add("--carrier", metavar="FREQUENCY", help="such as 77GHz, for a --doppler that is a speed")
    add(
        "--wave-speed",
        metavar="SPEED",
        help="in m/s, for speeds and ranges, such as 1500 in water (default: that of light)",
    )


def add_spectrum(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--spectrum",
        action="append",
        metavar="BAND=DB",
        help="a limit on the power spectrum, such as 0.2-0.21=-20 or 200kHz-210kHz=-20; repeat it "
        "for other bands",
    )


def tell_conversions(arguments: Namespace, units: Units) -> None:
    """Say what became of --lags and --doppler if they were delays, ranges or a speed."""
    _tell_lags(arguments.lags, units)
    speed = Quantity.parse(arguments.doppler or "", SPEEDS)
    if speed and speed.kind and units.carrier and units.chip_rate:
        files.tell(
            f"note: --doppler {arguments.doppler} is {units.hertz_at(speed.number):.6g} Hz, "
            f"two-way, at {units.speed_in_words}"
        )


def _tell_lags(lags: Lags, units: Units) -> None:
    """Say which whole lags the delays or ranges of --lags stand for."""
    if not (isinstance(lags, str) and has_unit(lags)):
        return
    note = f"note: --lags {lags} is lags {units.whole_lags(lags)}"
    if any(has_unit(part) and Span.parse(part, DISTANCES) for part in lags.split(",")):
        note += f", where a range is two-way, at {units.speed_in_words}"
    files.tell(note)
