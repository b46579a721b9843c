import numpy as np
from numpy.typing import NDArray

LONGEST_CHECKED: int

def checked_correlation(
    a: NDArray[np.int8], b: NDArray[np.int8] | None
) -> NDArray[np.int64] | None: ...
