"""Checks of single arguments, with messages that name the argument, the value and the way out."""

import difflib
import math
import numbers
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

# The maximum length of a code, and the maximum count of a set.
LONGEST = 1 << 24
MOST_SEQUENCES = 4096

# The chips of some codes: ±1 as int8, or for more than two phases complex128.
Chips = NDArray[Any]


class NotChips(ValueError):
    """An array holds numbers that are no chips. A function that takes any samples may use it."""


class Bits(ValueError):
    """An array holds only 0 and 1, where ±1 was expected."""


def whole(name: str, value: Any, low: float = 1, high: float = math.inf) -> int:
    """Return the argument `name` as an int from `low` to `high`. A bool is refused."""
    if isinstance(value, bool) or not isinstance(value, (int, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be {_range_in_words(low, high)}, not {value}")
    return int(value)


def real(name: str, value: Any, low: float = 0, high: float = math.inf) -> float:
    """Return the argument `name` as a finite float from `low` to `high`. A bool is refused."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a floating-point number") from None
    if not (math.isfinite(number) and low <= number <= high):
        allowed = _range_in_words(low, high)
        raise ValueError(f"{name} must be a finite number, {allowed}, not {value}")
    return number


def _range_in_words(low: float, high: float) -> str:
    return f"at least {low}" if high == math.inf else f"from {low} to {high}"


def flag(name: str, value: Any) -> bool:
    """Return the argument `name` as a bool. The numbers 0 and 1 are refused."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return `value` if it is one of the allowed words. The error suggests the closest one."""
    if isinstance(value, str) and value in allowed:
        return value
    close = difflib.get_close_matches(str(value), allowed, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    raise ValueError(f"unknown {name} {value!r}{hint}; use one of: {', '.join(allowed)}")


def numeric(name: str, value: ArrayLike) -> NDArray[Any]:
    """Return the argument `name` as an array of bools, integers, reals or complex numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = array.astype(float)
    except OverflowError:
        raise ValueError(f"{name} holds a number that is too large") from None
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers, with rows of one length") from None
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {array.dtype}; bf.load reads text files")
    return array


def codes_of(name: str, value: Any) -> Any:
    """Return the sequences of a Result, or else `value` itself.

    A Filter has both taps and sequences, and does not say which of them is meant.
    """
    if hasattr(value, "taps"):
        raise TypeError(
            f"{name} is a Filter; pass its .taps for the filter itself, or its .sequences for "
            "the codes that it was designed for"
        )
    return getattr(value, "sequences", value)


def signs(name: str, value: Any) -> Chips:
    """Return a fresh array of ±1, in the shape of `value`. A Result stands for its sequences."""
    array = numeric(name, codes_of(name, value))
    if array.dtype.kind == "b":
        raise Bits(f"{name} is a bool array; convert it with bf.from_bits({name})")
    is_chip = array == 1
    can_be_negative = array.dtype.kind != "u"
    if can_be_negative:
        is_chip = is_chip | (array == -1)
    if np.count_nonzero(is_chip) < is_chip.size:
        _refuse_other_numbers(name, array, ~is_chip)
    return np.array(array.real, np.int8, order="C")


def _refuse_other_numbers(name: str, array: NDArray[Any], is_wrong: NDArray[np.bool_]) -> NoReturn:
    """Raise Bits for an array of 0 and 1, and otherwise NotChips for its first wrong entry."""
    only_zeros_are_wrong = not array[is_wrong].any()
    if only_zeros_are_wrong and not (array == -1).any():
        raise Bits(f"{name} holds 0/1, not ±1; convert it with bf.from_bits({name})")
    place = np.unravel_index(is_wrong.argmax(), array.shape)
    found = "NaN" if np.isnan(array[place]) else array[place]
    raise NotChips(f"{name}{list(map(int, place))} is {found}; every chip must be +1 or -1")


def sequence_set(name: str, value: Any) -> Chips:
    """Return a fresh (count, length) array of ±1. One code becomes a set of one."""
    return as_set(name, signs(name, value))


def as_set(name: str, chips: Chips) -> Chips:
    """Check the shape of some chips, and return them as (count, length)."""
    if chips.ndim not in (1, 2) or not chips.size:
        raise ValueError(f"{name} has shape {chips.shape}; it must be (length,) or (count, length)")
    chips = np.atleast_2d(chips)
    count, length = chips.shape
    if not 2 <= length <= LONGEST or count > MOST_SEQUENCES:
        hint = f"; if it is transposed, pass {name}.T" if count > length else ""
        raise ValueError(
            f"{name} has shape {chips.shape}, but length must be from 2 to {LONGEST} "
            f"and count at most {MOST_SEQUENCES}{hint}"
        )
    return chips
