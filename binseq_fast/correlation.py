"""Exact correlations, by double-precision transform."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._problem import checks
from ._problem.problem import WRAPS
from ._problem.spectra import from_spectra, spectra, wrapped


def correlate(
    a: ArrayLike, b: ArrayLike | None = None, *, correlation: str = "aperiodic"
) -> NDArray[np.int64]:
    """The correlation of two sequences of chips, at the lags of `correlation_lags`.

    The aperiodic one is A(l) = Σ a[k+l]·b[k], as in `scipy.signal.correlate`. The periodic one is
    A(l) + A(l−N), the odd one A(l) − A(l−N), and "even+odd" gives those two as rows.
    Sets are correlated row by row, and a single sequence with every row of a set.

    >>> correlate([1, 1, -1])
    array([-1,  0,  3,  0, -1])
    >>> correlate([1, 1, -1], correlation="even+odd")
    array([[ 3, -1, -1],
           [ 3,  1, -1]])
    """
    wraps = WRAPS[checks.choice("correlation", correlation, WRAPS)]
    first = checks.sequence_set("a", a)
    second = first if b is None else checks.sequence_set("b", b)
    rows = {len(first), len(second)} - {1}
    if first.shape[1] != second.shape[1] or len(rows) > 1:
        raise ValueError(f"a and b must match, but have shapes {first.shape} and {second.shape}")
    length = first.shape[1]
    ahead = spectra(first)
    values = from_spectra(ahead, ahead if b is None else spectra(second), length)
    if wraps != (0,):
        views = [wrapped(values, wrap) for wrap in wraps]
        values = views[0] if len(views) == 1 else np.stack(views, axis=1)
    return values if rows else values[0]


def correlation_lags(length: int, correlation: str = "aperiodic") -> NDArray[np.int64]:
    """The lag of each value along the last axis of `correlate`.

    >>> correlation_lags(3)
    array([-2, -1,  0,  1,  2])
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    cyclic = checks.choice("correlation", correlation, WRAPS) != "aperiodic"
    return np.arange(0 if cyclic else 1 - length, length, dtype=np.int64)
