"""Exact correlations, and the ambiguity function."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._kernels.core.direct import Correlator, plain_correlation
from ._kernels.core.long_correlation import LONGEST_CHECKED, checked_correlation
from ._machine.memory import require_memory
from ._measure.correlator import DopplerCorrelator
from ._model.samples import EXACT_UP_TO, are_chips, energies, in_double, is_whole
from ._model.waveform import as_waveform
from ._problem import checks, direct
from ._problem.checks import Chips
from ._problem.lags import Lags, Ranges, mask_of, parse_lags
from ._problem.shape import WRAPS
from ._problem.shifts import checked_shift, refuse_endless_count, signed_doppler_shifts
from ._problem.spectra import from_spectra, spectra, wrapped

# Correlations of whole numbers are returned as integers if they must stay below this.
LARGEST_INTEGER = 2.0**62
# A larger sample may lose its last digits as a double, and so gives no exact integers.
LARGEST_WHOLE_SAMPLE = 2.0**53
# Whole numbers that are too large for a transform are split into digits of this base.
DIGIT_BASE = 256
# The memory that `ambiguity` allows for its work: so many complex values a point of a transform.
WORK_PER_POINT = 5
BYTES_PER_COMPLEX = 16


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
        With rising lags along the last axis. Whole numbers below 2⁵³ give exact integers, if
        those fit in 62 bits.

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
    is_plain = lags is None and type(correlation) is str and correlation == "aperiodic"
    # The kernel takes short chips without any of the checks below, and gives None for all else.
    if is_plain and (values := plain_correlation(a, b)) is not None:
        return values
    checks.choice("correlation", correlation, WRAPS)
    first, second, is_set = _operands(a, b, correlation)
    if _are_chips_of_one_length(first, second):
        values = _of_chips(first, second, correlation, lags)
    else:
        values = _of_samples(first, first if second is None else second, correlation, lags)
    return values if is_set else values[0]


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
        the two kinds of "even+odd", add an axis in front.

    Examples
    --------
    >>> chi = ambiguity([1, 1, 1, -1], doppler=0.25)
    >>> chi.shape, abs(chi[:, 3]).round(2)
    ((3, 7), array([4.  , 3.9 , 3.62]))
    """
    first, second, is_set = _operands(a, b, checks.choice("correlation", correlation, WRAPS))
    values = _ambiguity(first, first if second is None else second, doppler, correlation, lags)
    return values if is_set else values[0]


def _operands(a: Any, b: Any, correlation: str) -> tuple[NDArray[Any], NDArray[Any] | None, bool]:
    """Check a and b. Return the rows of each, and whether either has more than one.

    A b of None stays None, so that an autocorrelation transforms its rows only once.
    """
    first = as_waveform("a", a)._rows
    if b is None:
        return first, None, len(first) > 1
    second = as_waveform("b", b)._rows
    lengths_clash = first.shape[1] != second.shape[1] and correlation != "aperiodic"
    counts_clash = len(first) > 1 and len(second) > 1 and len(first) != len(second)
    if lengths_clash or counts_clash:
        hint = "; only an aperiodic correlation takes unequal lengths" if lengths_clash else ""
        raise ValueError(
            f"a and b must match, but have shapes {first.shape} and {second.shape}{hint}"
        )
    return first, second, len(first) > 1 or len(second) > 1


def _are_chips_of_one_length(a: NDArray[Any], b: NDArray[Any] | None) -> bool:
    if b is None:
        return are_chips(a)
    return a.shape[1] == b.shape[1] and are_chips(a) and are_chips(b)


def _of_chips(a: Chips, b: Chips | None, correlation: str, lags: Lags) -> NDArray[np.int64]:
    """`correlate` for rows of chips, with a row of values for each. None for b stands for a."""
    length = a.shape[1]
    ranges = parse_lags(lags, length)
    if correlation == "aperiodic":
        values = _aperiodic(a, b, ranges)
        place_of_lag_zero = length - 1
    else:
        aperiodic = _aperiodic(a, b, direct.with_wrapped(ranges, length))
        by_wrap = [wrapped(aperiodic, wrap) for wrap in WRAPS[correlation]]
        values = by_wrap[0] if len(by_wrap) == 1 else np.stack(by_wrap, axis=1)
        place_of_lag_zero = 0
    if lags is None:
        return values
    return values[..., correlation_lags(length, correlation, lags) + place_of_lag_zero]


def _aperiodic(a: Chips, b: Chips | None, ranges: Ranges) -> NDArray[np.int64]:
    """The aperiodic correlations, of shape (rows, 2N - 1). Only the `ranges` are sure to be set."""
    length = a.shape[1]
    correlate_pair: Callable[[Chips, Chips | None], Any] = _of_long_codes
    is_checked = length <= LONGEST_CHECKED
    cost = direct.WORDS_PER_CHIP_IN_SINGLE if is_checked else direct.WORDS_PER_CHIP_IN_DOUBLE
    if direct.is_quickest(length, ranges, cost):
        correlate_pair = Correlator(length, count=2, spans=ranges).aperiodic
    if b is None:
        rows = [correlate_pair(row, None) for row in a]
    else:
        pairs = zip(*np.broadcast_arrays(a, b), strict=True)
        rows = [correlate_pair(row, other) for row, other in pairs]
    # To copy one long row would take a good part of the time.
    return rows[0][None] if len(rows) == 1 else np.array(rows)


def _of_long_codes(a: Chips, b: Chips | None) -> NDArray[np.int64]:
    """The aperiodic correlation of one pair, in double precision only if single is not enough."""
    if len(a) <= LONGEST_CHECKED and (values := checked_correlation(a, b)) is not None:
        return values
    own = spectra(a)
    return from_spectra(own, own if b is None else spectra(b), len(a))


def _of_samples(a: NDArray[Any], b: NDArray[Any], correlation: str, lags: Lags) -> NDArray[Any]:
    """`correlate` for rows of any samples, with a row of values for each."""
    # By the Cauchy-Schwarz inequality, no value is larger than this.
    largest = math.sqrt(energies(a).max() * energies(b).max())
    are_whole = largest < LARGEST_INTEGER and is_whole(a) and is_whole(b)
    if are_whole and largest >= EXACT_UP_TO:
        if max(abs(in_double(samples)).max() for samples in (a, b)) < LARGEST_WHOLE_SAMPLE:
            return _of_large_whole_samples(in_double(a), in_double(b), correlation, lags)
        are_whole = False
    # With no Doppler, the ambiguity has one frequency.
    values = _ambiguity(a, b, doppler=0, correlation=correlation, lags=lags)[..., 0, :]
    if are_whole:
        values = values.round()
    if np.isrealobj(a) and np.isrealobj(b):
        return values.real.astype(np.int64 if are_whole else float)
    return values


def _of_large_whole_samples(
    a: NDArray[Any], b: NDArray[Any], correlation: str, lags: Lags
) -> NDArray[Any]:
    """The exact correlation of whole numbers for which one transform would round wrongly.

    The operand with the larger samples is split into its last digit and the rest.
    """
    if abs(b).max() > abs(a).max():
        rest, digit = _rest_and_last_digit(b)
        of_rest = _of_samples(a, rest, correlation, lags)
        of_digit = _of_samples(a, digit, correlation, lags)
    else:
        rest, digit = _rest_and_last_digit(a)
        of_rest = _of_samples(rest, b, correlation, lags)
        of_digit = _of_samples(digit, b, correlation, lags)
    return DIGIT_BASE * of_rest + of_digit


def _rest_and_last_digit(samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Whole numbers with samples = DIGIT_BASE·rest + digit, and the digit as near 0 as can be."""
    rest = np.round(samples / DIGIT_BASE)
    return rest, samples - DIGIT_BASE * rest


def _ambiguity(
    a: NDArray[Any], b: NDArray[Any], doppler: float, correlation: str, lags: Lags
) -> NDArray[np.complex128]:
    """`ambiguity` as [row, wrap, frequency, lag], where only "even+odd" has the second axis."""
    wraps = WRAPS[correlation]
    a_length = a.shape[1]
    b_length = b.shape[1]
    both_signs = np.iscomplexobj(a) or np.iscomplexobj(b)
    shifts = signed_doppler_shifts(checked_shift(doppler, b_length), both_signs)
    chosen = correlation_lags(max(a_length, b_length), correlation, lags)
    chosen = chosen[(-b_length < chosen) & (chosen < a_length)]
    correlator = DopplerCorrelator(a, tap_count=b_length, pulse_length=b_length, wraps=wraps)
    row_count = max(len(a), len(b))
    shape = row_count, len(wraps), len(shifts), len(chosen)
    points = row_count * correlator.size
    require_memory(
        BYTES_PER_COMPLEX * (math.prod(shape) + WORK_PER_POINT * points),
        "use a smaller doppler or fewer lags",
    )
    # However few lags are kept, each shift takes a transform of them all.
    refuse_endless_count(doppler, len(shifts) * points)
    values = np.empty(shape, complex)
    for index in range(len(shifts)):
        [outputs] = correlator.outputs(b, shifts[index : index + 1])
        # The outputs are [wrap, row, lag], with the negative lags counted from the end.
        values[:, :, index] = outputs[..., chosen].swapaxes(0, 1)
    return values if len(wraps) > 1 else values[:, 0]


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
