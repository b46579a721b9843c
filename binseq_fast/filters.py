"""Mismatched filters, which trade a little signal-to-noise ratio for lower sidelobes."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.memory import require_memory
from ._problem import checks, toeplitz
from ._problem.checks import Chips
from ._problem.doppler import checked_shift, frequencies
from ._problem.lags import Lags, format_lags, parse_lags
from ._problem.response import Response
from ._problem.toeplitz import Vector

# This share of the mean power is always added to the diagonal. Where the sidelobes can be cancelled
# in many ways, it picks the filter with the least loss.
LEAST_LOADING = 1e-10
# The minimax iteration ends when its peak is within this share of the level that it clips to, or
# after this many iterations.
MINIMAX_GAP, MOST_ITERATIONS = 2e-4, 3000
OVER_RELAXATION = 1.7


@dataclass(frozen=True, eq=False)
class Filter:
    """A receive filter for each code of a set, with its figures.

    Attributes
    ----------
    taps : numpy.ndarray
        Of shape (count, taps), in the order of the chips, so that
        ``scipy.signal.correlate(echo, taps[i])`` applies the filter of code i. They are scaled to
        a mainlobe of N, like the matched filter's.
    psl_db : float
        The largest sidelobe of any filter, relative to that filter's mainlobe.
    isl_db : float
        The sidelobe energy of a filter relative to its mainlobe, averaged over the filters.
    loss_db : float
        The largest loss in signal-to-noise ratio against the matched filter.
    sequences : numpy.ndarray
        The codes, of shape (count, length).
    lags, correlation : str
        The sidelobes that the figures cover.
    doppler : float
        The largest Doppler shift that they cover, in cycles per code.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> rounded = mismatched_filter(bf.families.barker(13)).quantized(8)
    >>> int(abs(rounded.taps).max()), round(rounded.psl_db)
    (127, -39)
    """

    taps: NDArray[Any] = field(repr=False)
    psl_db: float
    isl_db: float
    loss_db: float
    sequences: NDArray[np.int64] = field(repr=False)
    lags: str | None = None
    correlation: str = "aperiodic"
    doppler: float = 0

    @classmethod
    def of(
        cls,
        taps: NDArray[Any],
        chips: Chips,
        lags: str | None,
        correlation: str,
        doppler: float = 0,
    ) -> "Filter":
        """Count the figures of these taps."""
        response = Response(chips, taps.shape[1], lags, correlation, doppler)
        peaks, energies, losses = [], [], []
        for index, row in enumerate(taps.astype(float)):
            mainlobe = float(row @ response.codes[index])
            squares = abs(response(row)[response.sidelobes(index)]) ** 2 / mainlobe**2
            peaks.append(squares.max())
            energies.append(squares.sum() / response.samples)
            losses.append(chips.shape[1] * (row @ row) / mainlobe**2)
        figures = _decibels(max(peaks)), _decibels(np.mean(energies)), _decibels(max(losses))
        return cls(taps, *figures, chips.astype(np.int64), lags, correlation, doppler)

    def quantized(self, bits: int) -> "Filter":
        """The taps as signed integers of so many bits, with the figures after that rounding."""
        largest = 2 ** (checks.whole("bits", bits, 2, 32) - 1) - 1
        taps = np.rint(self.taps * largest / abs(self.taps).max()).astype(np.int64)
        return Filter.of(
            taps, self.sequences.astype(np.int8), self.lags, self.correlation, self.doppler
        )


def mismatched_filter(
    x: ArrayLike,
    taps: int | None = None,
    *,
    objective: str = "isl",
    lags: Lags = None,
    correlation: str = "aperiodic",
    max_loss_db: float | None = None,
    doppler: float = 0,
) -> Filter:
    """Design the receive filter with the lowest sidelobes, for a code or for each code of a set.

    The output of a filter h is y(l) = Σ x[k+l]·h[k], with x in the middle of h. With y(0) held at
    N, this minimises Σ y(l)² or max |y(l)| over the sidelobes. In a set, the outputs for the other
    codes are sidelobes too. The loss is 10·log10(N·Σh² / y(0)²).

    Parameters
    ----------
    x : array_like
        Chips of ±1, of shape (length,) or (count, length); or a `Result`.
    taps : int, optional
        The length of the filter, at least that of the code. By default three times that. For the
        cyclic kinds of correlation, it is the length of the code.
    objective : {"isl", "psl"}
        Least squares, or minimax.
    lags : str or iterable of int, optional
        The lags that count, on both sides. They run up to (taps + length) / 2 − 1.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.
    max_loss_db : float, optional
        The largest loss to allow.
    doppler : float
        The sidelobes count at every Doppler shift up to this many cycles per code, as in `design`.
        They are still taken relative to the mainlobe at rest.

    Returns
    -------
    Filter
        The taps and their figures.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> found = mismatched_filter(bf.families.barker(13), 39)
    >>> round(found.psl_db, 2), round(found.isl_db, 2), round(found.loss_db, 3)
    (-38.47, -30.03, 0.204)
    """
    chips = checks.sequence_set("x", x)
    checks.choice("objective", objective, ("isl", "psl"))
    size = _tap_count(taps, chips.shape[1], correlation)
    doppler = checked_shift(doppler, chips.shape[1])
    outputs = len(chips) * (2 * len(frequencies(doppler)) - 1)
    require_memory(
        size * (200 * outputs + 300), "use fewer taps" + " or less doppler" * (doppler > 0)
    )
    if lags is not None:
        lags = format_lags(parse_lags(lags, size - (size - chips.shape[1]) // 2))
    response = Response(chips, size, lags, correlation, doppler)
    if not response.sidelobes(0).any():
        raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
    most_energy = math.inf
    if max_loss_db is not None:
        most_energy = response.length * 10 ** (checks.real("max_loss_db", max_loss_db, 0, 300) / 10)
    elif response.all_lags and len(response.wraps) == 1 and response.cyclic and not doppler:
        _refuse_spectral_null(response)
    rows = [_least_squares(response, index, most_energy) for index in range(len(chips))]
    if objective == "psl":
        rows = [_minimax(response, index, row, most_energy) for index, row in enumerate(rows)]
    return Filter.of(np.array(rows), chips, lags, correlation, doppler)


def _tap_count(taps: int | None, length: int, correlation: str) -> int:
    if taps is None:
        return 3 * length if correlation == "aperiodic" else length
    if checks.whole("taps", taps) < length:
        raise ValueError(f"{taps} taps are too few: a filter needs at least the code's {length}")
    if correlation != "aperiodic" and taps != length:
        raise ValueError(f"a {correlation} filter has one tap per chip, so {length}, not {taps}")
    return int(taps)


def _refuse_spectral_null(response: Response) -> None:
    # The transform has twice the length: even bins are the periodic spectrum, and odd ones the odd.
    first = int(response.wraps[0] < 0)
    power = (abs(response.spectra[:, first::2]) ** 2).sum(axis=0)
    if power.min() < 1e-9:
        frequency = (2 * power.argmin() + first) / response.size
        raise ValueError(
            f"the spectrum has a null at {frequency:g} cycles per chip, so no cyclic filter can "
            "cancel the sidelobes (a balanced code has one at 0); use another code, or pass "
            "max_loss_db or lags for the best compromise"
        )


def _least_squares(response: Response, index: int, most_energy: float) -> Vector:
    """Solve (R + loading·I)·h = x, with the least loading that keeps Σh² within its limit."""
    from scipy.optimize import brentq

    code, column = response.codes[index], response.gram_column()
    # Counting the mainlobe with the sidelobes changes only the scale of the solution.
    mask = response.sidelobes(index)
    mask[: len(response.wraps), index, 0] = True

    def solution(log_loading: float) -> Vector:
        loading = column[0] * math.exp(log_loading)
        loaded = np.append(column[0] + loading, column[1:])
        if response.all_lags and response.samples == 1:
            taps = toeplitz.solve(loaded, code)
        else:
            taps = toeplitz.conjugate_gradients(
                lambda h: response.adjoint(mask * response(h)) + loading * h,
                code,
                like=loaded if response.all_lags else None,
            )
        return taps * response.length / (taps @ code)

    def excess(log_loading: float) -> float:
        return float(np.log(np.sum(solution(log_loading) ** 2) / most_energy))

    low, high = math.log(LEAST_LOADING), -math.log(LEAST_LOADING)
    taps = solution(low)
    if taps @ taps > most_energy and excess(high) < 0:
        taps = solution(brentq(excess, low, high, xtol=1e-4))
    return _within(taps, code, most_energy)


def _within(taps: Vector, code: Vector, most_energy: float) -> Vector:
    """Move towards the matched filter until the energy is within its limit."""
    rest = taps - code
    allowed, energy = most_energy - float(code @ code), float(rest @ rest)
    return taps if energy <= allowed else code + rest * math.sqrt(max(allowed, 0) / energy)


def _minimax(response: Response, index: int, start: Vector, most_energy: float) -> Vector:
    """ADMM, which alternates between the outputs that a filter can give and clipped outputs."""
    code, mask, column = response.codes[index], response.sidelobes(index), response.gram_column()
    output = response(start)
    best, lowest = start, float(abs(output[mask]).max())
    if lowest < 1e-6 * response.length:
        return start
    # Under a cap on the loss, a copy of the taps is kept within it, and tied to them by `coupling`.
    coupling = column[0] * (0.1 if most_energy < math.inf else LEAST_LOADING)
    inverse = toeplitz.inverse(np.append(column[0] + coupling, column[1:]))
    direction = inverse(code)
    direction /= direction @ code
    # This sets the step. A tenfold change either way moves the result by under 0.01 dB.
    excess = math.sqrt(np.count_nonzero(mask) * np.sum(abs(output[mask]) ** 2))
    aim, copy_aim, level = output, start, 0.0
    for _ in range(MOST_ITERATIONS):
        sizes = abs(aim) * mask
        level = _clipping_level(sizes, excess, level)
        clipped = aim * np.divide(level, sizes, out=np.ones_like(sizes), where=sizes > level)
        copy = _within(copy_aim, code, most_energy)
        taps = inverse(response.adjoint(2 * clipped - aim) + coupling * (2 * copy - copy_aim))
        taps += direction * (response.length - taps @ code)
        output, allowed = response(taps), _within(taps, code, most_energy)
        peak = abs((output if allowed is taps else response(allowed))[mask]).max()
        if peak < lowest:
            best, lowest = allowed, peak
        if abs(output - clipped).max() < MINIMAX_GAP * level > peak - level:
            break
        aim = aim + OVER_RELAXATION * (output - clipped)
        copy_aim = copy_aim + OVER_RELAXATION * (taps - copy)
    return best


def _clipping_level(sizes: Vector, excess: float, level: float) -> float:
    """The level above which the sizes add up to `excess`, by Newton's method from a guess."""
    count = -1
    level = level if level < sizes.max() else 0
    while len(above := sizes[sizes > level]) != count and len(above):
        count, level = len(above), max(0.0, (above.sum() - excess) / len(above))
    return level


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf
