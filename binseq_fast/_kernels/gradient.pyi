import numpy as np
from numpy.typing import NDArray

from .layout import Layout, Scratch

class Gradient(Scratch):
    def __init__(self, layout: Layout, q: int, by_pair: bool, threads: int) -> None: ...
    def __call__(self, x: NDArray[np.float32]) -> tuple[NDArray[np.float32], float]: ...
