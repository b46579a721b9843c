from .layout import Layout
from .relaxation import Relaxation

class Consensus(Relaxation):
    rho: float
    primal: float
    dual: float
    iterations: int
    converged: bool
    def __init__(self, layout: Layout, settings: object, threads: int) -> None: ...
