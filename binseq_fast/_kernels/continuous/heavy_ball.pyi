import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Stepper
from .constraint_force import ConstraintForce
from .gradient import Gradient

class HeavyBall(Stepper):
    position: float
    pace: float
    pressure: float
    recoveries: int
    def __init__(self, gradient: Gradient, constraints: ConstraintForce | None = ...) -> None: ...
    def start(self, x: NDArray[np.float32], schedule: object) -> None: ...
    def relaxed(self) -> NDArray[np.float32]: ...
