"""What the table of strategies knows about each."""

from collections.abc import Callable
from typing import NamedTuple

from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps


class Strategy(NamedTuple):
    # `Result.method` gives it, followed by the stages that came after the start.
    name: str
    fits: Callable[[Problem], bool]
    # Works until the given share of the budget is used.
    search: Callable[[Run, float], Steps]
    # False for a search within a narrow class of sequences, which may find nothing or run out.
    general: bool = True
    # Whether it can win with the budget that this run has left.
    worthwhile: Callable[[Run], bool] = lambda _: True
