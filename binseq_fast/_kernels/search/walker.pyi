import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from ..core.stepper import Stepper

class Walker(Stepper):
    flips: int
    def __init__(self, layout: Layout, seed: int, tenure: tuple[int, int]) -> None: ...
    def start(self, chips: NDArray[np.int8]) -> None: ...
