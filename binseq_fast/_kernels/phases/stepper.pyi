import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Annealer

class PhaseStepper(Annealer):
    def best_sequences(self) -> NDArray[np.complex128]: ...  # type: ignore[override]
    def relaxed(self) -> NDArray[np.complex128]: ...
