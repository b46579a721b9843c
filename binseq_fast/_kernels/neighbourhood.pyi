import numpy as np
from numpy.typing import NDArray

from .walker import Walker

MOST_CHIPS: int

def cost_tables(q: float, unit: float) -> NDArray[np.int8]: ...

class NeighbourhoodWalker(Walker):
    tables: NDArray[np.int8]
    def changes(self) -> NDArray[np.int32]: ...
