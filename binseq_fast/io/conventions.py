"""What a file may not say by itself: format, polarity, padding, length, orientation and phases."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.alphabet import Alphabet
from .._problem.checks import Chips
from ..bits import polarity
from .header import Header

# The formats of codes. Both GENERAL_FORMATS and HARDWARE are read and written.
GENERAL_FORMATS = ("npz", "npy", "mat", "json", "csv", "tsv", "txt", "hex", "runs", "signs", "bits")
HARDWARE = ("coe", "mem", "memh", "h")
READ_ONLY = ("mif", "bin")
# Raw samples, with the type of their I and their Q.
RAW = {"cf32": "<f4", "cs16": "<i2", "cs8": "i1", "cu8": "u1"}
ORIENTATIONS = ("rows", "columns")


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
    """How to read one file. None stands for "not said".

    `notes` collects what a reader set aside, and `guesses` what it may have got wrong. The copies
    that the methods return share these two lists with the original.
    """

    zero: int | None = None
    length: int | None = None
    pad: str | None = None
    orientation: str | None = None
    format: str | None = None
    # The names of the tables to read, which are stacked in this order.
    variables: tuple[str, ...] = ()
    # Whether the caller has asked for a waveform or for taps, so that it prefers no table of chips.
    wants_samples: bool = False
    # The alphabet of more than two phases in which the caller wants the codes.
    alphabet: Alphabet | None = None
    # Whether `length` is that of a design, which the file must fit, and does not describe the file.
    is_for_design: bool = False
    # Only our own header states the number of codes, and the bits in a word.
    count: int | None = None
    width: int | None = None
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
            checks.choice("format", self.format, (*GENERAL_FORMATS, *HARDWARE, *READ_ONLY, *RAW))

    @property
    def is_ours(self) -> bool:
        """Whether our own header has settled where each code begins."""
        return self.count is not None

    @property
    def own_names(self) -> set[str]:
        """The names that we give to our tables. Such a table is chosen before any other."""
        return {"sequences", "samples", "taps"} if self.wants_samples else {"sequences"}

    def choosing(self, variable: str | Sequence[str] | None) -> "Conventions":
        """Return the conventions with the names of the tables that the caller has chosen."""
        if variable is None:
            return self
        names = [variable] if isinstance(variable, str) else variable
        if not isinstance(names, Sequence) or not names:
            raise TypeError(f"variable must be a name or a list of names, not {variable!r}")
        return replace(self, variables=tuple(map(str, names)))

    def in_phases(self, phases: Any) -> "Conventions":
        """Return the conventions for codes of so many phases. None and 2 change nothing."""
        alphabet = None if phases is None else Alphabet.checked(phases)
        if alphabet is None or alphabet.is_binary:
            return self
        return replace(self, alphabet=alphabet, wants_samples=True)

    def phases_of_symbols(self, header: Header) -> int | None:
        """Return the number of phases, if whole numbers under this header stand for symbols."""
        if header.holds:
            alphabet = header.alphabet if header.holds == "symbols" else None
        else:
            alphabet = self.alphabet
        return None if alphabet is None or alphabet.is_free else int(alphabet.phases)

    def with_header(self, header: Header) -> "Conventions":
        """Fill in what the file states, unless the caller said otherwise."""
        stated_length = header.layout.get("length")
        if self.is_for_design and self.length and stated_length not in (None, self.length):
            raise ValueError(
                f"its codes have {stated_length} chips, and the design has {self.length}"
            )
        unsaid = {
            name: value for name, value in header.layout.items() if getattr(self, name) is None
        }
        return replace(self, **unsaid)

    def assuming(self, orientation: str) -> "Conventions":
        """Fill in the orientation, unless it is known already."""
        return self if self.orientation else replace(self, orientation=orientation)

    def from_bits(self, bits: NDArray[Any]) -> Chips:
        """Convert bits to chips. A 0 bit is +1, unless `zero` says otherwise."""
        chip_of_zero = np.int8(self.zero or +1)
        return np.where(bits, -chip_of_zero, chip_of_zero)
