"""What a file cannot say by itself: format, polarity, padding, length and orientation."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips
from ..bits import polarity

READABLE = ("npz", "npy", "mat", "json", "csv", "tsv", "txt", "hex", "runs")
HARDWARE = ("coe", "mem", "h")
ORIENTATIONS = ("rows", "columns")
MARK = "binseq-fast"


@dataclass(frozen=True)
class Conventions:
    """None stands for "not said". `notes` collects what a reader had to assume."""

    zero: int | None = None
    length: int | None = None
    pad: str | None = None
    orientation: str | None = None
    variable: str | None = None
    format: str | None = None
    count: int | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.zero is not None:
            polarity(self.zero)
        if self.length is not None:
            checks.whole("length", self.length, 2, checks.LONGEST)
        if self.pad is not None:
            checks.choice("pad", self.pad, ("left", "right"))
        if self.orientation is not None:
            checks.choice("orientation", self.orientation, ORIENTATIONS)
        if self.format is not None:
            checks.choice("format", self.format, READABLE)

    def with_header(self, text: str) -> "Conventions":
        """Fill in what our own header states, unless the caller said otherwise."""
        found = re.search(rf"{MARK}: count=.*", text[:4096])
        stated: dict[str, Any] = dict(re.findall(r"(\w+)=([-+]?\w+)", found[0]) if found else [])
        for name in ("zero", "length", "count"):
            if name in stated:
                stated[name] = int(stated[name])
        names = ("zero", "length", "count", "pad", "orientation", "format")
        known = {name: stated[name] for name in names if name in stated}
        return replace(self, **{k: v for k, v in known.items() if getattr(self, k) is None})

    def assuming(self, orientation: str) -> "Conventions":
        return self if self.orientation else replace(self, orientation=orientation)

    def from_bits(self, bits: NDArray[Any]) -> Chips:
        zero = np.int8(self.zero or 1)
        return np.where(bits, -zero, zero)

    def from_values(self, values: NDArray[Any]) -> Chips:
        """Chips from an array of ±1 or of 0/1, either way up."""
        if values.dtype.kind not in "biufc" or not values.size or values.squeeze().ndim > 2:
            raise ValueError(
                f"it holds {values.dtype} of shape {values.shape}, not a table of chips"
            )
        values = np.atleast_2d(values if values.ndim < 3 else values.squeeze())
        zeros = values == 0
        signed = values.dtype.kind in "ifc"
        minus = values == -1 if signed else np.zeros_like(zeros)
        stray = ~(zeros | minus | (values == 1))
        if zeros.any() and minus.any():
            stray |= zeros if zeros.sum() <= minus.sum() else minus
        if stray.any():
            row, column = np.unravel_index(stray.argmax(), stray.shape)
            raise ValueError(
                f"row {row + 1}, column {column + 1} holds {values[row, column]}, "
                "but chips must be all ±1 or all 0/1"
            )
        if zeros.any() or values.dtype.kind == "b":
            return self.oriented(self.from_bits(~zeros))
        return self.oriented(np.where(minus, np.int8(-1), np.int8(1)))

    def oriented(self, table: Chips) -> Chips:
        rows, columns = table.shape
        orientation = self.orientation
        if orientation is None and rows == columns > 1:
            raise ValueError(
                f"the table is square, {rows} × {columns}; say whether the codes are its rows or "
                "its columns, with orientation="
            )
        if orientation is None:
            by_length = self.length in table.shape
            in_rows = columns == self.length if by_length else columns > rows
            orientation = "rows" if in_rows else "columns"
        return table if orientation == "rows" else table.T

    def confirm(self, chips: Chips) -> None:
        count, length = chips.shape
        if self.length not in (None, length) or self.count not in (None, count):
            raise ValueError(
                f"it holds {count} × {length} chips, but should hold "
                f"{self.count or count} × {self.length or length}; it may be cut off"
            )
        if length < 2:
            raise ValueError("its codes have one chip each; a code needs at least two")


def header(chips: Chips, **conventions: object) -> str:
    stated = {"count": len(chips), "length": chips.shape[1], **conventions}
    return f"{MARK}: " + " ".join(f"{name}={value}" for name, value in stated.items())
