import numpy as np
from numpy.typing import NDArray

from ..core.team import Team
from .ambiguity import Ambiguity
from .doppler_measure import DopplerMeasure

class DopplerPeaks(DopplerMeasure):
    @property
    def pairs_done(self) -> int: ...
    def __init__(self, ambiguity: Ambiguity, shifts: NDArray[np.float64], team: Team) -> None: ...
    def count(self, chips: NDArray[np.int8]) -> NDArray[np.float64] | None: ...
