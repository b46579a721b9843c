import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena
from ..core.layout import Layout
from ..core.team import Team

class Gradient(Arena):
    def __init__(
        self, layout: Layout, team: Team, *, q: int = ..., by_pair: bool = ...
    ) -> None: ...
    def __call__(self, x: NDArray[np.float32]) -> tuple[NDArray[np.float32], float]: ...
