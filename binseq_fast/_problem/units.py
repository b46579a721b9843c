"""Quantities in the engineer's units. The library and the command both parse them here."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from . import checks
from .lags import Lags

SPEED_OF_LIGHT = 299_792_458.0
# In hertz, where the HF band begins. A lower carrier is more likely that of sound than of radio.
LOWEST_RADAR_CARRIER = 3e6
# Each table has the units of one kind, with their sizes in the first of them.
FREQUENCIES = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
DELAYS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
DISTANCES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
SPEEDS = {"m/s": 1.0, "km/h": 1 / 3.6}
CYCLES = {"cycles": 1.0, "cycle": 1.0}
LEVELS = {"dB": 1.0}
KINDS = (FREQUENCIES, DELAYS, DISTANCES, SPEEDS, CYCLES, LEVELS)
# The case of a unit matters only in a delay or a distance.
SPELLINGS = {unit.lower(): unit for unit in FREQUENCIES | SPEEDS | CYCLES | LEVELS}
# Text that is copied from a document may have a micro sign, a mu, a minus sign or a dash.
PLAIN_LETTERS = str.maketrans("\u00b5\u03bc\u2212\u2013", "uu--")

UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
UNIT = r"\s*([A-Za-z/]*)\s*"
QUANTITY = re.compile(rf"\s*([-+]?{UNSIGNED}){UNIT}")
# One quantity, two with a dash between them, or one with a dash and an open end.
SPAN = re.compile(rf"\s*({UNSIGNED}){UNIT}(?:(-)\s*(?:({UNSIGNED}){UNIT})?)?")
# A longer delay is cut down to this lag, which keeps it finite.
LARGEST_LAG = 1e15
# In hertz, or in metres a second. A rate or a speed must be above zero, since it divides.
LOWEST_RATE = 1e-30


class Quantity(NamedTuple):
    """A number in the first unit of its kind, such as hertz. A plain number has no `kind`."""

    number: float
    kind: Mapping[str, float] | None

    @classmethod
    def parse(cls, text: str, *kinds: Mapping[str, float]) -> "Quantity | None":
        """Read a number, alone or with a unit of these kinds. Return None for any other text."""
        match = QUANTITY.fullmatch(text.translate(PLAIN_LETTERS))
        return cls.of(match[1], match[2], kinds) if match else None

    @classmethod
    def of(
        cls, number: str, unit: str, kinds: tuple[Mapping[str, float], ...]
    ) -> "Quantity | None":
        if not unit:
            return cls(float(number), None)
        # Millihertz must not pass for megahertz.
        if unit != "mHz":
            unit = SPELLINGS.get(unit.lower(), unit)
        for kind in kinds:
            if unit in kind:
                # Rounding to 15 digits makes 4.1MHz the whole number that it is.
                return cls(float(f"{float(number) * kind[unit]:.15g}"), kind)
        return None

    @classmethod
    def checked(cls, name: str, text: str, *kinds: Mapping[str, float]) -> "Quantity":
        """Read the argument `name` as `parse` does, and refuse any other text."""
        quantity = cls.parse(text, *kinds)
        if quantity is None:
            units = ", ".join(unit for kind in kinds for unit in kind if unit != "cycle")
            raise ValueError(f"{name} takes a number, alone or in {units}, not {text!r}")
        return quantity


class Span(NamedTuple):
    """The quantities from `low` to `high`, which is None if the end is open."""

    low: Quantity
    high: Quantity | None

    @classmethod
    def parse(cls, text: str, *kinds: Mapping[str, float]) -> "Span | None":
        """Read text such as 5kHz, 1-2MHz or 1us-. A unit on one edge also serves the other."""
        match = SPAN.fullmatch(text.translate(PLAIN_LETTERS))
        if not match:
            return None
        low_number, low_unit, dash, high_number, high_unit = match.groups("")
        low = Quantity.of(low_number, low_unit or high_unit, kinds)
        if not high_number:
            return low and cls(low, None if dash else low)
        high = Quantity.of(high_number, high_unit or low_unit, kinds)
        return cls(low, high) if low and high else None


def has_unit(text: Any) -> bool:
    """Whether this is text in which some number has a unit."""
    if not isinstance(text, str):
        return False
    plain = text.translate(PLAIN_LETTERS)
    return bool(re.search(r"[\d.]\s*([kMGmunc]?(Hz|s|m)|dB)\b", plain, re.IGNORECASE))


def number_in(name: str, value: Any, kind: Mapping[str, float]) -> Any:
    """Return the number in some text with a unit of this kind. Any other value stays as it is."""
    return Quantity.checked(name, value, kind).number if isinstance(value, str) else value


def checked_rate(name: str, value: Any) -> float:
    """Return the argument `name` as a rate or a frequency above 0, in hertz."""
    return _above_zero(name, number_in(name, value, FREQUENCIES))


def checked_speed(name: str, value: Any) -> float:
    """Return the argument `name` as a speed above 0, in metres a second."""
    return _above_zero(name, number_in(name, value, SPEEDS))


def _above_zero(name: str, value: Any) -> float:
    if checks.real(name, value, low=-math.inf) < LOWEST_RATE:
        raise ValueError(f"{name} must be above 0, not {value}")
    return float(value)


def rounded(number: float) -> float:
    """Take away the rounding error of a conversion.

    The number of Doppler shifts is rounded up, so 1.0000000000000002 cycles would get one more
    than 1 cycle.
    """
    return float(f"{number:.13g}")


class Units(NamedTuple):
    """What turns hertz, seconds, metres and speeds into lags and cycles. None means not stated."""

    # These two are in hertz.
    chip_rate: float | None = None
    carrier: float | None = None
    # In metres a second. It is that of light if it is not stated.
    wave_speed: float | None = None
    samples_per_chip: float = 1

    @classmethod
    def checked(cls, chip_rate: Any = None, carrier: Any = None, wave_speed: Any = None) -> "Units":
        return cls(
            None if chip_rate is None else checked_rate("chip_rate", chip_rate),
            None if carrier is None else checked_rate("carrier", carrier),
            None if wave_speed is None else checked_speed("wave_speed", wave_speed),
        )

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `design` that state these units."""
        return {name: value for name in UNIT_ARGUMENTS if (value := getattr(self, name))}

    @property
    def metres_per_second_of_delay(self) -> float:
        """The range whose echo is one second late. The wave goes there and back."""
        return (self.wave_speed or SPEED_OF_LIGHT) / 2

    @property
    def speed_in_words(self) -> str:
        return f"{self.wave_speed:g} m/s" if self.wave_speed else "the speed of light"

    def cycles_per_code(self, doppler: Any, chip_count: float) -> Any:
        """Convert the `doppler` argument, if it is text. A number is in cycles already."""
        if not isinstance(doppler, str):
            return doppler
        number, kind = Quantity.checked("doppler", doppler, CYCLES, FREQUENCIES, SPEEDS)
        if kind is None and number and self.chip_rate:
            raise ValueError(
                f"doppler {number:g} needs a unit, since the chip rate is known; write "
                f"{number:g}Hz, or {number:g}cycles for cycles per code"
            )
        if kind is None or kind is CYCLES:
            return number
        chip_rate = self._needed_chip_rate(f"doppler {doppler}")
        if kind is SPEEDS:
            if not self.carrier:
                raise ValueError(
                    f"doppler {doppler} is a speed, which needs carrier=, such as 77GHz"
                )
            number = self.hertz_at(number)
        return rounded(number * chip_count / chip_rate)

    def hertz_at(self, speed: float) -> float:
        """Return the two-way Doppler shift of a target at this speed. It needs the carrier."""
        assert self.carrier
        if self.wave_speed is None and self.carrier < LOWEST_RADAR_CARRIER:
            raise ValueError(
                f"a carrier below {LOWEST_RADAR_CARRIER / 1e6:g} MHz may be sound, so a speed "
                "needs wave_speed=, such as 1500 in water, 343 in air or "
                f"{SPEED_OF_LIGHT:.0f} for radio"
            )
        return speed * self.carrier / self.metres_per_second_of_delay

    def band_edges(self, band: Any) -> tuple[float, float]:
        """Read a band such as "0.2-0.21" or "1MHz-2MHz", and return it in cycles per chip."""
        span = Span.parse(band, FREQUENCIES) if isinstance(band, str) else None
        if not (span and span.high):
            raise ValueError(
                f'spectrum: {band!r} is no band; write it in cycles per chip, as in "0.2-0.21", '
                'or with a chip rate as in "200kHz-210kHz"'
            )
        if span.low.kind is None:
            return span.low.number, span.high.number
        chip_rate = self._needed_chip_rate(f"the band {band}")
        return rounded(span.low.number / chip_rate), rounded(span.high.number / chip_rate)

    def whole_lags(self, lags: Lags) -> Lags:
        """Replace each delay or range in `lags` by the whole lags that cover it."""
        if not (isinstance(lags, str) and has_unit(lags)):
            return lags
        parts = lags.split(",")
        return ",".join(self._covering_lags(part) if has_unit(part) else part for part in parts)

    def _covering_lags(self, text: str) -> str:
        """Turn one span, such as 0-1us, 0-150m or 1us-, into whole lags, such as 0-10."""
        text = text.strip()
        span = Span.parse(text, DELAYS, DISTANCES)
        if not span or span.high is span.low:
            raise ValueError(f"lags takes ranges such as 0-1us, 0-150m or 1us-, not {text!r}")
        chip_rate = self._needed_chip_rate(f"lags {text}")
        first = self._in_samples(span.low, chip_rate)
        if span.high is None:
            return f"{math.floor(first)}-"
        last = self._in_samples(span.high, chip_rate)
        if last < first:
            raise ValueError(f"lags {text} runs backwards; put its lower end first")
        if last < self.samples_per_chip:
            raise ValueError(self._shorter_than_a_chip(text, span.high, chip_rate))
        return f"{math.floor(first)}-{math.ceil(last)}"

    def _in_samples(self, delay: Quantity, chip_rate: float) -> float:
        """Convert a delay or a range into a lag, which need not be whole."""
        seconds = delay.number
        if delay.kind is DISTANCES:
            seconds /= self.metres_per_second_of_delay
        # A lag that is whole but for a rounding error must not become the next one.
        return round(min(seconds * chip_rate * self.samples_per_chip, LARGEST_LAG), 9)

    def _shorter_than_a_chip(self, text: str, end: Quantity, chip_rate: float) -> str:
        """Return the message that refuses a span which ends within the first chip."""
        message = f"lags {text} is shorter than one chip, which lasts {1 / chip_rate:.3g} s"
        if end.kind is not DISTANCES:
            return message
        metres = self.metres_per_second_of_delay / chip_rate
        way_out = "" if self.wave_speed else "; for sound, give its speed, as in wave_speed=1500"
        return f"{message} and covers {metres:.5g} m at {self.speed_in_words}{way_out}"

    def _needed_chip_rate(self, what: str) -> float:
        if self.chip_rate is None:
            raise ValueError(f"{what} has a unit, which needs chip_rate=, such as 1.023MHz")
        return self.chip_rate


UNIT_ARGUMENTS = ("chip_rate", "carrier", "wave_speed")
NO_UNITS = Units()
