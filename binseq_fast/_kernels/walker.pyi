import numpy as np
from numpy.typing import NDArray

from .layout import Layout
from .runner import Runner

class Walker(Runner):
    shortest_tenure: int
    tenure_spread: int
    flips: int
    def __init__(self, layout: Layout, balanced: bool, zero_first: bool, seed: int) -> None: ...
    def start(self, chips: NDArray[np.int8]) -> None: ...
    def hold_ends(self, margin: int) -> None: ...
    def sequences(self) -> NDArray[np.int8]: ...
