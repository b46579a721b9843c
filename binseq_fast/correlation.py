"""Exact correlations."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._kernels.core.direct import Correlator, plain_correlation
from ._problem import checks, direct
from ._problem.checks import Chips
from ._problem.lags import Lags, Ranges, mask_of, parse_lags
from ._problem.problem import WRAPS
from ._problem.spectra import from_spectra, spectra, wrapped


def correlate(
    a: ArrayLike, b: ArrayLike | None = None, *, correlation: str = "aperiodic", lags: Lags = None
) -> NDArray[np.int64]:
    """The correlation of two sequences of chips, at the lags of `correlation_lags`.

    The aperiodic one is A(l) = Σ a[k+l]·b[k], as in `scipy.signal.correlate`. The periodic one is
    A(l) + A(l−N), and the odd one A(l) − A(l−N).

    Parameters
    ----------
    a, b : array_like
        Chips of ±1; `b` is `a` by default. Sets are correlated row by row, and a single sequence
        with every row of a set.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation. "even+odd" gives the periodic and the odd one as two rows.
    lags : str or iterable of int, optional
        Only these lags, and for the aperiodic kind also their negatives. Few lags take less time.

    Returns
    -------
    numpy.ndarray
        Exact integers, with rising lags along the last axis.

    Examples
    --------
    >>> correlate([1, 1, -1])
    array([-1,  0,  3,  0, -1])
    >>> correlate([1, 1, -1], lags=[2])
    array([-1, -1])
    >>> correlate([1, 1, -1], correlation="even+odd")
    array([[ 3, -1, -1],
           [ 3,  1, -1]])
    """
    plain = lags is None and type(correlation) is str and correlation == "aperiodic"
    if plain and (values := plain_correlation(a, b)) is not None:
        return values
    wraps = WRAPS[checks.choice("correlation", correlation, WRAPS)]
    first = checks.sequence_set("a", a)
    second = None if b is None else checks.sequence_set("b", b)
    rows = {len(first), 1 if second is None else len(second)} - {1}
    if second is not None and (first.shape[1] != second.shape[1] or len(rows) > 1):
        raise ValueError(f"a and b must match, but have shapes {first.shape} and {second.shape}")
    length = first.shape[1]
    spans = parse_lags(lags, length)
    cyclic = wraps != (0,)
    values = _aperiodic(first, second, direct.with_wrapped(spans, length) if cyclic else spans)
    if cyclic:
        views = [wrapped(values, wrap) for wrap in wraps]
        values = views[0] if len(views) == 1 else np.stack(views, axis=1)
    if lags is not None:
        values = values[
            ..., correlation_lags(length, correlation, lags) + (length - 1) * (not cyclic)
        ]
    return values if rows else values[0]


def _aperiodic(a: Chips, b: Chips | None, spans: Ranges) -> NDArray[np.int64]:
    length = a.shape[1]
    if not direct.pays(length, spans):
        # scipy transforms several rows at once faster than one by one.
        both = spectra(a if b is None else np.vstack([a, b]))
        return from_spectra(both[: len(a)], both if b is None else both[len(a) :], length)
    correlator = Correlator(length, 2, spans)
    pairs = (
        [(row, None) for row in a] if b is None else zip(*np.broadcast_arrays(a, b), strict=True)
    )
    return np.array([correlator.aperiodic(*pair) for pair in pairs])


def correlation_lags(
    length: int, correlation: str = "aperiodic", lags: Lags = None
) -> NDArray[np.int64]:
    """The lag of each value along the last axis of `correlate`.

    Parameters
    ----------
    length : int
        The number of chips.
    correlation, lags
        As in `correlate`.

    Returns
    -------
    numpy.ndarray
        The lags, in rising order.

    Examples
    --------
    >>> correlation_lags(3)
    array([-2, -1,  0,  1,  2])
    """
    length = checks.whole("length", length, 2, checks.LONGEST)
    cyclic = checks.choice("correlation", correlation, WRAPS) != "aperiodic"
    chosen = np.flatnonzero(mask_of(parse_lags(lags, length), length)).astype(np.int64)
    return chosen if cyclic else np.concatenate([-chosen[chosen > 0][::-1], chosen])
