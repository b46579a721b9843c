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
        means: NDArray[np.float32],
        sums: NDArray[np.float32],
        copies: NDArray[np.intp],
        scales: NDArray[np.float64],
        team: Team,
    ) -> None: ...
    def gradient(self) -> NDArray[np.float32]: ...
