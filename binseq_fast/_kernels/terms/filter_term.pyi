from .receiver import Receiver
from .term import Flips, Gradient

class FilterGradient(Gradient):
    receiver: Receiver
    def __init__(self, receiver: Receiver, *, steps: int, gain: float) -> None: ...

class FilterFlips(Flips):
    receiver: Receiver
    def __init__(self, receiver: Receiver) -> None: ...
