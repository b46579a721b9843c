import numpy as np
from numpy.typing import NDArray

from .layout import Layout
from .runner import Runner

class Relaxation(Runner):
    position: float
    pace: float
    def __init__(self, layout: Layout, threads: int) -> None: ...
    def relaxed(self) -> NDArray[np.float32]: ...
