from .constraint import Constraint

class ChipSum(Constraint):
    aim: int

class FirstSidelobe(Constraint): ...
