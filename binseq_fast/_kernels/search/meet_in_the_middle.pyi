import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Stepper
from .tabu_full import FullTabu

class HashingTabu(Stepper):
    def __init__(self, walker: FullTabu, targets: NDArray[np.float32], steps: int) -> None: ...
    def keys(self) -> NDArray[np.uint64]: ...
    def chips_after(self, step: int) -> NDArray[np.int8]: ...
