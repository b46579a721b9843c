from collections.abc import Callable
from typing import Any

from ..core.layout import Layout
from .term import Flips, Gradient

class PythonFlips(Flips):
    def __init__(
        self, layout: Layout, totals: Callable[..., Any], costs: Callable[..., Any]
    ) -> None: ...

class PythonGradient(Gradient):
    def __init__(
        self, layout: Layout, gradient: Callable[..., Any], curvature: float = ...
    ) -> None: ...
