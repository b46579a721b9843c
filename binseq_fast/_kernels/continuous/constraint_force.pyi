import numpy as np
from numpy.typing import NDArray

from ..core.arena import Arena

class ConstraintForce(Arena):
    def __init__(self, words: NDArray[np.float32], *, balanced: bool, zero_first: bool) -> None: ...
