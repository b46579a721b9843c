from .visitor import Visitor

class DescentWalker(Visitor):
    idle: int
