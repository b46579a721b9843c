from collections.abc import Sequence

from .term import Flips, Gradient, Measure

class MeasureSum(Measure):
    def __init__(self, terms: Sequence[Measure], weights: Sequence[float]) -> None: ...

class FlipsSum(Flips):
    def __init__(self, terms: Sequence[Flips], weights: Sequence[float]) -> None: ...

class GradientSum(Gradient):
    def __init__(self, terms: Sequence[Gradient], weights: Sequence[float]) -> None: ...
