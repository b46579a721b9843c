from ..search.row_cache import RowCache
from .term import Flips

class CorrelationFlips(Flips):
    def __init__(self, rows: RowCache) -> None: ...
