import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from ..core.stepper import Stepper
from ..core.team import Team

class AdmmBase(Stepper):
    position: float
    pace: float
    rho: float
    primal: float
    dual: float
    iterations: int
    def __init__(self, layout: Layout, settings: object, team: Team) -> None: ...
    def relaxed(self) -> NDArray[np.float64]: ...
