import numpy as np
from numpy.typing import NDArray

from ..core.team import Team
from .transform import Transform

class DopplerCounter(Transform):
    peak_squares: memoryview
    energies: memoryview
    lag_squares: memoryview
    rows_done: memoryview
    def __init__(
        self,
        codes: NDArray[np.int8],
        count: int,
        shifts: NDArray[np.float64],
        wraps: tuple[int, ...],
        wanted: NDArray[np.bool_],
        team: Team,
        *,
        by_lag: bool = ...,
    ) -> None: ...
    def stop(self) -> None: ...
    def count(self) -> None: ...
