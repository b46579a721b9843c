"""Mismatched filters, which trade a little signal-to-noise ratio for lower sidelobes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._machine.memory import require_memory
from ._problem import checks
from ._problem.checks import Chips
from ._problem.doppler import checked_shift, frequencies
from ._problem.filter_design import least_squares, minimax
from ._problem.filter_term import Filtered
from ._problem.lags import Lags
from ._problem.problem import WRAPS, Problem
from ._problem.response import Response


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
    fixed : numpy.ndarray or None
        The `fixed` codes of a design. The outputs for them count as sidelobes too.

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
    fixed: Chips | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        taps: NDArray[Any],
        chips: Chips,
        lags: str | None,
        correlation: str,
        doppler: float = 0,
        fixed: Chips | None = None,
    ) -> "Filter":
        """Count the figures of these taps."""
        codes = chips if fixed is None else np.vstack([chips, fixed])
        response = Response(codes, taps.shape[1], lags, correlation, doppler)
        peaks, energies, losses = [], [], []
        for index, row in enumerate(taps.astype(float)):
            mainlobe = float(row @ response.codes[index])
            squares = abs(response(row)[response.sidelobes(index)]) ** 2 / mainlobe**2
            peaks.append(squares.max())
            energies.append(squares.sum() / response.samples)
            losses.append(chips.shape[1] * (row @ row) / mainlobe**2)
        figures = _decibels(max(peaks)), _decibels(np.mean(energies)), _decibels(max(losses))
        return cls(taps, *figures, chips.astype(np.int64), lags, correlation, doppler, fixed)

    def value(self, objective: str) -> float:
        """`psl_db` for "psl", and `isl_db` for "isl"."""
        return self.psl_db if objective == "psl" else self.isl_db

    def to_dict(self) -> dict[str, float | None]:
        """The three figures as plain JSON values; an infinite one becomes None."""
        figures = {"psl_db": self.psl_db, "isl_db": self.isl_db, "loss_db": self.loss_db}
        return {name: value if math.isfinite(value) else None for name, value in figures.items()}

    def matched(self) -> "Filter":
        """The matched filters of the same codes, with their figures over the same sidelobes."""
        spare = self.taps.shape[1] - self.sequences.shape[1]
        return self._with(np.pad(self.sequences, ((0, 0), (spare // 2, spare - spare // 2))))

    def quantized(self, bits: int) -> "Filter":
        """The taps as signed integers of so many bits, with the figures after that rounding."""
        largest = 2 ** (checks.whole("bits", bits, 2, 32) - 1) - 1
        return self._with(np.rint(self.taps * largest / abs(self.taps).max()).astype(np.int64))

    def _with(self, taps: NDArray[Any]) -> "Filter":
        chips = self.sequences.astype(np.int8)
        return Filter.of(taps, chips, self.lags, self.correlation, self.doppler, self.fixed)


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
    checks.choice("correlation", correlation, WRAPS)
    wanted = Filtered.of(chips.shape[1], correlation, lags, taps, max_loss_db)
    doppler = checked_shift(doppler, chips.shape[1])
    _require_memory(wanted, len(chips), doppler)
    response = Response(chips, wanted.taps, wanted.lags, correlation, doppler)
    if not response.sidelobes(0).any():
        raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
    one_cyclic_view = response.cyclic and len(response.wraps) == 1
    if max_loss_db is None and response.all_lags and one_cyclic_view and not doppler:
        _refuse_spectral_null(response)
    rows = _best_taps(response, len(chips), objective, wanted.most_loss)
    return Filter.of(rows, chips, wanted.lags, correlation, doppler)


def filter_for(
    chips: Chips,
    problem: Problem,
    taps: NDArray[Any] | None = None,
    check: Callable[[], None] = lambda: None,
) -> Filter:
    """The filter that a design's problem asks for. It is designed, unless `taps` are given."""
    wanted = problem.filter
    assert wanted
    sidelobes = wanted.lags, problem.correlation, problem.doppler
    if taps is None:
        _require_memory(wanted, problem.count_with_fixed, problem.doppler)
        response = Response(np.vstack([chips, problem.fixed]), wanted.taps, *sidelobes, check)
        taps = _best_taps(response, len(chips), problem.objective.name, wanted.most_loss)
    return Filter.of(taps, chips, *sidelobes, problem.fixed if problem.fixed_chips else None)


def filter_seconds(problem: Problem) -> float:
    """About how long `filter_for` takes, from a fit on an AMD Zen 3 core."""
    wanted = problem.filter
    assert wanted
    outputs = (problem.count_with_fixed + 1) / 2 * (2 * problem.sidelobes.samples - 1)
    # These are products with the matrix of the least-squares problem, or the like.
    products = 30 * (1 + 2 * bool(problem.doppler)) * (1 + 4 * bool(wanted.lags))
    products *= 4 if wanted.max_loss_db is not None or (wanted.lags and problem.doppler) else 1
    products += 500 * (problem.objective.name == "psl")
    return problem.count * products * (6e-5 + 4e-8 * wanted.taps * outputs)


def _require_memory(wanted: Filtered, codes: int, doppler: float) -> None:
    outputs = codes * (2 * len(frequencies(doppler)) - 1)
    advice = "use fewer taps or less doppler" if doppler else "use fewer taps"
    require_memory(wanted.design_memory(outputs), advice)


def _best_taps(response: Response, count: int, objective: str, most_loss: float) -> NDArray[Any]:
    most_energy = response.length * most_loss
    rows = [least_squares(response, index, most_energy) for index in range(count)]
    if objective == "psl":
        rows = [minimax(response, index, row, most_energy) for index, row in enumerate(rows)]
    return np.array(rows)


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


def _decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf
