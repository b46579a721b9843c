"""Exact correlations, and the ambiguity function."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._kernels.core.direct import Correlator, plain_correlation
from ._machine.memory import require_memory
from ._measure.correlator import DopplerCorrelator
from ._model.samples import EXACT_UP_TO, are_chips, energies, in_double, is_whole
from ._model.waveform import as_waveform
from ._problem import checks, direct
from ._problem.checks import Chips
from ._problem.lags import Lags, Ranges, mask_of, parse_lags
from ._problem.shape import WRAPS
from ._problem.shifts import checked_shift, refuse_endless_count, signed_frequencies
from ._problem.spectra import from_spectra, spectra, wrapped


def correlate(
    a: ArrayLike, b: ArrayLike | None = None, *, correlation: str = "aperiodic", lags: Lags = None
) -> NDArray[Any]:
    """The correlation of two sequences of chips or samples, at the lags of `correlation_lags`.

    The aperiodic one is A(l) = Σ a[k+l]·conj(b[k]), as in `scipy.signal.correlate`. The periodic
    one is A(l) + A(l−N), and the odd one A(l) − A(l−N).

    Parameters
    ----------
    a, b : array_like
        Chips of ±1, a `Waveform`, or any real or complex samples; `b` is `a` by default.
        Sets are correlated row by row, and a single sequence with every row of a set.
        For the aperiodic kind their lengths may differ, and the lags are
        then those of `scipy.signal.correlation_lags`.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation. "even+odd" gives the periodic and the odd one as two rows.
    lags : str or iterable of int, optional
        Only these lags, and for the aperiodic kind also their negatives. Few lags take less time.

    Returns
    -------
    numpy.ndarray
        With rising lags along the last axis. Whole numbers give exact integers.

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
    first, second, rows = _operands(a, b, correlation)
    length = first.shape[1]
    other = first if second is None else second
    if other.shape[1] != length or not (are_chips(first) and (second is None or are_chips(second))):
        values = _of_samples(first, other, correlation, lags)
        return values if rows else values[0]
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


def ambiguity(
    a: ArrayLike,
    b: ArrayLike | None = None,
    *,
    doppler: float,
    correlation: str = "aperiodic",
    lags: Lags = None,
) -> NDArray[np.complex128]:
    """The ambiguity function χ(l, f) = Σ a[k+l]·conj(b[k])·exp(2πi·f·k/N), for k below N.

    Outside its length, `a` is zero, repeats ("periodic"), or repeats with its sign changed ("odd").
    The frequencies are ``numpy.linspace(0, doppler, ceil(8 * doppler) + 1)``, which are those that
    `design` and `analyze` use. For real chips, χ(l, −f) is the conjugate of χ(l, f). For complex
    samples it is not, and their negatives come first, from −doppler on.

    Parameters
    ----------
    a, b : array_like
        As in `correlate`. N is the length of `b`, which is `a` by default.
    doppler : float
        The largest shift f, in cycles per code: the shift in hertz times the duration of `b`.
    correlation, lags
        As in `correlate`.

    Returns
    -------
    numpy.ndarray
        Complex values of shape (frequencies, lags), with the lags of `correlate`. Sets, and then
        the two views of "even+odd", add an axis in front.

    Examples
    --------
    >>> chi = ambiguity([1, 1, 1, -1], doppler=0.25)
    >>> chi.shape, abs(chi[:, 3]).round(2)
    ((3, 7), array([4.  , 3.9 , 3.62]))
    """
    first, second, rows = _operands(a, b, checks.choice("correlation", correlation, WRAPS))
    values = _ambiguity(first, first if second is None else second, doppler, correlation, lags)
    return values if rows else values[0]


def _ambiguity(
    first: NDArray[Any], second: NDArray[Any], doppler: float, correlation: str, lags: Lags
) -> NDArray[np.complex128]:
    wraps, m, n = WRAPS[correlation], first.shape[1], second.shape[1]
    both_signs = np.iscomplexobj(first) or np.iscomplexobj(second)
    shifts = signed_frequencies(checked_shift(doppler, n), both_signs)
    chosen = correlation_lags(max(m, n), correlation, lags)
    chosen = chosen[(-n < chosen) & (chosen < m)]
    correlator = DopplerCorrelator(first, n, n, wraps)
    shape = max(len(first), len(second)), len(wraps), len(shifts), len(chosen)
    points = shape[0] * correlator.size
    require_memory(16 * (math.prod(shape) + 5 * points), "use a smaller doppler or fewer lags")
    # However few lags are kept, each shift takes a transform of them all.
    refuse_endless_count(doppler, len(shifts) * points)
    values = np.empty(shape, complex)
    for index in range(len(shifts)):
        [outputs] = correlator.outputs(second, shifts[index : index + 1])
        values[:, :, index] = outputs[..., chosen].swapaxes(0, 1)
    return values if len(wraps) > 1 else values[:, 0]


def _of_samples(a: NDArray[Any], b: NDArray[Any], correlation: str, lags: Lags) -> NDArray[Any]:
    size = math.sqrt(energies(a).max() * energies(b).max())
    real, whole = (
        np.isrealobj(a) and np.isrealobj(b),
        size < 2.0**62 and is_whole(a) and is_whole(b),
    )
    if whole and size >= EXACT_UP_TO:
        # A transform would round wrongly, so the larger of the two is split into its digits.
        a, b = in_double(a), in_double(b)
        split = int(abs(b).max() > abs(a).max())
        high = np.round((a, b)[split] / 256)
        parts = [
            (part, b) if split == 0 else (a, part) for part in (high, (a, b)[split] - 256 * high)
        ]
        high, low = (_of_samples(first, second, correlation, lags) for first, second in parts)
        return 256 * high + low
    values = _ambiguity(a, b, 0, correlation, lags)[..., 0, :]
    values = values.round() if whole else values
    return values.real.astype(np.int64 if whole else float) if real else values


def _operands(a: Any, b: Any, correlation: str) -> tuple[NDArray[Any], NDArray[Any] | None, bool]:
    """The two sets, and whether either has several rows."""
    first = as_waveform("a", a)._rows
    second = None if b is None else as_waveform("b", b)._rows
    rows = {len(first), 1 if second is None else len(second)} - {1}
    if second is not None:
        unequal = first.shape[1] != second.shape[1] and correlation != "aperiodic"
        if unequal or len(rows) > 1:
            hint = "; only an aperiodic correlation takes unequal lengths" if unequal else ""
            raise ValueError(
                f"a and b must match, but have shapes {first.shape} and {second.shape}{hint}"
            )
    return first, second, bool(rows)


def _aperiodic(a: Chips, b: Chips | None, spans: Ranges) -> NDArray[np.int64]:
    length = a.shape[1]
    if not direct.pays(length, spans):
        # numpy transforms several rows at once faster than one by one.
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
