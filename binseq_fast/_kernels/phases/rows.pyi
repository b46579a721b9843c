from typing import Any

from ..core.arena import Arena
from ..core.layout import Layout

class Rows(Arena):
    def __init__(self, layout: Layout, plan: Any) -> None: ...
