import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from ..core.team import Team
from .term import Flips, Gradient

class EnergyForm:
    def __init__(
        self,
        plain: Layout,
        same: NDArray[np.float64],
        across: NDArray[np.float64],
        fixed: NDArray[np.float64],
        constant: float,
    ) -> None: ...

class EnergyGradient(Gradient):
    def __init__(self, layout: Layout, form: EnergyForm, team: Team) -> None: ...

class EnergyFlips(Flips):
    def __init__(self, layout: Layout, form: EnergyForm, team: Team) -> None: ...
