import numpy as np
from numpy.typing import NDArray

from .visitor import Visitor

class ScreenedWalker(Visitor):
    q: int
    patience: int
    places: int
    def predictions(self, i: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def check_repeatedly(self, times: int) -> None: ...
