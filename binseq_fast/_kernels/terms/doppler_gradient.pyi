from ..core.team import Team
from .ambiguity import Ambiguity
from .term import Gradient

class DopplerGradient(Gradient):
    def __init__(
        self,
        ambiguity: Ambiguity,
        team: Team,
        *,
        stride: int = ...,
        curvature: float = ...,
        by_pair: bool = ...,
        taken: int = ...,
        thinning: int = ...,
    ) -> None: ...
