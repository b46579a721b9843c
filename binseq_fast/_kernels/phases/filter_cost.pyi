from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from .cost import Cost

class FilterCost(Cost):
    def __init__(
        self,
        layout: Layout,
        fixed: NDArray[Any],
        mask: NDArray[np.float32],
        tapers: NDArray[np.float32],
        wraps: tuple[int, ...],
        toeplitz: bool,
        most_loss: float,
        least_loading: float,
    ) -> None: ...
    @property
    def loadings(self) -> NDArray[np.float64]: ...
