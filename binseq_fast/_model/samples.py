"""Arrays of real or complex samples. A long capture is never copied whole to look at it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips

Samples = NDArray[Any]
# The largest |sample| of a row must lie between these. The square of a correlation goes with its
# fourth power, and must stay well within the range of a double.
SMALLEST = 1e-60
LARGEST = 1e60
# Up to this product of two norms, a transform rounds to the right whole number.
EXACT_UP_TO = 2.0**44
# A long row is converted to double precision so many samples at a time.
SAMPLES_PER_PIECE = 1 << 16
# A look at so many samples tells most captures from chips.
GLANCE = 64
# A sample this near to the start of a chip, in samples, is on it but for rounding.
ON_THE_EDGE = 1e-7


def checked_samples(name: str, value: Any) -> Samples:
    """Check samples of shape (length,) or (count, length). An array is returned without a copy."""
    array = checks.numeric(name, value)
    if array.ndim not in (1, 2) or not array.size:
        raise ValueError(f"{name} has shape {array.shape}; it must be (length,) or (count, length)")
    count, length = np.atleast_2d(array).shape
    if length < 2 or count > checks.MOST_SEQUENCES:
        raise ValueError(
            f"{name} has shape {array.shape}, but length must be at least 2 and count at most "
            f"{checks.MOST_SEQUENCES}; if it is transposed, pass {name}.T"
        )
    for index, row in enumerate(np.atleast_2d(array)):
        whose = f"row {index} of {name}" if count > 1 else name
        size = np.max([abs(piece).max() for piece in pieces(row)])
        if not np.isfinite(size):
            _refuse_not_finite(name, array)
        if not size:
            raise ValueError(f"{whose} is all zeros, and so has no mainlobe")
        if not SMALLEST < size < LARGEST:
            raise ValueError(f"{whose} has samples of size {size:.3g}; scale them to about 1")
    return array


def _refuse_not_finite(name: str, array: Samples) -> None:
    finite = np.isfinite(array)
    if not finite.all():
        place = np.unravel_index(finite.argmin(), array.shape)
        found = "NaN" if np.isnan(array[place]) else "infinite"
        raise ValueError(f"{name}{list(map(int, place))} is {found}; every sample must be finite")


def widened(samples: Samples, copy: bool = True) -> Samples:
    """The samples as int64, float64 or complex128, which are wide enough for a user's own sums."""
    if samples.dtype == np.uint64:
        fits_int64 = samples.max() <= np.iinfo(np.int64).max
    else:
        fits_int64 = samples.dtype.kind in "biu" and np.can_cast(samples.dtype, np.int64)
    return samples.astype(np.int64 if fits_int64 else double_type(samples), order="C", copy=copy)


def double_type(samples: Samples) -> type:
    return np.complex128 if samples.dtype.kind == "c" else np.float64


def in_double(samples: Samples) -> Samples:
    return samples.astype(double_type(samples), copy=False)


def pieces(row: Samples) -> Iterator[Samples]:
    """One row in double precision, a short piece at a time."""
    for first in range(0, len(row), SAMPLES_PER_PIECE):
        yield in_double(row[first : first + SAMPLES_PER_PIECE])


def energy(row: Samples) -> float:
    return sum(float(np.vdot(piece, piece).real) for piece in pieces(row))


def energies(rows: Samples) -> NDArray[np.float64]:
    return np.array([energy(row) for row in rows])


def is_whole(rows: Samples) -> bool:
    """Whether the real and the imaginary parts are all whole numbers."""
    if rows.dtype.kind in "biu":
        return True
    return all(np.array_equal(piece, piece.round()) for row in rows for piece in pieces(row))


def is_bits(rows: Samples) -> bool:
    """Whether every sample is 0 or 1."""
    return all(((piece == 0) | (piece == 1)).all() for row in rows for piece in pieces(row))


def are_chips(rows: Samples) -> bool:
    """Whether the rows are ±1 in the form that the kernels take: contiguous int8, not too long."""
    if rows.dtype != np.int8 or not rows.flags.c_contiguous or rows.shape[-1] > checks.LONGEST:
        return False
    return np.count_nonzero(abs(rows) == 1) == rows.size


def chips_in(rows: Samples, name: str = "x") -> Chips | None:
    """A fresh array of the rows as chips; None if they are not ±1, or too long for the kernels."""
    if rows.shape[-1] > checks.LONGEST:
        return None
    if rows.size > SAMPLES_PER_PIECE and (abs(rows[..., :GLANCE]) != 1).any():
        return None
    try:
        return checks.sequence_set(name, rows)
    except (checks.NotChips, checks.Bits):
        return None


def chip_and_place(
    sample_count: int, samples_per_chip: float
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each sample, the chip in which it lies, and how many samples after that chip's start."""
    samples = np.arange(sample_count)
    chips = np.floor((samples + ON_THE_EDGE) / samples_per_chip).astype(np.int64)
    places = np.round(samples - chips * float(samples_per_chip), 9).clip(min=0)
    return chips, places


def cut(rows: Samples, firsts: NDArray[np.int64], length: int) -> Samples:
    """The `length` samples of each row i from `firsts[i]` on, with zeros beyond the row's ends."""
    first = int(firsts[0])
    if (firsts == first).all() and first >= 0 and first + length <= rows.shape[1]:
        return rows[:, first : first + length]
    window = np.zeros((len(rows), length), rows.dtype)
    for target, row, first in zip(window, rows, firsts.tolist(), strict=True):
        inside = row[max(first, 0) : max(first + length, 0)]
        zeros_before = max(-first, 0)
        target[zeros_before : zeros_before + len(inside)] = inside
    return window
