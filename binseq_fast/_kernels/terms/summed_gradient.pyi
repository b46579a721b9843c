from ..core.layout import Layout
from ..core.team import Team
from .term import Gradient

class SummedGradient(Gradient):
    def __init__(self, layout: Layout, team: Team) -> None: ...
