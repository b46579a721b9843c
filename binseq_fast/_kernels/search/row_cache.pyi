import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.team import Team
from .chip_state import ChipState

class RowCache(Arena):
    state: ChipState
    def __init__(self, state: ChipState, team: Team, *, summed: bool = ...) -> None: ...
    def scan_odd_shifts(self, chips: NDArray[np.int8]) -> NDArray[np.float64]: ...
    def peak_and_energy(self) -> tuple[float, float]: ...
