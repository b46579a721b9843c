import numpy as np
from numpy.typing import NDArray

from .row_cache import RowCache
from .walker import Walker

class FftTabu(Walker):
    rows: RowCache
    def __init__(
        self,
        rows: RowCache,
        seed: int,
        *,
        q: int,
        shortlist: int = ...,
        tenure: tuple[int, int] = ...,
    ) -> None: ...
    def predictions(self, i: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def check_repeatedly(self, times: int) -> None: ...
