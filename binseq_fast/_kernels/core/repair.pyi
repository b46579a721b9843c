import numpy as np
from numpy.typing import NDArray

def repair(
    x: NDArray[np.int8], order: NDArray[np.intp], seed: int, *, balanced: bool, zero_first: bool
) -> None: ...
