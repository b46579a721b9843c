"""The sidelobes after each code's mismatched filter, in place of those of the matched filter."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._kernels.core.team import Team
from .._kernels.terms.filter_term import FilterFlips, FilterGradient
from .._kernels.terms.receiver import Receiver
from .._kernels.terms.term import Flips, Gradient
from . import checks
from .caching import cached
from .doppler import frequencies, phases
from .lags import Lags, format_lags, mask_of, parse_lags
from .term import Role, Term

if TYPE_CHECKING:
    from .problem import Problem

# Each step of an anneal takes so many steps of conjugate gradients, and steers the loading by this
# gain (benchmarks/tune.py constants).
STEPS, GAIN = 3, 0.02
# Single precision cannot resolve a smaller loading. Where all sidelobes can be cancelled, the
# loading weighs the loss, which then decides.
LEAST_LOADING, LOADING_IF_CANCELLED = 1e-6, 1e-3


def tap_count(taps: Any, length: int, correlation: str) -> int:
    if taps is None:
        return 3 * length if correlation == "aperiodic" else length
    if checks.whole("taps", taps, 1, 4 * checks.LONGEST) < length:
        raise ValueError(f"{taps} taps are too few: a filter needs at least the code's {length}")
    if correlation != "aperiodic" and taps != length:
        raise ValueError(f"a {correlation} filter has one tap per chip, so {length}, not {taps}")
    return int(taps)


def reach(taps: int, length: int) -> int:
    """One more than the last lag of a filter's output."""
    return taps - (taps - length) // 2


@dataclass(frozen=True)
class Filtered(Term):
    """Its kernels serve either objective by least squares. filters.py gives the exact figures."""

    name, companions, role = "taps", ("max_loss_db",), Role.OBJECTIVE
    symmetries = frozenset({"negate", "alternate"})
    taps: int
    max_loss_db: float | None
    # These can reach further than those of the matched filter.
    lags: str | None

    @classmethod
    def of(cls, length: int, correlation: str, lags: Lags, taps: Any, max_loss_db: Any) -> Self:
        size = tap_count(taps, length, correlation)
        return cls(
            size,
            None if max_loss_db is None else checks.real("max_loss_db", max_loss_db, 0, 300),
            None if lags is None else format_lags(parse_lags(lags, reach(size, length))),
        )

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        if value and problem.objective.name not in ("psl", "isl"):
            raise ValueError(
                f"objective={problem.objective.name!r} has no meaning with taps or max_loss_db; "
                'a filter is designed for "psl" or "isl"'
            )
        if value and problem.weighting:
            raise ValueError(
                f"{problem.weighting.argument} cannot be combined with taps or max_loss_db, since "
                "a filter weighs all its sidelobes alike; use lags to choose them"
            )
        if value and problem.complementary:
            raise ValueError(
                "complementary=True cannot be combined with taps or max_loss_db, since each "
                "filter is designed for the output of one code alone"
            )
        return value

    def arguments(self) -> dict[str, Any]:
        return {"taps": self.taps, "max_loss_db": self.max_loss_db, "lags": self.lags}

    def matched_lags(self, length: int) -> str | None:
        """Those of its lags that the matched filter has; all, if it has no sidelobe there."""
        ranges = parse_lags(self.lags, reach(self.taps, length))
        inside = tuple((low, min(high, length - 1)) for low, high in ranges if low < length)
        return format_lags(inside) if inside == ranges or inside not in ((), ((0, 0),)) else None

    @property
    def most_loss(self) -> float:
        return math.inf if self.max_loss_db is None else 10 ** (self.max_loss_db / 10)

    def size(self, length: int) -> int:
        """That of its transforms."""
        return max(128, 1 << (self.taps + length - 2).bit_length())

    def lag_mask(self, length: int) -> NDArray[np.bool_]:
        last = reach(self.taps, length)
        return mask_of(parse_lags(self.lags, last), last)

    def is_toeplitz(self, problem: "Problem") -> bool:
        return _counts_all_lags(problem) and not problem.doppler and sum(problem.wraps) == 0

    def relative_cost(self, problem: "Problem") -> float:
        """A product takes two transforms for each code and taper, unless the matrix is Toeplitz."""
        output = 2 * len(_tapers(problem)) * (1 + problem.count_with_fixed)
        product = 2 if self.is_toeplitz(problem) else output
        transforms = problem.count * ((STEPS + 1) * (product + 3) + output)
        longer = self.size(problem.length) / (1 << (problem.length + problem.last_lag).bit_length())
        return longer * transforms / (2 * problem.count + 2.7 * (problem.pairs - problem.count / 3))

    def memory(self, problem: "Problem") -> float:
        """Two receivers, and the exact design of a filter."""
        outputs = problem.count_with_fixed * (2 * problem.sidelobes.samples - 1)
        receiver = 4 * self.size(problem.length) * (5 * problem.count_with_fixed + 10)
        return 2 * receiver + self.design_memory(outputs)

    def design_memory(self, outputs: int) -> int:
        return self.taps * (200 * outputs + 300)

    def receiver(self, problem: "Problem", layout: Layout) -> Receiver:
        n, wanted = problem.length, np.flatnonzero(self.lag_mask(problem.length))
        mask = np.zeros(self.size(n), np.float32)
        mask[wanted] = mask[-wanted % (n if problem.cyclic else len(mask))] = 1
        outputs = mask.sum() * problem.count_with_fixed * len(problem.wraps)
        cancelled = outputs <= self.taps and not problem.doppler
        return Receiver(
            layout,
            self.taps,
            mask,
            _tapers(problem),
            toeplitz=self.is_toeplitz(problem),
            preconditioned=_counts_all_lags(problem),
            most_loss=self.most_loss,
            least_loading=LOADING_IF_CANCELLED if cancelled else LEAST_LOADING,
        )

    def flips(self, problem: "Problem", layout: Layout, team: Team) -> Flips:
        return FilterFlips(self.receiver(problem, layout))

    def gradient(self, problem: "Problem", layout: Layout, team: Team) -> Gradient:
        return FilterGradient(self.receiver(problem, layout), steps=STEPS, gain=GAIN)


@cached
def _counts_all_lags(problem: "Problem") -> bool:
    assert problem.filter
    if problem.cyclic:
        return bool(problem.mirrored_lag_mask[int(problem.count_with_fixed == 1) :].all())
    return bool(problem.filter.lag_mask(problem.length)[int(problem.count_with_fixed == 1) :].all())


@cached
def _tapers(problem: "Problem") -> NDArray[np.float32]:
    """Real tapers of a filter, whose outputs have the mean energy of those at all frequencies.

    The first is that of a target at rest. The rest are the few principal components of the others.
    """
    assert problem.filter
    taps, n = problem.filter.taps, problem.length
    # A common phase changes no energy, and about the middle the phases turn least.
    turns = phases(frequencies(problem.doppler), np.arange(taps) - (taps - 1) / 2, n)
    moving = np.vstack([turns[1:].real, turns[1:].imag])
    energies, mixtures = np.linalg.eigh(moving @ moving.T)
    kept = mixtures[:, energies > 1e-6 * taps].T @ moving
    return (np.vstack([turns[0].real, kept]) / math.sqrt(len(turns))).astype(np.float32)
