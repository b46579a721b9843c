from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.score import Score

class Cost(Arena):
    q: int
    @property
    def adapts(self) -> bool: ...
    def estimate(self, phasors: NDArray[Any]) -> Score: ...
    def cost_and_gradient(self, phasors: NDArray[Any]) -> tuple[float, NDArray[np.complex128]]: ...
