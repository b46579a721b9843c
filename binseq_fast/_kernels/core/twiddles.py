"""The tables of roots for the kernels' transforms."""

from functools import lru_cache
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

LARGEST_CACHED = 1 << 18
# A larger table is shared for as long as some kernel holds it.
_in_use: WeakValueDictionary[int, NDArray[np.float32]] = WeakValueDictionary()


def twiddles(size: int) -> NDArray[np.float32]:
    if size <= LARGEST_CACHED:
        return _cached(size)
    table = _in_use.get(size)
    return _in_use.setdefault(size, _build(size)) if table is None else table


def _build(size: int) -> NDArray[np.float32]:
    """The table for simd/transform.h has three parts, each with its cosines before its sines.

    1. The size/4 powers of the root by which an even transform turns its second half.
    2. For each node v of 32 points, three vectors of eight roots: those of nodes 4v and 4v + 2,
       four times each; those of nodes 8v to 8v + 7; and those of their first children.
    3. For each node v of 32 points or more: its root, that of node 2v, and their product.
    """
    levels = [np.zeros(1), np.array([np.pi / 4])]
    while len(levels[-1]) < size // 8:
        levels.append((levels[-1][:, None] / 2 + [0, np.pi / 2]).ravel())
    last = levels[-1].reshape(-1, 8)
    leaves = np.stack([levels[-2][::2].repeat(4).reshape(-1, 8), last, last / 2], axis=1)
    nodes = np.concatenate(levels[:-3])[:, None] * [1, 0.5, 1.5]
    turns = 4 * np.pi / size * np.arange(size // 4)
    return np.concatenate([_roots(turns), _roots(leaves), _roots(nodes[..., None])])


def _roots(angles: NDArray[np.floating]) -> NDArray[np.float32]:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-2, dtype=np.float32).ravel()


_cached = lru_cache(maxsize=None)(_build)


def cyclic_roots(size: int) -> NDArray[np.float64]:
    """The root of each node of continuous/complex_transform.h, as a real and an imaginary part."""
    angles = np.zeros(1)
    while len(angles) < size // 2:
        angles = (angles[:, None] / 2 + [0, np.pi / 2]).ravel()
    return np.exp(1j * angles).view(np.float64)
