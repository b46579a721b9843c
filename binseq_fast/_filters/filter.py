"""The taps of a set's mismatched filters, with their figures."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._problem.checks import Chips
from .response import Response
from .toeplitz import energy


@dataclass(frozen=True, eq=False)
class Filter:
    """A receive filter for each code of a set, with its figures.

    Attributes
    ----------
    taps : numpy.ndarray
        Of shape (count, taps), in the order of the chips, so that
        ``scipy.signal.correlate(echo, taps[i])`` applies the filter of code i. They are scaled to
        the mainlobe of the matched filter, which for chips is N. Complex samples get complex taps.
    psl_db : float
        The largest sidelobe of any filter, relative to that filter's mainlobe.
    isl_db : float
        The sidelobe energy of a filter relative to its mainlobe, averaged over the filters.
    loss_db : float
        The largest loss in signal-to-noise ratio against the matched filter.
    sequences : numpy.ndarray
        The codes or samples, of shape (count, length).
    lags, correlation : str
        The sidelobes that the figures cover.
    doppler : float
        The largest Doppler shift that they cover, in cycles per code.
    fixed : numpy.ndarray or None
        The `fixed` codes of a design. The outputs for them count as sidelobes too.
    mainlobe : int
        The lags below this are no sidelobes of a code's own response.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> rounded = bf.mismatched_filter(bf.families.barker(13)).quantized(8)
    >>> int(abs(rounded.taps).max()), round(rounded.psl_db)
    (127, -39)
    """

    taps: NDArray[Any] = field(repr=False)
    psl_db: float
    isl_db: float
    loss_db: float
    sequences: NDArray[Any] = field(repr=False)
    lags: str | None = None
    correlation: str = "aperiodic"
    doppler: float = 0
    fixed: Chips | None = field(default=None, repr=False)
    mainlobe: int = field(default=1, repr=False)

    @classmethod
    def of(
        cls,
        taps: NDArray[Any],
        chips: NDArray[Any],
        lags: str | None,
        correlation: str,
        doppler: float = 0,
        fixed: Chips | None = None,
        mainlobe: int = 1,
    ) -> "Filter":
        """Count the figures of these taps."""
        codes = chips if fixed is None else np.vstack([chips, fixed])
        response = Response(codes, taps.shape[1], lags, correlation, doppler, mainlobe=mainlobe)
        peaks, energies, losses = [], [], []
        for index, row in enumerate(taps * 1.0):
            peak = abs(np.vdot(row, response.codes[index]))
            squares = abs(response(row)[response.sidelobes(index)]) ** 2 / peak**2
            peaks.append(squares.max())
            energies.append(squares.sum() / response.samples)
            losses.append(energy(response.codes[index]) * energy(row) / peak**2)
        figures = decibels(max(peaks)), decibels(np.mean(energies)), decibels(max(losses))
        samples = chips.astype(np.result_type(chips, np.int64))
        return cls(taps, *figures, samples, lags, correlation, doppler, fixed, mainlobe)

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
        """The taps as signed integers of so many bits, with the figures after that rounding.

        Complex taps stay complex, with such integers as their two parts.
        """
        largest = 2 ** (checks.whole("bits", bits, 2, 32) - 1) - 1
        rounded = np.rint(
            self.taps * largest / abs(np.array([self.taps.real, self.taps.imag])).max()
        )
        return self._with(rounded if np.iscomplexobj(rounded) else rounded.astype(np.int64))

    def _with(self, taps: NDArray[Any]) -> "Filter":
        sidelobes = self.lags, self.correlation, self.doppler
        return Filter.of(taps, self.sequences, *sidelobes, self.fixed, self.mainlobe)


def decibels(power: float) -> float:
    return 10 * math.log10(power) if power else -math.inf
