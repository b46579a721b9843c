"""The table of roots for the transform in simd/transform.h."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

LARGEST_CACHED = 1 << 18


def twiddles(size: int) -> NDArray[np.float32]:
    return _cached(size) if size <= LARGEST_CACHED else _build(size)


def _build(size: int) -> NDArray[np.float32]:
    levels = [np.zeros(1), np.array([np.pi / 4])]
    while len(levels[-1]) < size // 16:
        levels.append((levels[-1][:, None] / 2 + [0, np.pi / 2]).ravel())
    nodes, leaves = np.concatenate(levels[:-1]), levels[-1].reshape(-1, 8)
    table = np.empty(size // 8 + size // 2, np.float32)
    table[0 : size // 8 : 2], table[1 : size // 8 : 2] = np.cos(nodes), np.sin(nodes)
    groups = table[size // 8 :].reshape(-1, 4, 2, 8)
    # The roots of nodes v, 2v, 4v and 4v + 2.
    for index, angle in enumerate((leaves, leaves / 2, leaves / 4, leaves / 4 + np.pi / 4)):
        groups[:, index, 0], groups[:, index, 1] = np.cos(angle), np.sin(angle)
    return table


_cached = lru_cache(maxsize=None)(_build)
