"""Weights and limits on the sidelobes, and the selectors that say where they apply."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import checks
from .lags import closed_if_cyclic, mask_of, parse_lags
from .units import LEVELS, NO_UNITS, Quantity, Units, rounded

# The indices along the first axis of a table of weights.
CROSS = 0
AUTO = 1
# A weight above 0 must be from 1 / this to this, since the kernels work in single precision.
LARGEST_WEIGHT = 1e12
SELECTOR_WORDS = ("auto", "cross", "even", "odd", "all")
# The space in "0-1 us", which does not begin a word of a selector.
SPACE_BEFORE_UNIT = re.compile(r"(?<=\d)\s+(?=\w?[sm]\b)")
LOWEST_LIMIT_DB = -240


def select(
    selector: Any, length: int, correlation: str, units: Units = NO_UNITS
) -> NDArray[np.bool_]:
    """Mark the sidelobes that a selector such as "auto odd 1-64" names.

    The mask is indexed as [cross or auto, wrap, lag]. An empty selector names every sidelobe.
    """
    if not isinstance(selector, str):
        raise TypeError(f'a selector must be a string such as "auto 1-200", not {selector!r}')
    words = set()
    lag_parts = []
    for part in SPACE_BEFORE_UNIT.sub("", selector).split():
        if part[0].isalpha():
            words.add(checks.choice("selector word", part, SELECTOR_WORDS))
        else:
            lag_parts.append(part)
    if correlation == "even+odd":
        wraps = _named_or_both(words, "even", "odd")
    elif "even" in words or "odd" in words:
        raise ValueError(
            f"selector {selector!r} names even or odd sidelobes, which needs "
            f'correlation="even+odd", not {correlation!r}'
        )
    else:
        wraps = np.array([True])
    kinds = _named_or_both(words, "cross", "auto")
    lags = units.whole_lags(" ".join(lag_parts)) if lag_parts else None
    lags = closed_if_cyclic(lags, length, correlation)
    return kinds[:, None, None] & wraps[:, None] & mask_of(parse_lags(lags, length), length)


def _named_or_both(words: set[str], first: str, second: str) -> NDArray[np.bool_]:
    """Return whether each of two alternatives is selected. To name neither is to select both."""
    if first not in words and second not in words:
        return np.array([True, True])
    return np.array([first in words, second in words])


def with_mirror_images(values: NDArray[Any]) -> NDArray[Any]:
    """Give the lags l and N - l, along the last axis, the larger of their two values.

    In a cyclic correlation, those two lags hold the same sidelobes.
    """
    return np.maximum(values, at_negative_lags(values))


def at_negative_lags(values: NDArray[Any]) -> NDArray[Any]:
    """Reorder the last axis, so that place l has the value of lag -l modulo N."""
    return np.roll(values[..., ::-1], 1, axis=-1)


def levels_of(weights: NDArray[Any]) -> NDArray[Any]:
    """Return the distinct weights above 0, rising."""
    # Most tables consist of a few long runs of one value, so only one of each run is sorted.
    flat = weights.ravel()
    differs_from_previous = flat[1:] != flat[:-1]
    one_of_each_run = np.append(flat[0], flat[1:][differs_from_previous])
    # np.unique would import numpy.ma, which takes longer than many a design.
    ordered = np.sort(one_of_each_run[one_of_each_run > 0])
    return ordered[np.diff(ordered, prepend=0) > 0]


class Weighting(NamedTuple):
    """The `weights` or the `limits` of a problem, in a form that compares and hashes by value."""

    # "weights" or "limits".
    argument: str
    # If the argument was a dict: each selector, with its weight or its limit.
    entries: tuple[tuple[str, float], ...] = ()
    # If the argument was an array: the bytes of one float64 weight for each lag.
    per_lag: bytes = b""
    # The selectors whose limits were given in dB, each with that text.
    in_db: tuple[tuple[str, str], ...] = ()
    # These turn the delays and ranges of a selector into lags.
    units: Units = NO_UNITS

    @classmethod
    def checked(
        cls,
        weights: Any,
        limits: Any,
        length: int,
        mainlobe: float | None = None,
        units: Units = NO_UNITS,
    ) -> "Weighting | None":
        """Check the arguments `weights` and `limits`. Return None if neither asks for anything.

        `mainlobe` is the height against which a limit in dB is taken; by default the length.
        """
        if weights is not None and limits is not None:
            raise ValueError("weights and limits cannot be combined; a limit weighs 1 / limit")
        if limits is not None:
            entries = _checked_limits(limits, mainlobe or length)
            in_db = tuple(item for item in limits.items() if is_in_db(item[1]))
            return cls("limits", entries=entries, in_db=in_db, units=units)
        if weights is None:
            return None
        if isinstance(weights, Mapping):
            entries = tuple(
                (selector, checks.real(f"weights[{selector!r}]", weight))
                for selector, weight in weights.items()
            )
            return cls("weights", entries=entries, units=units) if entries else None
        return cls("weights", per_lag=_checked_weight_array(weights, length).tobytes())

    @property
    def is_mask(self) -> bool:
        """Whether the entries are limits, which form a sidelobe mask."""
        return self.argument == "limits"

    def as_argument(self) -> dict[str, Any]:
        """Return the argument of `design` that states this weighting, in plain JSON values."""
        if self.entries:
            return {self.argument: dict(self.entries) | dict(self.in_db)}
        return {self.argument: np.frombuffer(self.per_lag).tolist()}

    def table(self, length: int, correlation: str) -> NDArray[Any]:
        """Return the weight of each sidelobe, as [cross or auto, wrap, lag].

        A limit weighs 1 / limit. Where selectors overlap, the lowest limit or the last weight wins.
        """
        cyclic = correlation != "aperiodic"
        weight_if_unnamed = 0.0 if self.is_mask else 1.0
        table = np.full(select("", length, correlation).shape, weight_if_unnamed)
        if self.per_lag:
            table *= np.frombuffer(self.per_lag)
            return with_mirror_images(table) if cyclic else table
        for selector, value in self.entries:
            named = select(selector, length, correlation, self.units)
            if cyclic:
                named = with_mirror_images(named)
            if self.is_mask:
                table[named] = np.maximum(table[named], 1 / value)
            else:
                table[named] = value
        return table

    def weighted(self, size: float, weight: float) -> float:
        """Return weight × size, for the size |r| of a sidelobe and a weight from `table`.

        Under limits this divides by the limit, since limit × (1 / limit) need not round to 1.
        """
        if self.is_mask:
            limits = [limit for _, limit in self.entries if 1 / limit == weight]
            if limits:
                return size / min(limits)
        return size * weight


def is_in_db(limit: Any) -> bool:
    """Whether a limit is text such as "-40dB"."""
    quantity = Quantity.parse(limit, LEVELS) if isinstance(limit, str) else None
    return quantity is not None and quantity.kind is LEVELS


def _checked_limits(limits: Any, mainlobe: float) -> tuple[tuple[str, float], ...]:
    if not isinstance(limits, Mapping) or not limits:
        raise TypeError(f'limits must be a dict such as {{"1-200": 14}}, not {limits!r}')
    entries = []
    for selector, value in limits.items():
        name = f"limits[{selector!r}]"
        limit = _size_of_limit(name, value, mainlobe)
        if limit < 1 / LARGEST_WEIGHT:
            raise ValueError(
                f"{name} must be above 0; for ±1, use 0.5 to ask for zero sidelobes, and with more "
                "phases the highest level that you can accept"
            )
        entries.append((selector, limit))
    return tuple(entries)


def _size_of_limit(name: str, value: Any, mainlobe: float) -> float:
    """Return the largest |r| that a limit allows. The limit is that number, or a level in dB."""
    number, kind = (
        Quantity.checked(name, value, LEVELS) if isinstance(value, str) else (value, None)
    )
    number = checks.real(name, number, low=-math.inf)
    if kind is None:
        if number < 0:
            raise ValueError(
                f"{name} must be above 0, not {value}; for a level, write {number:g}dB"
            )
        return number
    if number > 0:
        raise ValueError(
            f"{name} is {value}, which is above the mainlobe at 0 dB; did you mean {-number:g}dB?"
        )
    if number < LOWEST_LIMIT_DB:
        raise ValueError(f"{name} must be at least {LOWEST_LIMIT_DB}dB, not {value}")
    return rounded(mainlobe * 10 ** (number / 20))


def _checked_weight_array(weights: Any, length: int) -> NDArray[np.float64]:
    array = checks.numeric("weights", weights)
    if array.shape != (length,) or array.dtype.kind == "c":
        raise ValueError(
            f"weights must be a dict, or {length} real numbers, one for each lag from 0; "
            f"it has shape {array.shape} and type {array.dtype}"
        )
    is_valid = np.isfinite(array) & (array >= 0)
    if not is_valid.all():
        # The check of the first bad weight raises, with the usual message.
        lag = is_valid.argmin()
        checks.real(f"weights[{lag}]", float(array[lag]))
    return array.astype(np.float64)
