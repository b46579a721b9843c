import numpy as np
from numpy.typing import NDArray

from .transform import Transform

class ToeplitzProduct(Transform):
    def __init__(
        self,
        order: int,
        column: NDArray[np.float64],
        row: NDArray[np.float64],
        inverted: bool = ...,
    ) -> None: ...
    def __call__(self, vector: NDArray[np.float64]) -> NDArray[np.float64]: ...
