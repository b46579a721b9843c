import numpy as np
from numpy.typing import NDArray

from .consensus import Consensus
from .layout import Layout

class Collapsed(Consensus):
    def __init__(
        self, layout: Layout, settings: object, state: NDArray[np.float32], threads: int
    ) -> None: ...
