"""Weights and limits on the sidelobes, and the selectors that say where they apply."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import checks
from .lags import mask_of, parse_lags

# The first axis of a table of weights.
CROSS, AUTO = 0, 1
# Kernels work in single precision, in which a far smaller share of the largest weight is lost.
WIDEST_RATIO = 1e12
WORDS = ("auto", "cross", "even", "odd", "all")


def select(selector: Any, length: int, correlation: str) -> NDArray[np.bool_]:
    """Which sidelobes a selector such as "auto odd 1-64" names, as [cross or auto, view, lag]."""
    if not isinstance(selector, str):
        raise TypeError(f'a selector must be a string such as "auto 1-200", not {selector!r}')
    parts = selector.split()
    words = {checks.choice("selector word", p, WORDS) for p in parts if p[0].isalpha()}
    if words & {"even", "odd"} and correlation != "even+odd":
        raise ValueError(
            f"selector {selector!r} names even or odd sidelobes, which needs "
            f'correlation="even+odd", not {correlation!r}'
        )
    kinds, views = (
        np.array([word in words or not words & set(pair) for word in pair])
        for pair in (("cross", "auto"), ("even", "odd"))
    )
    lags = " ".join(part for part in parts if not part[0].isalpha()) or None
    named = kinds[:, None, None] & views[: 1 + (correlation == "even+odd"), None]
    return named & mask_of(parse_lags(lags, length), length)


def with_mirror_images(values: NDArray[Any]) -> NDArray[Any]:
    """In a cyclic correlation, lags l and N - l hold the same sidelobes, so both get the larger."""
    return np.maximum(values, np.roll(values[..., ::-1], 1, axis=-1))


def levels_of(weights: NDArray[Any]) -> NDArray[Any]:
    """The distinct weights above 0, rising. Most tables consist of a few long runs of one value."""
    flat = weights.ravel()
    firsts = np.append(flat[0], flat[1:][flat[1:] != flat[:-1]])
    # np.unique would import numpy.ma, which takes longer than many a design.
    ordered = np.sort(firsts[firsts > 0])
    return ordered[np.diff(ordered, prepend=0) > 0]


class Weighting(NamedTuple):
    """The `weights` or the `limits` of a problem, in a form that compares and hashes by value."""

    argument: str
    entries: tuple[tuple[str, float], ...] = ()
    per_lag: bytes = b""

    @classmethod
    def checked(cls, weights: Any, limits: Any, length: int) -> "Weighting | None":
        if weights is not None and limits is not None:
            raise ValueError("weights and limits cannot be combined; a limit weighs 1 / limit")
        if limits is not None:
            if not isinstance(limits, Mapping) or not limits:
                raise TypeError(f'limits must be a dict such as {{"1-200": 14}}, not {limits!r}')
            return cls("limits", tuple((key, _limit(key, value)) for key, value in limits.items()))
        if isinstance(weights, Mapping):
            entries = [(key, checks.real(f"weights[{key!r}]", w)) for key, w in weights.items()]
            return cls("weights", tuple(entries)) if entries else None
        if weights is None:
            return None
        array = checks.numeric("weights", weights)
        if array.shape != (length,) or array.dtype.kind == "c":
            raise ValueError(
                f"weights must be a dict, or {length} real numbers, one for each lag from 0; "
                f"it has shape {array.shape} and type {array.dtype}"
            )
        for lag in np.flatnonzero(~(np.isfinite(array) & (array >= 0)))[:1]:
            checks.real(f"weights[{lag}]", float(array[lag]))
        return cls("weights", per_lag=array.astype(np.float64).tobytes())

    @property
    def is_mask(self) -> bool:
        return self.argument == "limits"

    def as_argument(self) -> dict[str, Any]:
        return {self.argument: dict(self.entries) or np.frombuffer(self.per_lag).tolist()}

    def table(self, length: int, correlation: str) -> NDArray[Any]:
        """The weight of each sidelobe, as [cross or auto, view, lag]. A limit weighs 1 / limit."""
        mirrored = correlation != "aperiodic"
        table = select("", length, correlation) * (0.0 if self.is_mask else 1.0)
        if self.per_lag:
            table *= np.frombuffer(self.per_lag)
            return with_mirror_images(table) if mirrored else table
        for selector, value in self.entries:
            named = select(selector, length, correlation)
            named = with_mirror_images(named) if mirrored else named
            table[named] = table[named].clip(1 / value) if self.is_mask else value
        return table

    def weighted(self, size: float, weight: float) -> float:
        """weight × size. Under limits it is a division, so that a peak at its limit gives 1."""
        limits = [limit for _, limit in self.entries if self.is_mask and 1 / limit == weight]
        return size / min(limits) if limits else size * weight


def _limit(selector: Any, value: Any) -> float:
    if checks.real(f"limits[{selector!r}]", value) < 1 / WIDEST_RATIO:
        raise ValueError(f"limits[{selector!r}] must be above 0; use 0.5 to ask for zero sidelobes")
    return float(value)
