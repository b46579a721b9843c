import numpy as np
from numpy.typing import NDArray

from .layout import Layout
from .runner import Runner

class OrbitWalker(Runner):
    def __init__(
        self,
        layout: Layout,
        form: NDArray[np.float32],
        constant: NDArray[np.float32],
        orbit_of: NDArray[np.intp],
        q: int,
        seed: int,
    ) -> None: ...
