from .search import METHOD
