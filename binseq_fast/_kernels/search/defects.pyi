import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Annealer
from .row_cache import RowCache

class DefectAnneal(Annealer):
    def __init__(
        self,
        rows: RowCache,
        seed: int,
        *,
        repeat: int,
        defects: int,
        temperatures: tuple[float, float],
    ) -> None: ...
    def start(self, chips: NDArray[np.int8]) -> None: ...
