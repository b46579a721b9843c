"""What a file cannot say by itself: format, polarity, padding, length and orientation."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips
from ..bits import polarity

READABLE = ("npz", "npy", "mat", "json", "csv", "tsv", "txt", "hex", "runs", "signs", "bits")
HARDWARE = ("coe", "mem", "memh", "h")
READ_ONLY = ("mif", "bin")
ORIENTATIONS = ("rows", "columns")
MARK = "binseq-fast"


class GuessWarning(UserWarning):
    """A file could be read in more than one way. The message names the option that settles it.

    Examples
    --------
    To refuse such files:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", GuessWarning)
    """


@dataclass(frozen=True)
class Conventions:
    """None stands for "not said".

    `notes` collects what a reader set aside, and `guesses` what it may have got wrong.
    """

    zero: int | None = None
    length: int | None = None
    pad: str | None = None
    orientation: str | None = None
    variable: str | None = None
    format: str | None = None
    count: int | None = None
    width: int | None = None
    # The names of further tables, to stack under that of `variable`.
    stacked: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)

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
            checks.choice("format", self.format, READABLE + HARDWARE + READ_ONLY)

    def choosing(self, variables: str | Sequence[str] | None) -> "Conventions":
        names = [variables] if variables is None or isinstance(variables, str) else variables
        if not isinstance(names, Sequence) or not names:
            raise TypeError(f"variable must be a name or a list of names, not {variables!r}")
        return replace(self, variable=names[0], stacked=tuple(map(str, names[1:])))

    def table_by_table(self) -> Iterator["Conventions"]:
        return (replace(self, variable=name) for name in (self.variable, *self.stacked))

    def with_header(self, text: str) -> "Conventions":
        """Fill in what our own header states, unless the caller said otherwise."""
        found = re.search(rf"{MARK}: count=.*", text[:4096])
        stated: dict[str, Any] = dict(re.findall(r"(\w+)=([-+]?\w+)", found[0]) if found else [])
        for name in {"zero", "length", "count", "width"} & stated.keys():
            stated[name] = int(stated[name])
        names = ("zero", "length", "count", "width", "pad", "orientation", "format")
        known = {name: stated[name] for name in names if name in stated}
        return replace(self, **{k: v for k, v in known.items() if getattr(self, k) is None})

    def assuming(self, orientation: str) -> "Conventions":
        return self if self.orientation else replace(self, orientation=orientation)

    def from_bits(self, bits: NDArray[Any]) -> Chips:
        zero = np.int8(self.zero or 1)
        return np.where(bits, -zero, zero)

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
