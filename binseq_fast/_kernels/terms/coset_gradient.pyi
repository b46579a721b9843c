import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from ..core.team import Team
from .term import Gradient

class CosetGradient(Gradient):
    def __init__(self, layout: Layout, team: Team, words: NDArray[np.int8]) -> None: ...
