from ..core.arena import Arena

class Transform(Arena):
    size: int
    def __init__(self, points: int) -> None: ...
