"""Telling chips from other samples by their values. Chips are all ±1, all ±a or all 0/1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .contents import Table
from .conventions import Conventions

# Up to this share of other values among chips is more likely damage than a waveform.
STRAY_SHARE = 0.1


def as_chips(values: NDArray[Any], conventions: Conventions) -> Chips:
    """`why_no_chips` must have found no fault in the values."""
    if values.dtype.kind == "b" or not values.all():
        return conventions.from_bits(values != 0)
    return np.where(values.real > 0, np.int8(1), np.int8(-1))


def are_chips(values: NDArray[Any]) -> bool:
    return not _strays(values).any()


def ternary(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which of the values are 0 or ±a."""
    size = _amplitude(values)
    return np.asarray((values == 0) | (values == size) | (values == -size))


def why_no_chips(table: Table) -> str | None:
    """The first value that is no chip, with its place. None if all are chips."""
    values, strays = table.values, _strays(table.values)
    if not strays.any():
        return None
    row, column = divmod(int(strays.argmax()), values.shape[1])
    place = f"row {row + 1}, column {column + 1}: {values[row, column]}"
    if table.locate:
        place = table.locate(row, column)
    if not ternary(values).all():
        return f"{place} is not a chip; chips are ±1, ±a or 0/1{_other_notation(values)}"
    for name, axis in ("row", 1), ("column", 0):
        unused = ~values.any(axis=axis)
        if 0 < unused.sum() * values.shape[axis] == np.count_nonzero(values == 0) > unused.sum():
            return f"{name} {unused.argmax() + 1} is all zero, among codes of ±1; delete it"
    return f"{place} makes a mix of 0 and -1; chips are all ±1 or all 0/1"


def are_plainly_samples(values: NDArray[Any]) -> bool:
    """Whether they can be neither chips with a few faults, nor codes in another notation."""
    if np.iscomplexobj(values) and values.imag.any():
        return True
    chips = np.count_nonzero(abs(values) == _amplitude(values))
    strays = np.count_nonzero(_strays(values))
    has_few_faults = strays <= max(2, STRAY_SHARE * chips) and strays < chips
    return bool(strays) and not has_few_faults and not are_unsigned_integers(values)


def _amplitude(values: NDArray[Any]) -> Any:
    """a, if most of the values other than 0 are +a or -a, and both occur; otherwise 1."""
    negative = values.real[values.real < 0][:1001]
    size = -np.sort(negative)[len(negative) // 2].item() if len(negative) else 1
    if size == 1 or size == np.inf or not (values == size).any():
        return 1
    at_size = np.count_nonzero((values == size) | (values == -size))
    return size if 2 * at_size > np.count_nonzero(values) else 1


def _strays(values: NDArray[Any]) -> NDArray[np.bool_]:
    """The values that are no chips, or else the rarer of 0 and -a if both occur."""
    size = _amplitude(values)
    zeros, minus = values == 0, values == -size
    strays = ~(zeros | minus | (values == size))
    if strays.any() or not (zeros.any() and minus.any()):
        return strays
    return zeros if zeros.sum() <= minus.sum() else minus


def are_unsigned_integers(values: NDArray[Any]) -> bool:
    return bool(np.isrealobj(values) and values.min() >= 0 and (np.trunc(values) == values).all())


def _other_notation(values: NDArray[Any]) -> str:
    """What a table of whole numbers may be instead of chips."""
    if not are_unsigned_integers(values) or np.mean(values > 1) < 0.25:
        return ""
    digits = "".join(f"{value:.0f}"[:15] for value in values.flat[:1000])
    if "0" not in digits and 2 * sum(map(digits.count, "123")) > len(digits):
        return "; if these are run lengths, pass format='runs'"
    return (
        "; octal or decimal words cannot be read, so convert them to hex, or pass format='hex' if "
        "they are"
    )
