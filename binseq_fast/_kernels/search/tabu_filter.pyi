import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from .walker import Walker

class FilterTabu(Walker):
    loading: float
    def __init__(
        self, layout: Layout, taps: int, seed: int, *, tenure: tuple[int, int] = ...
    ) -> None: ...
    def neighbours(self) -> tuple[NDArray[np.int8], NDArray[np.float32]]: ...
