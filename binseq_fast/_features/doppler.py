"""The sidelobes of a moving target: |χ(l, f)| at evenly spaced shifts f, in place of |r(l)|."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.terms.ambiguity import Ambiguity
from .._kernels.terms.doppler_flips import DopplerFlips
from .._kernels.terms.doppler_gradient import DopplerGradient
from .._kernels.terms.doppler_measure import DopplerMeasure
from .._kernels.terms.term import Flips, Gradient, Measure
from .._machine.memory import require_memory
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.shifts import SAMPLES_PER_CYCLE, checked_shift, frequencies, phases
from .._problem.term import Rows
from .correlation import VALUES_PER_BATCH, CompiledSidelobes, pair_batches

# An anneal steers by every second frequency, of which about two share a large sidelobe. Other
# values gain under 0.1 dB (benchmarks/tune.py constants).
STRIDE, CURVATURE = 2, 2
# An exact count of so many values takes about a day.
MOST_VALUES = 2e12
# What the exact count of one pair holds for each point of its transforms.
BYTES_PER_POINT = 200

# A table of phases is shared for as long as some kernel holds it.
_tables: WeakValueDictionary[tuple[int, float], NDArray[np.float32]] = WeakValueDictionary()


@dataclass(frozen=True)
class Doppler(CompiledSidelobes):
    """reference/doppler.py has its twin in numpy."""

    name = "doppler"
    symmetries = frozenset({"negate", "alternate"})
    shift: float

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        if value is None or not (shift := checked_shift(value, problem.length)):
            return None
        term = cls(shift)
        if (values := 2.0 * term.samples * problem.pairs * problem.length) > MOST_VALUES:
            raise ValueError(
                f"doppler={value} gives about {values:.1g} sidelobes, and counting them would take "
                f"about {values / MOST_VALUES:.0f} days; use a smaller doppler, length or count"
            )
        return term

    def caption(self) -> str:
        return f"Doppler up to {self.shift:g}"

    def label_if_left_out(self) -> str:
        """After a whole cycle, the sidelobes are unrelated to those at rest."""
        return "at rest" if self.shift < 1 else ""

    @property
    def samples(self) -> int:
        return math.ceil(SAMPLES_PER_CYCLE * self.shift) + 1

    def relative_cost(self, problem: Problem) -> float:
        return 2 * self.samples

    def memory(self, problem: Problem) -> float:
        """The phases, and the spectra and rows of one code with all others."""
        rows = 16 * (1 + len(problem.wraps) * problem.cyclic)
        return self.samples * problem.length * (16 + problem.count_with_fixed * (32 + rows))

    def rows(self, chips: Chips, problem: Problem) -> Iterator[Rows]:
        return ambiguity_rows(chips, problem, frequencies(self.shift))

    def _ambiguity(self, problem: Problem, layout: Layout) -> Ambiguity:
        n = problem.length
        if (turns := _tables.get((n, self.shift))) is None:
            turns = np.empty((self.samples, 2, 2 * n + 16), np.float32)
            for row, shift in zip(turns, frequencies(self.shift), strict=True):
                angles = np.pi * shift / n * np.arange(-n, n + 16)
                row[0], row[1] = np.cos(angles), np.sin(angles)
            _tables[n, self.shift] = turns
        return Ambiguity(layout, turns)

    def measure(self, problem: Problem, layout: Layout, team: Team) -> Measure:
        return DopplerMeasure(self._ambiguity(problem, layout), team)

    def flips(self, problem: Problem, layout: Layout, team: Team) -> Flips:
        return DopplerFlips(self._ambiguity(problem, layout), team)

    def gradient(self, problem: Problem, layout: Layout, team: Team) -> Gradient:
        return DopplerGradient(
            self._ambiguity(problem, layout),
            team,
            stride=STRIDE,
            curvature=CURVATURE,
            by_pair=problem.objective.kind == "psl_sum",
        )


def doppler_of(problem: Problem) -> float:
    return doppler.shift if (doppler := Doppler.of(problem)) else 0


def ambiguity_rows(chips: Chips, problem: Problem, shifts: NDArray[np.float64]) -> Iterator[Rows]:
    """Every |χ| in double precision, for a few frequencies and ordered pairs at a time."""
    from scipy import fft

    n, codes = problem.length, np.vstack([chips, problem.fixed])
    size = fft.next_fast_len(2 * n)
    points = max(size, min(2 * VALUES_PER_BATCH, size * len(codes) * len(shifts)))
    needed = BYTES_PER_POINT * points + 24 * size * len(codes)
    require_memory(needed, "use fewer or shorter sequences at a time")
    transforms = fft.fft(codes, size)
    batch = max(1, VALUES_PER_BATCH // (n * problem.count_with_fixed))
    for part in np.array_split(shifts, math.ceil(len(shifts) / batch)):
        turns = phases(part, np.arange(n), n)
        # Past the wrap, the two orders of a pair differ by the phase of one whole code.
        whole_turn = phases(part, np.array([n]), n)[..., None]
        for i, others in pair_batches(problem, len(part)):
            if others.start == i:
                moved = fft.fft(codes[i] * turns.conj(), size).conj()[:, None]
            values = fft.ifft(transforms[others] * moved, overwrite_x=True)
            ahead, behind = values[..., :n], values[..., size - n :]
            yield Rows(others, i, _sizes(ahead, behind, problem))
            if others.start != i:
                # These are the lags 0, -1, -2 and so on, and N, N - 1, N - 2.
                back = np.concatenate([ahead[..., :1], behind[..., :0:-1]], axis=-1)
                yield Rows(i, others, _sizes(back, values[..., n:0:-1] * whole_turn, problem))


def _sizes(first: NDArray[Any], second: NDArray[Any], problem: Problem) -> NDArray[np.float64]:
    return np.stack([abs(first + w * second if w else first) for w in problem.wraps], axis=1)
