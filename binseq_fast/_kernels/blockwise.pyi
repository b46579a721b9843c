import numpy as np
from numpy.typing import NDArray

from .consensus import Consensus
from .layout import Layout

class Blockwise(Consensus):
    def __init__(
        self,
        layout: Layout,
        settings: object,
        state: NDArray[np.float32],
        blocks: NDArray[np.intp],
        threads: int,
    ) -> None: ...
    def gradient(self) -> NDArray[np.float32]: ...
