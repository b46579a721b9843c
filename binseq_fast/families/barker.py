"""Barker codes."""

import numpy as np
from numpy.typing import NDArray

from .._problem import checks

CODES = {
    2: "+-",
    3: "++-",
    4: "++-+",
    5: "+++-+",
    7: "+++--+-",
    11: "+++---+--+-",
    13: "+++++--++-+-+",
}


def barker(length: int) -> NDArray[np.int64]:
    """A Barker code: every aperiodic sidelobe is 0 or ±1.

    Parameters
    ----------
    length : int
        2, 3, 4, 5, 7, 11 or 13.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (length,).

    Examples
    --------
    >>> barker(5)
    array([ 1,  1,  1, -1,  1])
    """
    if checks.whole("length", length) not in CODES:
        raise ValueError(f"no Barker code has length {length}; use one of {list(CODES)}")
    return np.array([1 if chip == "+" else -1 for chip in CODES[length]], np.int64)
