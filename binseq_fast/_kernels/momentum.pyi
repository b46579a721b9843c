import numpy as np
from numpy.typing import NDArray

from .layout import Layout
from .relaxation import Relaxation

class Momentum(Relaxation):
    pressure: float
    def __init__(self, layout: Layout, by_pair: bool, threads: int) -> None: ...
    def start(self, x: NDArray[np.float32], schedule: tuple[float, ...]) -> None: ...
