from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arena import Arena
from .layout import Layout
from .stepper import Stepper

class ShortRun(Arena):
    chips: NDArray[np.int8]
    lowest: float
    source: int
    iterations: int
    converged: bool
    def __init__(
        self, layout: Layout, first: NDArray[np.int8], margin: float, rows: int
    ) -> None: ...
    @property
    def score(self) -> tuple[float, float]: ...
    @property
    def elapsed(self) -> float: ...
    def history(self, reported: tuple[str, ...]) -> dict[str, NDArray[Any]]: ...
    def start(
        self,
        steppers: Sequence[Stepper],
        starts: Sequence[NDArray[np.int8]],
        offered: NDArray[np.int8] | None = None,
        offered_score: tuple[float, float] | None = None,
    ) -> None: ...
    def walk(self, steps: int, walkers: int) -> None: ...
    def iterate(
        self, last: int, steps_each: int = 1, per_row: int = 1, last_counts: bool = False
    ) -> None: ...
