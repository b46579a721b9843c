from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.team import Team
from .transform import Transform

class RealResponse(Transform):
    def __init__(
        self,
        codes: NDArray[np.float64],
        tap_count: int,
        shifts: NDArray[np.float64],
        wraps: tuple[int, ...],
        places: int,
        team: Team,
    ) -> None: ...
    def __call__(self, taps: NDArray[np.float64]) -> NDArray[Any]: ...
    def adjoint(self, outputs: NDArray[Any]) -> NDArray[np.float64]: ...
