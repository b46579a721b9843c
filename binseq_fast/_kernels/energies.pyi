import numpy as np
from numpy.typing import NDArray

from .layout import Layout
from .runner import Runner

LONGEST: int

class Energies(Runner):
    shortest_tenure: int
    tenure_spread: int
    flips: int
    def __init__(self, layout: Layout, length: int, seed: int) -> None: ...
    def start(self, chips: NDArray[np.int8]) -> None: ...
    def sequences(self) -> NDArray[np.int8]: ...
