"""The Doppler shifts at which sidelobes count, in cycles per code."""

import math
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import checks

# The sidelobes count at evenly spaced shifts, with at least so many steps in each cycle per code.
SHIFTS_PER_CYCLE = 8
# An exact count of so many sidelobes takes about a day.
MOST_SIDELOBES = 2e12
# At a shift of f cycles per code, the mainlobe of a matched filter is about sin(πf) / (πf) of its
# height at rest. That has fallen by 3 dB just past this shift.
HALF_POWER_SHIFT = 0.44
# The list of shifts for a target that does not move.
AT_REST = np.zeros(1)


def checked_shift(value: Any, length: int) -> float:
    """Check the `doppler` argument, which is the largest shift that counts."""
    shift = checks.real("doppler", value)
    if shift > length / 2:
        raise ValueError(
            f"doppler must be at most half the length, {length / 2:g}, not {value}; it is in "
            "cycles per code, which is the shift in hertz times the code's duration"
        )
    return shift


def refuse_summing() -> NoReturn:
    """Raise the error for Doppler on a complementary set, whose autocorrelations are summed."""
    raise ValueError(
        "doppler cannot be combined with complementary=True, since the sum would depend on the "
        "time between the codes, which is not known"
    )


def refuse_endless_count(shift: float, sidelobes: float) -> None:
    """Raise ValueError if counting so many sidelobes would take more than about a day."""
    if sidelobes > MOST_SIDELOBES:
        raise ValueError(
            f"doppler={shift:g} gives about {sidelobes:.1g} sidelobes, and computing them would "
            f"take about {sidelobes / MOST_SIDELOBES:.0f} days; "
            "use a smaller doppler or length, or fewer codes"
        )


def shift_count(shift: float) -> int:
    """Return how many `doppler_shifts` there are from 0 to `shift`, with both ends."""
    return math.ceil(SHIFTS_PER_CYCLE * shift) + 1


def doppler_shifts(shift: float) -> NDArray[np.float64]:
    """Return the evenly spaced shifts from 0 to `shift`, at which the sidelobes count."""
    return np.linspace(0, shift, shift_count(shift))


def signed_doppler_shifts(shift: float, both_signs: bool) -> NDArray[np.float64]:
    """Return the `doppler_shifts`, or with `both_signs` the shifts from -`shift` to `shift`.

    Complex samples need both signs, since they answer differently to a negative shift.
    """
    from_zero = doppler_shifts(shift)
    if not both_signs:
        return from_zero
    negative = -np.flip(from_zero[1:])
    return np.concatenate([negative, from_zero])


def subdivided(shifts: NDArray[np.float64], steps: int) -> NDArray[np.float64]:
    """Refine evenly spaced shifts, by splitting each interval between two into `steps`."""
    return np.linspace(shifts[0], shifts[-1], steps * (len(shifts) - 1) + 1)


def doppler_phasors(
    shifts: NDArray[np.float64], places: NDArray[Any], length: int
) -> NDArray[np.complex128]:
    """Return the phasors exp(2πi·f·k / length) for each shift f and place k, as [f, k].

    A place is a time, in the chips or samples of which the code has `length`.
    """
    return np.exp(2j * np.pi / length * np.outer(shifts, places))
