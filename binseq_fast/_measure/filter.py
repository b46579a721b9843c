"""The taps of a set's mismatched filters, with their figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.samples import Samples, widened
from .._model.settings import UNSTATED, Settings
from .._problem import checks
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.lags import ALL, Lags, is_all, parse_lags
from .alignment import aligned, in_the_middle, with_further_echoes, with_lags
from .other_receiver import OtherReceiver, other_receiver
from .reception import Reception
from .sums import decibels

FIGURES = "psl_db", "isl_db", "loss_db"


@dataclass(frozen=True, eq=False, repr=False)
class Filter:
    """A receive filter for each code of a set, with its figures.

    Passed as `filter=`, it brings its lag 0, mainlobe, lags, correlation, Doppler and receiver.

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
    sequences : numpy.ndarray or None
        The codes or samples that it was designed for, of shape (count, length). From a file that
        has only the taps it is None, and the three figures are NaN.
    fixed : numpy.ndarray or None
        The `fixed` codes of a design. The outputs for them count as sidelobes too.
    echoes : tuple of numpy.ndarray
        The further echoes that it was designed for. The three figures are the worst over all.
    cut_short : bool
        Whether a time limit or Ctrl-C ended its design early. Its file does not keep this.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> rounded = bf.mismatched_filter(bf.families.barker(13)).quantized(8)
    >>> int(abs(rounded.taps).max()), round(rounded.psl_db)
    (127, -39)
    """

    taps: NDArray[Any]
    psl_db: float = math.nan
    isl_db: float = math.nan
    loss_db: float = math.nan
    sequences: NDArray[Any] | None = None
    fixed: Chips | None = None
    echoes: tuple[NDArray[Any], ...] = ()
    cut_short: bool = False
    _settings: Settings = UNSTATED

    def __post_init__(self) -> None:
        # A user's own taps may be a list or a Waveform, and those of one filter may be flat.
        object.__setattr__(self, "taps", np.atleast_2d(checks.numeric("taps", self.taps)))

    @classmethod
    def of(
        cls,
        taps: Samples,
        sequences: Samples,
        settings: Settings,
        fixed: Chips | None = None,
        echoes: Sequence[Samples] = (),
    ) -> "Filter":
        """Count the figures of these taps, which have each code in their middle."""
        receptions = receptions_of(taps, sequences, settings, fixed, echoes)
        return cls._of_receptions(receptions, settings, echoes)

    @classmethod
    def _of_receptions(
        cls, receptions: Sequence[Reception], settings: Settings, echoes: Sequence[Samples]
    ) -> "Filter":
        """The filter of the first reception, with the worst figures of them all."""
        own = receptions[0]
        all_sums = [reception.sums() for reception in receptions]
        count = len(own.taps)
        fixed = own.echoes[count:]
        # A filter for all lags at rest says so, and does not leave that to the codes.
        settings = settings.with_defaults(Settings(lags=ALL, correlation="aperiodic", doppler=0.0))
        return cls(
            taps=own.taps,
            psl_db=decibels(max(sums.peak_ratio for sums in all_sums)),
            isl_db=decibels(max(sums.energy_ratio for sums in all_sums)),
            loss_db=max(reception.loss_db for reception in receptions),
            sequences=widened(own.echoes[:count]),
            fixed=_as_chips(fixed) if len(fixed) else None,
            echoes=tuple(map(widened, echoes)),
            _settings=Settings(**settings._replace(complementary=None).kept_with_samples()),
        )

    @property
    def lags(self) -> Lags:
        """The lags that the figures cover, or None for all."""
        return None if is_all(self._settings.lags) else self._settings.lags

    @property
    def correlation(self) -> str:
        """The kind of correlation that the figures cover."""
        return self._settings.correlation or "aperiodic"

    @property
    def doppler(self) -> float:
        """The largest Doppler shift that the figures cover, in cycles per code."""
        return self._settings.doppler or 0

    @property
    def mainlobe(self) -> int:
        """The first lag past the mainlobe of a code's own response."""
        return self._settings.mainlobe or 1

    @property
    def receiver(self) -> str:
        """The receiver that the figures are for, "sliding" or "block"."""
        return self._settings.receiver or "sliding"

    def value(self, objective: str) -> float:
        """`psl_db` for "psl", and `isl_db` for "isl"."""
        return self.psl_db if objective == "psl" else self.isl_db

    @cached_attribute
    def _other_receiver(self) -> OtherReceiver | None:
        if self.sequences is None or self.correlation == "aperiodic" or not self.doppler:
            return None
        return other_receiver(
            receptions_of(self.taps, self.sequences, self._settings, self.fixed, self.echoes)
        )

    def to_dict(self) -> dict[str, Any]:
        """The three figures as plain JSON values; an infinite one becomes None.

        A cyclic filter under Doppler also has its peak in the other kind of receiver, as "block_db"
        or "sliding_db".
        """
        figures = {name: getattr(self, name) for name in FIGURES}
        record = {name: value if math.isfinite(value) else None for name, value in figures.items()}
        if self.cut_short:
            record["cut_short"] = True
        return record | (self._other_receiver.to_dict() if self._other_receiver else {})

    def __repr__(self) -> str:
        words = [f"{name}={getattr(self, name)!r}" for name in FIGURES]
        if other := self._other_receiver:
            words.append(f"{other.name}={other.psl_db!r}")
        if self.cut_short:
            words.append("cut_short=True")
        return f"Filter({', '.join(words)})"

    def matched(self) -> "Filter":
        """The matched filters of the same codes, with their figures over the same sidelobes."""
        if self.sequences is None:
            raise ValueError("this filter is from a file that does not hold its codes")
        return self._with_taps(in_the_middle(self.sequences, self.taps.shape[1]))

    def quantized(self, bits: int) -> "Filter":
        """The taps as signed integers of so many bits, with the figures after that rounding.

        Complex taps stay complex, with such integers as their two parts.
        """
        bits = checks.whole("bits", bits, 2, 32)
        full_scale = 2 ** (bits - 1) - 1
        largest_part = abs(np.array([self.taps.real, self.taps.imag])).max()
        rounded = np.rint(self.taps * full_scale / largest_part)
        return self._with_taps(rounded if np.iscomplexobj(rounded) else rounded.astype(np.int64))

    def _with_taps(self, taps: NDArray[Any]) -> "Filter":
        """A filter with other taps, whose figures are counted again if the codes are known."""
        if self.sequences is None:
            return replace(self, taps=taps)
        return Filter.of(taps, self.sequences, self._settings, self.fixed, self.echoes)


def _as_chips(codes: Samples) -> Chips:
    return codes.copy() if np.iscomplexobj(codes) else codes.astype(np.int8)


def receptions_of(
    taps: Samples,
    sequences: Samples,
    settings: Settings,
    fixed: Chips | None = None,
    echoes: Sequence[Samples] = (),
) -> list[Reception]:
    """The reception of the taps' own codes with any fixed ones, and then those of the echoes."""
    codes = sequences if fixed is None else np.vstack([sequences, fixed])
    own = aligned(codes, taps, sequences, settings)
    receptions = with_further_echoes(own, echoes, sequences)
    ranges = parse_lags(settings.lags, max(reception.lag_count for reception in receptions))
    return [with_lags(reception, ranges, settings) for reception in receptions]
