from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from .cost import Cost
from .stepper import PhaseStepper

class PhaseDescent(PhaseStepper):
    def __init__(self, cost: Cost, seed: int, exponents: Sequence[int], settings: Any) -> None: ...
    def start(self, phasors: NDArray[Any]) -> None: ...
    def resume(self) -> None: ...
    @property
    def hops(self) -> int: ...
