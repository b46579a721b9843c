"""Sets of lags, held as sorted inclusive ranges."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from . import checks

# Lags as a user gives them: text such as "1-64,128" or "21-", integers, or None for all.
Lags = str | Iterable[int] | None
# Pairs of (lowest lag, highest lag).
Ranges = tuple[tuple[int, int], ...]
# This always asks for every lag. None may instead take the lags of a Result, Filter or Waveform.
ALL = "all"
# No output has a lag as far out as this.
FURTHEST = 1 << 60
ONLY_LAG_ZERO: Ranges = ((0, 0),)


def is_all(lags: Lags) -> bool:
    """Whether `lags` asks for every lag, by None or by "all"."""
    return lags is None or (isinstance(lags, str) and lags == ALL)


def parse_lags(lags: Lags, length: int) -> Ranges:
    """Check that the lags lie below `length`, and return them as sorted, merged ranges."""
    if lags is None or is_all(lags):
        return ((0, length - 1),)
    ranges = _from_text(lags, length) if isinstance(lags, str) else _from_numbers(lags, length)
    if not ranges:
        raise ValueError("lags is empty, which leaves no sidelobes; use None for all lags")
    merged: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if low < 0 or high >= length:
            outside = low if low < 0 else high
            raise ValueError(f"lags must be from 0 to length - 1 = {length - 1}, not {outside}")
        if merged:
            previous_low, previous_high = merged[-1]
            if low <= previous_high + 1:
                merged[-1] = (previous_low, max(high, previous_high))
                continue
        merged.append((low, high))
    return tuple(merged)


def closed_if_cyclic(lags: Lags, length: int, correlation: str | None) -> Lags:
    """In a cyclic correlation, end an open range such as "21-" at lag length - 21.

    Lag length - l is the same sidelobe as lag l, so a range up to length - 1 would hold them all.
    """
    if not isinstance(lags, str) or correlation in (None, "aperiodic"):
        return lags

    def closed(match: re.Match[str]) -> str:
        low = int(match["low"])
        if 2 * low > length:
            raise ValueError(
                f"lags {low}- holds no lag, since none of a cyclic code of length {length} lies "
                f"further than {length // 2} from the mainlobe"
            )
        return f"{low}-{length - max(low, 1)}"

    return re.sub(r"(?P<low>\d+)\s*-\s*(?=,|$)", closed, lags)


def format_lags(ranges: Ranges) -> str:
    """Write the ranges as text that `parse_lags` reads, such as "1-64,128"."""
    return ",".join(str(low) if low == high else f"{low}-{high}" for low, high in ranges)


def mask_of(ranges: Ranges, length: int) -> NDArray[np.bool_]:
    """Return whether each lag from 0 to `length` - 1 is in one of the ranges."""
    return mask_between(ranges, 0, length)


def mask_between(ranges: Ranges, first: int, stop: int) -> NDArray[np.bool_]:
    """Return whether each lag from `first` to `stop` - 1 is in one of the ranges."""
    mask = np.zeros(stop - first, bool)
    for low, high in ranges:
        mask[max(low - first, 0) : max(high + 1 - first, 0)] = True
    return mask


def lags_below(lags: Lags, length: int) -> str | None:
    """Cut the lags down to those below `length`, for use on a shorter response.

    Return None, which means all lags, if the cut leaves nothing or only lag 0.
    """
    if is_all(lags):
        return None
    ranges = parse_lags(lags, FURTHEST)
    inside = tuple((low, min(high, length - 1)) for low, high in ranges if low < length)
    was_cut = inside != ranges
    if was_cut and (not inside or inside == ONLY_LAG_ZERO):
        return None
    return format_lags(inside)


def other_lags(ranges: Ranges, first: int, stop: int) -> Ranges:
    """Return the lags from `first` to `stop` - 1 that are in none of the ranges.

    The ranges may overlap, and need not be sorted.
    """
    gaps = []
    gap_start = first
    # The added range at `stop` ends the last gap.
    for low, high in [*sorted(ranges), (stop, stop)]:
        gap_stop = min(low, stop)
        if gap_start < gap_stop:
            gaps.append((gap_start, gap_stop - 1))
        gap_start = max(gap_start, high + 1)
    return tuple(gaps)


def mirror_images(ranges: Ranges, length: int) -> Ranges:
    """Return lag length - l for each lag l but 0. In a cyclic correlation, that is lag -l."""
    return tuple((length - high, length - max(low, 1)) for low, high in ranges if high)


def ranges_of(mask: NDArray[np.bool_]) -> Ranges:
    """Return the ranges of the lags at which the mask is True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    lows = edges[::2]
    highs = edges[1::2] - 1
    return tuple(zip(lows.tolist(), highs.tolist(), strict=True))


def _from_text(text: str, length: int) -> list[tuple[int, int]]:
    ranges = []
    for part in text.split(","):
        lag_range = _rising_range(part, length)
        if lag_range is None:
            raise ValueError(
                f"lags={text!r}: {part.strip()!r} is not a lag or a rising range; "
                'write them as in "1-512,1024-1536", or "21-" for all from 21 on'
            )
        ranges.append(lag_range)
    return ranges


def _rising_range(text: str, length: int) -> tuple[int, int] | None:
    """Read "7" as (7, 7), "1-64" as (1, 64) and "21-" as (21, length - 1); or else return None."""
    # A number of up to 18 digits lies below FURTHEST.
    match = re.fullmatch(r"\s*(?P<low>\d{1,18})\s*(?P<dash>-\s*(?P<high>\d{1,18})?\s*)?", text)
    if not match:
        return None
    low = int(match["low"])
    if not match["high"]:
        return low, max(low, length - 1) if match["dash"] else low
    high = int(match["high"])
    return (low, high) if low <= high else None


def _from_numbers(lags: Iterable[int], length: int) -> list[tuple[int, int]]:
    if isinstance(lags, range) and lags.step == 1:
        return [(lags.start, lags.stop - 1)] if lags else []
    if not isinstance(lags, Iterable) or isinstance(lags, bytes):
        raise TypeError(f'lags must be None, integers or a string like "1-64", not {lags!r}')
    # An array of integers is checked as a whole below, and anything else entry by entry.
    if not (isinstance(lags, np.ndarray) and lags.dtype.kind in "iu"):
        lags = [checks.whole("each of lags", lag, 0, length - 1) for lag in lags]
    values = np.ravel(lags)
    if values.size and (values.min() < 0 or values.max() >= length):
        # parse_lags refuses this range, and names the lag that lies outside.
        return [(int(values.min()), int(values.max()))]
    mask = np.zeros(int(values.max(initial=0)) + 1, bool)
    mask[values.astype(np.intp)] = True
    return list(ranges_of(mask))
