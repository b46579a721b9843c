import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from ..core.team import Team
from .admm_base import AdmmBase

class Blockwise(AdmmBase):
    def __init__(
        self,
        layout: Layout,
        settings: object,
        state: NDArray[np.float32],
        blocks: NDArray[np.intp],
        scales: NDArray[np.float64],
        team: Team,
    ) -> None: ...
    def gradient(self) -> NDArray[np.float32]: ...
