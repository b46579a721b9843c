import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.layout import Layout

class Ambiguity(Arena):
    frequencies: int
    def __init__(self, layout: Layout, turns: NDArray[np.float32]) -> None: ...
