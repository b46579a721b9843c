from typing import Any

from numpy.typing import NDArray

from ..core.layout import Layout
from ..core.team import Team
from .cost import Cost

class SidelobeCost(Cost):
    def __init__(self, layout: Layout, team: Team, plan: Any, fixed: NDArray[Any]) -> None: ...
