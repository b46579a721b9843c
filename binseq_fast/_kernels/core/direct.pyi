from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arena import Arena
from .team import Team

LONGEST_TRANSFORMED: int
Spans = Sequence[tuple[int, int]]

def words_to_count(length: int, spans: Spans) -> float: ...

class Correlator(Arena):
    def __init__(self, length: int, count: int, spans: Spans, threads: int = ...) -> None: ...
    def aperiodic(self, a: NDArray[Any], b: NDArray[Any] | None) -> NDArray[np.int64] | None: ...

class Scorer(Correlator):
    stopped: bool
    def __init__(
        self,
        spans: Spans,
        count: int,
        wraps: tuple[int, ...],
        weights: NDArray[np.float64],
        wanted: NDArray[np.float64],
        q: int,
        team: Team,
        with_energy: bool = True,
    ) -> None: ...
    def one(
        self, chips: NDArray[Any]
    ) -> tuple[int, int, int, int, NDArray[np.int64], int] | None: ...
    def many(self, candidates: NDArray[Any]) -> tuple[NDArray[Any], ...] | None: ...

def plain_correlation(a: object, b: object) -> NDArray[np.int64] | None: ...
def forget_correlators() -> None: ...
