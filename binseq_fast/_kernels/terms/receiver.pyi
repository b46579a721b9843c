import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.layout import Layout

class Receiver(Arena):
    def __init__(
        self,
        layout: Layout,
        taps: int,
        mask: NDArray[np.float32],
        tapers: NDArray[np.float32],
        *,
        toeplitz: bool,
        preconditioned: bool,
        most_loss: float,
        least_loading: float,
    ) -> None: ...
    def solution(self) -> tuple[NDArray[np.float32], NDArray[np.float64]]: ...
