from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from .cost import Cost

class PythonCost(Cost):
    def __init__(
        self,
        layout: Layout,
        function: Callable[[NDArray[np.complex128], bool], tuple[float, float, Any]],
    ) -> None: ...
