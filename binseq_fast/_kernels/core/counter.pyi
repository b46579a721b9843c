import numpy as np
from numpy.typing import NDArray

from .evaluator import Evaluator
from .layout import Layout
from .team import Team

class SidelobeCounter(Evaluator):
    pair_peaks: memoryview
    histograms: memoryview
    energies: memoryview
    pairs_done: memoryview
    slot_peaks: memoryview
    def __init__(
        self, layout: Layout, team: Team, *, by_size: bool = ..., by_lag: bool = ...
    ) -> None: ...
    def count(self, chips: NDArray[np.int8]) -> None: ...
