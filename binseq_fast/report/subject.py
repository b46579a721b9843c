"""The codes, the receiver and the sidelobes that a report is about."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.lags import Lags, format_lags, parse_lags
from ..metrics import analyze
from ..waveforms.reception import Reception
from ..waveforms.waveform import Waveform


@dataclass(frozen=True)
class Subject:
    x: Chips | Waveform
    filter: Any
    lags: Lags
    correlation: str
    doppler: float
    complementary: bool

    @cached_attribute
    def waveform(self) -> Waveform:
        return self.x if isinstance(self.x, Waveform) else Waveform(self.x)

    @cached_attribute
    def reception(self) -> Reception:
        return Reception(
            self.waveform, self.filter, self.correlation, self.lags, self.complementary
        )

    def peak_db(self, **changes: Any) -> float:
        """Chips take the kernels, which have no complementary sum under Doppler."""
        asked = replace(self, **changes)
        return analyze(
            self.waveform if self.complementary else self.x,
            filter=self.filter,
            lags=asked.lags,
            correlation=self.correlation,
            doppler=asked.doppler,
            complementary=self.complementary,
        ).psl_db

    def first(self, count: int) -> "Subject":
        """Only so many of its codes, unless they are all summed."""
        if self.complementary or count >= len(self.waveform.rows):
            return self
        taps = None if self.filter is None else self.reception.taps[:count]
        x = self._like(self.x.rows[:count]) if isinstance(self.x, Waveform) else self.x[:count]
        return replace(self, x=x, filter=None if taps is None else Waveform(taps))

    def random(self, seed: int) -> "Subject":
        """Random chips of the same count and duration, with their matched filters."""
        (count, length), step = self.waveform.rows.shape, self.waveform.samples_per_chip
        signs = np.random.default_rng(seed).choice(
            np.array([1, -1], np.int8), (count, math.ceil(length / step))
        )
        chips = np.repeat(signs, step, axis=1)[:, :length]
        # A long filter has lags that a matched one lacks.
        spans = parse_lags(self.lags, self.reception.last_lag + 1)
        inside = tuple((low, min(high, length - 1)) for low, high in spans if low < length - 1)
        x = self._like(chips) if isinstance(self.x, Waveform) else chips
        return replace(self, x=x, filter=None, lags=format_lags(inside) or None)

    def _like(self, rows: Any) -> Waveform:
        w = self.waveform
        return Waveform(rows, w.samples_per_chip, mainlobe=w.mainlobe, sample_rate=w.sample_rate)
