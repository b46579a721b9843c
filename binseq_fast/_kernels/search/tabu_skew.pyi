from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.layout import Layout
from .code_pool import CodePool
from .walker import Walker

LONGEST_SKEW: int

class SkewTabu(Walker):
    pool: CodePool
    last_free: int
    def __init__(
        self,
        layout: Layout,
        seed: int,
        *,
        head: Sequence[float],
        restarts: Any,
        tenure: tuple[int, int] = ...,
    ) -> None: ...
    def neighbours(self) -> tuple[NDArray[np.int16], list[int]]: ...
