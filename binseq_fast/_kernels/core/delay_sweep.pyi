import numpy as np
from numpy.typing import NDArray

from .team import Team

class DelaySweep:
    peaks: memoryview
    def __init__(self, mask: NDArray[np.float64], team: Team) -> None: ...
    def advance(
        self, outputs: NDArray[np.float64], steps: NDArray[np.float64], taps: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
