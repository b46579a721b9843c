import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Annealer
from ..terms.term import Measure

class AdmmBase(Annealer):
    rho: float
    primal: float
    dual: float
    iterations: int
    def __init__(self, measure: Measure, settings: object) -> None: ...
    def relaxed(self) -> NDArray[np.float64]: ...
