from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from .term import Flips

def checked_values(returned: Any, count: int) -> NDArray[np.float64]: ...

class FunctionFlips(Flips):
    def __init__(
        self, layout: Layout, function: Any, batch: int, slope: Callable[..., Any] | None
    ) -> None: ...
