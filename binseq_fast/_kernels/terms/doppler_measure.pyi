import numpy as np
from numpy.typing import NDArray

from ..core.team import Team
from .ambiguity import Ambiguity
from .term import Measure

class DopplerMeasure(Measure):
    def __init__(self, ambiguity: Ambiguity, team: Team) -> None: ...
    def pair_totals(self, chips: NDArray[np.int8]) -> NDArray[np.float64]: ...
