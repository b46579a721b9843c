import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from .walker import Walker

LONGEST: int

class DeltaEnergy(Walker):
    def __init__(self, layout: Layout, seed: int, tenure: tuple[int, int]) -> None: ...
    def sequences(self) -> NDArray[np.int8]: ...
