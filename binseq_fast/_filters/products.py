"""Products of small arrays that stay on one thread.

BLAS shares even a small product among its threads. If another program has a core, each product then
waits for a time slice, and a descent takes ten times as long. numpy's einsum starts no threads.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def each_row_times(rows: NDArray[Any], vector: NDArray[Any]) -> NDArray[Any]:
    """rows @ vector."""
    return np.einsum("rk,k->r", rows, vector)


def weighted_sum(weights: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
    """weights @ rows."""
    return np.einsum("r,r...->...", weights, rows)
