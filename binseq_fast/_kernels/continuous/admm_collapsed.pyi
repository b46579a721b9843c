import numpy as np
from numpy.typing import NDArray

from ..core.draws import Draws
from ..terms.term import Gradient, Measure
from .admm_base import AdmmBase

class Collapsed(AdmmBase):
    def __init__(
        self,
        measure: Measure,
        gradient: Gradient,
        settings: object,
        means: NDArray[np.float32] | None,
        draws: Draws | None = None,
        spread: float = 0,
    ) -> None: ...
