from ..core.layout import Layout
from .delta_energy import DeltaEnergy

class SkewTabu(DeltaEnergy):
    held: int
    def __init__(self, layout: Layout, seed: int, *, tenure: tuple[int, int] = ...) -> None: ...
    def changes(self) -> list[int]: ...
