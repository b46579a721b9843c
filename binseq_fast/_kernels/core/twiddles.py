"""The tables of roots for the kernels' transforms."""

from functools import lru_cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

# A table of up to this size is kept for good.
LARGEST_CACHED = 1 << 18
# So is the last one that was asked for, up to this size, at which it has 12 to 16 MB. To build it
# takes longer than a correlation does.
LARGEST_KEPT_AS_LAST = 1 << 21
# Any other is shared for as long as some kernel holds it.
_in_use: WeakValueDictionary[tuple[int, type], NDArray[Any]] = WeakValueDictionary()


def twiddles(size: int, dtype: type = np.float32) -> NDArray[Any]:
    """The table of roots for a transform of this size. Kernels share it, and must not write it."""
    if size <= LARGEST_CACHED:
        return _cached(size, dtype)
    table = _in_use.get((size, dtype))
    if table is None:
        build = _kept_as_last if size <= LARGEST_KEPT_AS_LAST else _build
        table = _in_use.setdefault((size, dtype), build(size, dtype))
    return table


def _build(size: int, dtype: type) -> NDArray[Any]:
    """Compute the table for simd/transform.h, and in single precision for even_transform.h too.

    The latter multiplies the second half of its values by the first size/4 powers of
    exp(4πi / size). They follow the `_roots_of_tree`, with their cosines before their sines.
    """
    roots = _roots_of_tree(size, dtype)
    if dtype is not np.float32:
        return roots
    even_angles = 4 * np.pi / size * np.arange(size // 4)
    return np.concatenate([roots, _cosines_and_sines(even_angles, dtype)])


def _roots_of_tree(size: int, dtype: type) -> NDArray[Any]:
    """Compute the two parts of the table for simd/transform.h, whose tree has a root at each node.

    Node 1 splits all size/2 complex points. The children 2v and 2v + 1 of a node v each split half
    of its points. Each part has its cosines before its sines.

    1. For each node v of 32 points, three vectors of eight roots: those of nodes 4v and 4v + 2,
       four times each; those of nodes 8v to 8v + 7; and those of their first children.
    2. For each node v of 32 points or more: its root, that of node 2v, and their product.
    """
    # The angles of the roots, level by level. The tree begins at node 1, whose root squared is i.
    # Node 0 only fills a place, so that the number of a node is its index.
    levels = [np.zeros(1), np.array([np.pi / 4])]
    while len(levels[-1]) < size // 8:
        levels.append(_angles_of_children(levels[-1]))
    # The last level has size/8 nodes, and so each of them splits 4 points.
    *upper_levels, _of_16_points, of_8_points, of_4_points = levels

    # A first child has half the angle of its parent.
    first_vectors = of_8_points[::2].repeat(4).reshape(-1, 8)
    second_vectors = of_4_points.reshape(-1, 8)
    leaf_angles = np.stack([first_vectors, second_vectors, second_vectors / 2], axis=1)

    # The product of the roots of nodes v and 2v has one and a half times the angle of node v.
    node_angles = np.concatenate(upper_levels)[:, None] * [1, 0.5, 1.5]
    parts = leaf_angles, node_angles[..., None]
    return np.concatenate([_cosines_and_sines(angles, dtype) for angles in parts])


_cached = lru_cache(maxsize=None)(_build)
_kept_as_last = lru_cache(maxsize=1)(_build)


def _angles_of_children(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """The next level of a tree: the root t of a node gives its children √t and i·√t."""
    return (angles[:, None] / 2 + [0, np.pi / 2]).ravel()


def _cosines_and_sines(angles: NDArray[np.floating], dtype: type) -> NDArray[Any]:
    """One flat array that has, for each row of angles, its cosines and then its sines."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-2, dtype=dtype).ravel()


def cyclic_roots(size: int) -> NDArray[np.float64]:
    """The roots of the size/2 nodes of continuous/complex_transform.h, of shape (size,).

    The real part of each root is followed by its imaginary part.
    """
    angles = np.zeros(1)
    while len(angles) < size // 2:
        angles = _angles_of_children(angles)
    return np.exp(1j * angles).view(np.float64)
