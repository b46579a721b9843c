"""Frequencies in hertz or in cycles per sample, and the room that a carrier needs."""

from typing import Any

from .._problem import checks
from .._problem.tolerance import at_most
from .._problem.units import FREQUENCIES, Quantity


def in_cycles_per_sample(name: str, value: Any, sample_rate: float | None) -> float:
    """Check a frequency, which is in hertz if there is a sample rate, and may then have a unit."""
    if isinstance(value, str):
        text = value
        value, kind = Quantity.checked(name, text, FREQUENCIES)
        if kind and not sample_rate:
            raise ValueError(f"{name} {text} has a unit, which needs sample_rate=, such as 44.1kHz")
    return checks.real(name, value) / (sample_rate or 1)


def frequency_in_words(cycles_per_sample: float, sample_rate: float | None) -> str:
    """A frequency with the unit in which the caller gives it."""
    if sample_rate:
        return f"{cycles_per_sample * sample_rate:.10g} Hz"
    return f"{cycles_per_sample:.10g} cycles per sample"


def refuse_aliasing(carrier: float, half_band: float, sample_rate: float | None) -> None:
    """Refuse a band about a carrier that does not lie between 0 and half the sample rate.

    Both are in cycles per sample. Real samples would fold such a band back onto itself.
    """
    what = f"a carrier of {frequency_in_words(carrier, sample_rate)} aliases, since its band"
    if not at_most(carrier + half_band, 0.5):
        highest = frequency_in_words(carrier + half_band, sample_rate)
        way_out = "raise the sample rate" if sample_rate else "for hertz, give the sample rate"
        raise ValueError(
            f"{what} reaches {highest}, which is above half the sample rate; lower the carrier or "
            f"the bandwidth, or {way_out}"
        )
    if not at_most(half_band, carrier):
        reach = frequency_in_words(half_band, sample_rate)
        raise ValueError(
            f"{what} reaches {reach} to either side, and so below zero; raise the carrier, or "
            "lower the bandwidth"
        )
