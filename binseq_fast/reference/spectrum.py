"""The spectrum of a code, by its definition."""

import numpy as np
from numpy.typing import NDArray


def matrix(frequencies: NDArray[np.float64], length: int) -> NDArray[np.complex128]:
    """It takes a code to its spectrum at these frequencies, with phases from the middle chip."""
    return np.exp(2j * np.pi * np.outer(frequencies, np.arange(length) - length // 2))
