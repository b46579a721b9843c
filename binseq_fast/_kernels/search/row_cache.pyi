from ..core.arena import Arena
from ..core.team import Team
from .chip_state import ChipState

class RowCache(Arena):
    state: ChipState
    def __init__(self, state: ChipState, team: Team) -> None: ...
    def peak_and_isl(self) -> tuple[float, float]: ...
