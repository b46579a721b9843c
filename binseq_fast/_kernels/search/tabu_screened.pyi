from ..constraints.constraint import Constraints
from ..terms.term import Flips
from .walker import Walker

class ScreenedTabu(Walker):
    term: Flips
    def __init__(
        self,
        term: Flips,
        seed: int,
        *,
        q: int,
        constraints: Constraints | None = ...,
        tenure: tuple[int, int] = ...,
    ) -> None: ...
