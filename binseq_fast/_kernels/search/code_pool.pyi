import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.layout import Layout

class CodePool(Arena):
    count: int
    def __init__(
        self, layout: Layout, length: int, *, capacity: int, nearby: int, penalty: float
    ) -> None: ...
    def contents(self) -> tuple[NDArray[np.int16], list[int]]: ...
