import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Stepper
from .majorant import Majorant

class Squarem(Stepper):
    def __init__(
        self,
        majorant: Majorant,
        chips: NDArray[np.int8],
        angles: NDArray[np.float64],
        tolerance: float,
    ) -> None: ...
    @property
    def isl(self) -> float: ...
    def relaxed(self) -> NDArray[np.complex128]: ...
