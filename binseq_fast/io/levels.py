"""Telling chips and symbols from other samples by their values.

Chips are all ±1, all ±a or all 0/1. The symbols of L phases are the whole numbers below L.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .contents import Table
from .conventions import Conventions

# Up to this share of other values among chips is more likely damage than a waveform.
STRAY_SHARE = 0.1
# So many other values may be damage however few the chips are, as long as the chips are more.
STRAYS_IN_ANY_TABLE = 2
# The amplitude is the median of at most this many negative values.
VALUES_FOR_AMPLITUDE = 1001
# Whole numbers are in another notation if this share of them is above 1. Which notation it is
# shows in the first digits of the first values.
LEAST_SHARE_ABOVE_ONE = 0.25
VALUES_FOR_NOTATION = 1000
DIGITS_FOR_NOTATION = 15


def as_chips(values: NDArray[Any], conventions: Conventions) -> Chips:
    """Convert values to ±1. `why_no_chips` must have found no fault in them."""
    are_bits = values.dtype.kind == "b" or not values.all()
    if are_bits:
        return conventions.from_bits(values != 0)
    return np.where(values.real > 0, np.int8(1), np.int8(-1))


def are_chips(values: NDArray[Any]) -> bool:
    return not _is_stray(values).any()


def is_ternary(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Return for each value whether it is 0 or ±a."""
    amplitude = _amplitude(values)
    return np.asarray((values == 0) | (values == amplitude) | (values == -amplitude))


def why_no_chips(table: Table) -> str | None:
    """Return a message about the first value that is no chip, or None if all are chips."""
    values = table.values
    is_stray = _is_stray(values)
    if not is_stray.any():
        return None
    place = _place_of_first(is_stray, table)
    if not is_ternary(values).all():
        return f"{place} is not a chip; chips are ±1, ±a or 0/1{_hint_of_other_notation(values)}"
    if unused := _unused_row_or_column(values):
        return f"{unused} is all zero, among codes of ±1; delete it"
    return f"{place} makes a mix of 0 and -1; chips are all ±1 or all 0/1"


def _place_of_first(is_stray: NDArray[np.bool_], table: Table) -> str:
    """Return the start of a message: where the first stray value is in the file, and what it is."""
    row, column = divmod(int(is_stray.argmax()), table.values.shape[1])
    if table.locate:
        return table.locate(row, column)
    return f"row {row + 1}, column {column + 1}: {table.values[row, column]}"


def is_symbol(values: NDArray[Any], phases: int) -> NDArray[np.bool_]:
    """Return for each value whether it is a whole number from 0 to `phases` - 1."""
    return np.isin(values, np.arange(phases))


def as_symbols(table: Table, phases: int) -> NDArray[np.int64]:
    """Return the values as symbols, or refuse the first that is none."""
    values = table.values
    is_stray = ~is_symbol(values, phases)
    if is_stray.any():
        counts_from_one = values.all() and (values[is_stray] == phases).all()
        raise ValueError(
            f"{_place_of_first(is_stray, table)} is not a symbol of {phases} phases, which are the "
            f"whole numbers from 0 to {phases - 1}"
            + ("; if these count from 1, subtract 1" if counts_from_one else "")
            + ("; put a comma or a space between the symbols" if values.shape[-1] == 1 else "")
        )
    return values.real.astype(np.int64)


def _unused_row_or_column(values: NDArray[Any]) -> str | None:
    """Name the first row or column of zeros, if the table has no zeros outside such ones."""
    zero_count = np.count_nonzero(values == 0)
    for name, axis in (("row", 1), ("column", 0)):
        is_unused = ~values.any(axis=axis)
        values_in_each = values.shape[axis]
        hold_every_zero = is_unused.sum() * values_in_each == zero_count
        if is_unused.any() and values_in_each > 1 and hold_every_zero:
            return f"{name} {is_unused.argmax() + 1}"
    return None


def are_plainly_samples(values: NDArray[Any]) -> bool:
    """Whether the values can be neither chips with a few faults, nor codes in another notation."""
    if np.iscomplexobj(values) and values.imag.any():
        return True
    chip_count = np.count_nonzero(abs(values) == _amplitude(values))
    stray_count = np.count_nonzero(_is_stray(values))
    most_faults = max(STRAYS_IN_ANY_TABLE, STRAY_SHARE * chip_count)
    has_few_faults = stray_count <= most_faults and stray_count < chip_count
    return bool(stray_count) and not has_few_faults and not are_unsigned_integers(values)


def _amplitude(values: NDArray[Any]) -> Any:
    """Return the amplitude a of chips ±a.

    It is 1, unless most of the values other than 0 have another one, with both of its signs.
    """
    negative = values.real[values.real < 0][:VALUES_FOR_AMPLITUDE]
    if not len(negative):
        return 1
    median = np.sort(negative)[len(negative) // 2].item()
    amplitude = -median
    if amplitude == 1 or amplitude == np.inf or not (values == amplitude).any():
        return 1
    at_amplitude = np.count_nonzero((values == amplitude) | (values == -amplitude))
    return amplitude if 2 * at_amplitude > np.count_nonzero(values) else 1


def _is_stray(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Return for each value whether it keeps the table from being chips.

    The strays are the values other than 0 and ±a. If there are none, but both 0 and -a occur,
    they are whichever of those two is rarer.
    """
    amplitude = _amplitude(values)
    is_zero = values == 0
    is_minus = values == -amplitude
    is_other = ~(is_zero | is_minus | (values == amplitude))
    if is_other.any() or not (is_zero.any() and is_minus.any()):
        return is_other
    return is_zero if is_zero.sum() <= is_minus.sum() else is_minus


def are_unsigned_integers(values: NDArray[Any]) -> bool:
    return bool(np.isrealobj(values) and values.min() >= 0 and (np.trunc(values) == values).all())


def _hint_of_other_notation(values: NDArray[Any]) -> str:
    """Return the end of a message that says what whole numbers may be instead of chips, or ""."""
    if not are_unsigned_integers(values) or np.mean(values > 1) < LEAST_SHARE_ABOVE_ONE:
        return ""
    first_values = values.flat[:VALUES_FOR_NOTATION]
    digits = "".join(f"{value:.0f}"[:DIGITS_FOR_NOTATION] for value in first_values)
    # No run has length 0, and most runs are short.
    short_runs = sum(map(digits.count, "123"))
    if "0" not in digits and 2 * short_runs > len(digits):
        return "; if these are run lengths, pass format='runs'"
    return (
        "; octal or decimal words cannot be read, so convert them to hex, or pass format='hex' if "
        "they are; for the symbols of polyphase codes, pass phases="
    )
