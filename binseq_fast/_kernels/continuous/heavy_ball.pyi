import numpy as np
from numpy.typing import NDArray

from ..constraints.constraint import ConstraintForce
from ..core.stepper import Annealer
from ..terms.term import Gradient

class HeavyBall(Annealer):
    pressure: float
    recoveries: int
    def __init__(self, gradient: Gradient, constraints: ConstraintForce | None = ...) -> None: ...
    def start(self, x: NDArray[np.float32], schedule: object) -> None: ...
    def relaxed(self) -> NDArray[np.float32]: ...
