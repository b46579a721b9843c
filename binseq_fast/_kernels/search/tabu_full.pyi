import numpy as np
from numpy.typing import NDArray

from ..constraints.constraint import Constraints
from .chip_state import ChipState
from .walker import Walker

MOST_CHIPS: int
MOST_WEIGHT_LEVELS: int

def cost_tables(q: float, unit: float) -> NDArray[np.int8]: ...

class FullTabu(Walker):
    tables: NDArray[np.int8]
    state: ChipState
    def __init__(
        self,
        state: ChipState,
        seed: int,
        *,
        constraints: Constraints | None = ...,
        tenure: tuple[int, int] = ...,
        weights: tuple[float, ...] = ...,
    ) -> None: ...
    def hold_ends(self, margin: int) -> None: ...
    def changes(self) -> NDArray[np.int32]: ...
