from .layout import Layout
from .walker import Walker

class Visitor(Walker):
    def __init__(
        self, layout: Layout, balanced: bool, zero_first: bool, seed: int, threads: int
    ) -> None: ...
    def tally(self) -> tuple[float, float]: ...
