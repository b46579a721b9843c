from ..core.layout import Layout
from ..core.team import Team
from .term import Gradient

class CorrelationGradient(Gradient):
    def __init__(self, layout: Layout, team: Team, *, by_pair: bool = ...) -> None: ...

class SingleGradient(CorrelationGradient): ...
