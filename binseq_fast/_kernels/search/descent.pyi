import numpy as np
from numpy.typing import NDArray

from ..core.stepper import Stepper
from .row_cache import RowCache

class CoordinateDescent(Stepper):
    rows: RowCache
    def __init__(self, rows: RowCache) -> None: ...
    def start(self, chips: NDArray[np.int8]) -> None: ...
