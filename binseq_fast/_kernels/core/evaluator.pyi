import numpy as np
from numpy.typing import NDArray

from ..terms.term import Measure

class Evaluator(Measure):
    def pair_totals(self, chips: NDArray[np.int8]) -> NDArray[np.float64]: ...
