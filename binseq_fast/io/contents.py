"""What every reader gives: named tables of numbers, with what the file states about them."""

from collections.abc import Callable, Iterable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._runtime.archive import Record
from .header import NO_HEADER, Header

MOST_LISTED = 12


class Table(NamedTuple):
    values: NDArray[Any]
    header: Header = NO_HEADER
    # Whether this format has its codes in "rows" or in "columns" as a rule. Text has no such rule.
    usual_orientation: str | None = None
    # Whether each row is one code already, as it is in hex.
    is_arranged: bool = False
    # The words that lead the user to the value in a row and a column, if the file has lines.
    locate: Callable[[int, int], str] | None = None


class Rank(IntEnum):
    """How likely a variable is to hold the codes."""

    ONLY_BY_NAME = -1
    NO_CHIPS = 0
    FEW_CHIPS = 1
    CHIPS = 2
    OURS = 3


class Variable(NamedTuple):
    """A table that is read only if it is chosen, so that a fault in another one does no harm."""

    read: Callable[[], Table]
    shape: tuple[int, ...] = ()
    rank: Rank = Rank.OURS
    # Whether it has codes of the length that the caller asked for.
    fits: bool = False

    @classmethod
    def of(cls, table: Table, rank: Rank = Rank.OURS, fits: bool = False) -> "Variable":
        """The variable of a table that has been read already."""
        return cls(lambda: table, table.values.shape, rank, fits)


class Contents(NamedTuple):
    """The only table of a format without names is named ""."""

    variables: Mapping[str, Variable]
    # The function that gives the record, in the file of a result.
    record: Callable[[], Record] | None = None

    @classmethod
    def of(cls, table: Table) -> "Contents":
        return cls({"": Variable.of(table)})


class MissingVariable(ValueError):
    """The file has no table of the name that was asked for."""


def listing(names: Iterable[str]) -> str:
    """The first few of these, for a message."""
    names = list(names)
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more
