from ..terms.bands import Bands
from .cost import Cost

class SpectrumCost(Cost):
    def __init__(self, inner: Cost, bands: Bands, weight: float, density: float) -> None: ...
    @property
    def weight(self) -> float: ...
