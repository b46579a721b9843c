"""Sets of lags, held as sorted inclusive ranges."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from . import checks

Lags = str | Iterable[int] | None
Ranges = tuple[tuple[int, int], ...]
# Where None would leave the choice to a Result, a Filter or a Waveform, this asks for every lag.
ALL = "all"
# No output has a lag as far out as this.
FURTHEST = 1 << 60


def is_all(lags: Lags) -> bool:
    return lags is None or (isinstance(lags, str) and lags == ALL)


def parse_lags(lags: Lags, length: int) -> Ranges:
    if lags is None or is_all(lags):
        return ((0, length - 1),)
    ranges = _from_text(lags) if isinstance(lags, str) else _from_numbers(lags, length)
    if not ranges:
        raise ValueError("lags is empty, which leaves no sidelobes; use None for all lags")
    merged: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if low < 0 or high >= length:
            raise ValueError(
                f"lags must be from 0 to length - 1 = {length - 1}, not {low if low < 0 else high}"
            )
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = merged[-1][0], max(high, merged[-1][1])
        else:
            merged.append((low, high))
    return tuple(merged)


def format_lags(ranges: Ranges) -> str:
    return ",".join(str(low) if low == high else f"{low}-{high}" for low, high in ranges)


def mask_of(ranges: Ranges, length: int) -> NDArray[np.bool_]:
    return mask_between(ranges, 0, length)


def mask_between(ranges: Ranges, first: int, stop: int) -> NDArray[np.bool_]:
    """Whether each lag from `first` to `stop` - 1 is in one of the ranges."""
    mask = np.zeros(stop - first, bool)
    for low, high in ranges:
        mask[max(low - first, 0) : max(high + 1 - first, 0)] = True
    return mask


def lags_below(lags: Lags, length: int) -> str | None:
    """Those of these lags that a shorter response has too; None if it has none but lag 0."""
    if is_all(lags):
        return None
    ranges = parse_lags(lags, FURTHEST)
    inside = tuple((low, min(high, length - 1)) for low, high in ranges if low < length)
    is_emptied = inside != ranges and inside in ((), ((0, 0),))
    return None if is_emptied else format_lags(inside)


def other_lags(ranges: Ranges, first: int, stop: int) -> Ranges:
    """The lags from `first` to `stop` - 1 that are in none of these ranges, which may overlap."""
    gaps = []
    for low, high in [*sorted(ranges), (stop, stop)]:
        if first < min(low, stop):
            gaps.append((first, min(low, stop) - 1))
        first = max(first, high + 1)
    return tuple(gaps)


def mirror_images(ranges: Ranges, length: int) -> Ranges:
    """In a cyclic correlation, lag -l is lag length - l. Lag 0 is left out."""
    return tuple((length - high, length - max(low, 1)) for low, high in ranges if high)


def ranges_of(mask: NDArray[np.bool_]) -> Ranges:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return tuple(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def _from_text(text: str) -> list[tuple[int, int]]:
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise ValueError(
                f"lags={text!r}: {part.strip()!r} is not a lag or a rising range; "
                'write them as in "1-512,1024-1536"'
            )
        ranges.append((int(match[1]), int(match[2] or match[1])))
    return ranges


def _from_numbers(lags: Iterable[int], length: int) -> list[tuple[int, int]]:
    if isinstance(lags, range) and lags.step == 1:
        return [(lags.start, lags.stop - 1)] if lags else []
    if not isinstance(lags, Iterable) or isinstance(lags, bytes):
        raise TypeError(f'lags must be None, integers or a string like "1-64", not {lags!r}')
    if not (isinstance(lags, np.ndarray) and lags.dtype.kind in "iu"):
        lags = [checks.whole("each of lags", lag, 0, length - 1) for lag in lags]
    values = np.ravel(lags)
    if values.size and not 0 <= values.min() <= values.max() < length:
        return [(int(values.min()), int(values.max()))]
    mask = np.zeros(int(values.max(initial=0)) + 1, bool)
    mask[values.astype(np.intp)] = True
    return list(ranges_of(mask))
