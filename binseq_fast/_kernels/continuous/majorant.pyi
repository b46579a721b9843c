import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.layout import Layout

class Majorant(Arena):
    def __init__(
        self,
        layout: Layout,
        weights: NDArray[np.float64],
        quartic: float,
        roots: NDArray[np.float64],
    ) -> None: ...
