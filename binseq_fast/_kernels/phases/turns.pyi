from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cost import Cost
from .stepper import PhaseStepper

class TurnSearch(PhaseStepper):
    def __init__(self, cost: Cost, phases: int, seed: int) -> None: ...
    def start(self, symbols: NDArray[np.int64], settings: Any) -> None: ...
