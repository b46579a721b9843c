"""What a construction offers, and the table's entry for it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...._problem.checks import Chips
from ...._problem.problem import Problem


class Pool(NamedTuple):
    """At least as many codes as the problem needs. They may break its constraints."""

    name: str
    codes: Chips
    # Whether each code can be shifted cyclically on its own, without harm to the construction.
    shiftable: bool = False


class Construction(NamedTuple):
    fits: Callable[[Problem], bool]
    # The second argument says how many codes are worth having, where there is a choice, and the
    # third how many core-seconds any other choice may take.
    pools: Callable[[Problem, int, float], Iterator[Pool]]
