import numpy as np
from numpy.typing import NDArray

from ..core.draws import Draws
from ..core.layout import Layout
from ..core.team import Team
from .admm_base import AdmmBase

class Collapsed(AdmmBase):
    def __init__(
        self,
        layout: Layout,
        settings: object,
        state: NDArray[np.float32] | None,
        team: Team,
        draws: Draws | None = None,
        spread: float = 0,
    ) -> None: ...
