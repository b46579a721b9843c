import numpy as np
from numpy.typing import NDArray

from .constraint import Constraints

def repair(
    constraints: Constraints,
    chips: NDArray[np.int8],
    i: int,
    order: NDArray[np.intp],
    seed: int,
    tries: int,
) -> bool: ...
