"""The Doppler shifts at which sidelobes count, in cycles per code."""

import math
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import checks

SAMPLES_PER_CYCLE = 8
# An exact count of so many sidelobes takes about a day.
MOST_SIDELOBES = 2e12
AT_REST = np.zeros(1)


def checked_shift(value: Any, length: int) -> float:
    shift = checks.real("doppler", value)
    if shift > length / 2:
        raise ValueError(
            f"doppler must be at most half the length, {length / 2:g}, not {value}; it is in "
            "cycles per code, which is the shift in hertz times the code's duration"
        )
    return shift


def refuse_summing() -> NoReturn:
    raise ValueError(
        "doppler cannot be combined with complementary=True, since the sum would depend on the "
        "time between the codes, which is not known"
    )


def refuse_endless_count(shift: float, sidelobes: float) -> None:
    if sidelobes > MOST_SIDELOBES:
        raise ValueError(
            f"doppler={shift:g} gives about {sidelobes:.1g} sidelobes, and computing them would "
            f"take about {sidelobes / MOST_SIDELOBES:.0f} days; "
            "use a smaller doppler or length, or fewer codes"
        )


def frequencies(shift: float) -> NDArray[np.float64]:
    return np.linspace(0, shift, math.ceil(SAMPLES_PER_CYCLE * shift) + 1)


def signed_frequencies(shift: float, both_signs: bool) -> NDArray[np.float64]:
    """Complex samples answer differently to a negative shift."""
    rising = frequencies(shift)
    return np.concatenate([-rising[:0:-1], rising]) if both_signs else rising


def subdivided(shifts: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
    """Evenly spaced shifts, with each of their steps split into so many."""
    return np.linspace(shifts[0], shifts[-1], steps * (len(shifts) - 1) + 1)


def phases(
    shifts: NDArray[np.float64], places: NDArray[Any], length: int
) -> NDArray[np.complex128]:
    """exp(2πi·f·k/N), as [f, k]."""
    return np.exp(2j * np.pi / length * np.outer(shifts, places))
