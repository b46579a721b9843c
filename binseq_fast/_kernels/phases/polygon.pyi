from typing import Any

from numpy.typing import NDArray

from .cost import Cost
from .stepper import PhaseStepper

class PolygonAnneal(PhaseStepper):
    pressure: float
    def __init__(self, cost: Cost, phases: int) -> None: ...
    def start(self, x: NDArray[Any], schedule: Any) -> None: ...
    @property
    def deficit(self) -> float: ...
