from typing import Any

from ..core.layout import Layout
from .cost import Cost

class PythonCost(Cost):
    def __init__(self, layout: Layout, function: Any) -> None: ...
