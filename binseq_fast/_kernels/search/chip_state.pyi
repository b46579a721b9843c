import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.layout import Layout

class ChipState(Arena):
    def __init__(self, layout: Layout) -> None: ...
    def sequences(self) -> NDArray[np.int8]: ...
