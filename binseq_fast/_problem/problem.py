"""What is to be designed: length, count, lags, correlation, objective and constraints."""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from .._machine.memory import require_memory
from . import checks
from .caching import cached_attribute
from .checks import Chips
from .lags import Lags, Ranges, format_lags, mask_of, parse_lags, ranges_of
from .objective import Objective
from .weights import AUTO, CROSS, WIDEST_RATIO, Weighting, with_mirror_images

# Each kind of correlation is r(l) = A(l) + wrap·A(l - N), for one or two values of wrap.
WRAPS = {"aperiodic": (0,), "periodic": (1,), "odd": (-1,), "even+odd": (1, -1)}
# Problems of up to this many chips are cached between calls.
SMALL = 4096
# The table of weights, with the copies that checking it and bounding the objective make.
BYTES_PER_WEIGHT = 32


@dataclass(frozen=True)
class Problem:
    """`chosen` holds the lags that were asked for, and `ranges` those of them that weigh over 0."""

    length: int
    count: int
    chosen: Ranges
    correlation: str
    objective: Objective
    balanced: bool = False
    zero_first_sidelobe: bool = False
    # Bytes, so that problems compare and hash by value.
    fixed_chips: bytes = field(default=b"", repr=False)
    weighting: Weighting | None = None
    # False for bf.reference, which must call no kernel.
    compiled: bool = field(default=True, repr=False, compare=False)

    @classmethod
    def checked(
        cls,
        length: int,
        count: int = 1,
        lags: Lags = None,
        correlation: str = "aperiodic",
        objective: str = "psl",
        balanced: bool = False,
        zero_first_sidelobe: bool = False,
        fixed: Any = None,
        weights: Any = None,
        limits: Any = None,
    ) -> "Problem":
        length = checks.whole("length", length, 2, checks.LONGEST)
        problem = cls(
            length,
            checks.whole("count", count, 1, checks.MOST_SEQUENCES),
            parse_lags(lags, length),
            checks.choice("correlation", correlation, WRAPS),
            Objective.parse(objective),
            checks.flag("balanced", balanced),
            checks.flag("zero_first_sidelobe", zero_first_sidelobe),
            b"" if fixed is None else _fixed_bytes(fixed, length),
            Weighting.checked(weights, limits, length),
        )
        if problem.total == 1 and problem.chosen == ((0, 0),):
            raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
        if problem.weighting:
            problem._check_weights()
        return _interned(problem) if problem.total * length <= SMALL else problem

    def __getstate__(self) -> dict[str, Any]:
        """Cached values are left out of a pickle, and worked out again where they are needed."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def _check_weights(self) -> None:
        size = BYTES_PER_WEIGHT * 2 * len(self.wraps) * self.length
        require_memory(size, "use a smaller length, or no weights or limits")
        if self.limited and self.objective.name != "psl":
            raise ValueError(
                f"limits cannot be combined with objective={self.objective.name!r}, since their "
                "value is the largest |r| / limit; use weights"
            )
        if not self.scale:
            cause = "no limit applies to any" if self.limited else "the weight is zero for every"
            hint = "; in a cyclic correlation, lag l also stands for lag length - l" * self.cyclic
            raise ValueError(f"{cause} sidelobe of this problem{hint}")
        least = self.weights[self.weights > 0].min()
        if not 1 / WIDEST_RATIO <= least <= self.scale <= WIDEST_RATIO:
            raise ValueError(
                f"weights must be 0, or from {1 / WIDEST_RATIO} to {WIDEST_RATIO:g}; "
                f"these run from {least} to {self.scale}"
            )

    @cached_attribute
    def fixed(self) -> Chips:
        return np.frombuffer(self.fixed_chips, np.int8).reshape(-1, self.length)

    @cached_attribute
    def total(self) -> int:
        return self.count + len(self.fixed_chips) // self.length

    @cached_attribute
    def chips(self) -> int:
        return self.count * self.length

    @cached_attribute
    def pairs(self) -> int:
        """Unordered pairs whose correlation counts, a sequence with itself included."""
        return self.count * (self.count + 1) // 2 + self.count * (self.total - self.count)

    @cached_attribute
    def wraps(self) -> tuple[int, ...]:
        return WRAPS[self.correlation]

    @cached_attribute
    def cyclic(self) -> bool:
        return self.correlation != "aperiodic"

    @cached_attribute
    def constrained(self) -> bool:
        return self.balanced or self.zero_first_sidelobe

    @cached_attribute
    def limited(self) -> bool:
        return self.weighting is not None and self.weighting.argument == "limits"

    @cached_attribute
    def lags(self) -> str | None:
        return None if self.chosen == ((0, self.length - 1),) else format_lags(self.chosen)

    @cached_attribute
    def ranges(self) -> Ranges:
        return ranges_of(self.wanted) if self.weighting else self.chosen

    @cached_attribute
    def last_lag(self) -> int:
        return self.ranges[-1][1]

    @cached_attribute
    def reach(self) -> int:
        """The largest distance from lag 0 that counts; in a cyclic kind, either way round."""
        if not self.cyclic:
            return self.last_lag
        return max(min(high, self.length - low, self.length // 2) for low, high in self.ranges)

    @cached_attribute
    def wanted(self) -> NDArray[np.bool_]:
        """Whether each lag from 0 to length - 1 is one of `lags`, and weighs over 0."""
        wanted = mask_of(self.chosen, self.length)
        return wanted & self.weights.any(axis=(0, 1)) if self.weighting else wanted

    @cached_attribute
    def counted(self) -> NDArray[np.bool_]:
        """`wanted`, with the mirror images that the cyclic kinds add."""
        return with_mirror_images(self.wanted) if self.cyclic else self.wanted

    @cached_attribute
    def weights(self) -> NDArray[np.float64]:
        """The weight of each sidelobe, as [cross or auto, view, lag]; 0 where none counts."""
        table = np.ones((2, len(self.wraps), 1)) * self.unweighted.counted
        if self.weighting:
            table *= self.weighting.table(self.length, self.correlation)
        table[AUTO, :, 0] = 0
        table[CROSS] *= self.total > 1
        return table

    @cached_attribute
    def scale(self) -> float:
        """The largest weight."""
        return float(self.weights.max()) if self.weighting else 1.0

    @cached_attribute
    def weighted(self) -> bool:
        """Whether the sidelobes at the lags that count differ in their weights."""
        if not self.weighting:
            return False
        exists = replace(self, chosen=self.ranges, weighting=None).weights > 0
        return bool((self.weights[exists] != self.scale).any())

    @property
    def unweighted(self) -> "Problem":
        return replace(self, weighting=None) if self.weighting else self

    @cached_attribute
    def all_lags(self) -> bool:
        return bool(self.counted[int(self.count == 1) :].all())

    @cached_attribute
    def plain(self) -> bool:
        """Whether this is one aperiodic sequence over all lags, with no constraint or weight."""
        special = self.cyclic or self.constrained or self.weighted
        return self.total == 1 and self.all_lags and not special

    @cached_attribute
    def summed(self) -> bool:
        """Whether this is the ISL of a set over all lags, for which autocorrelations suffice."""
        special = self.weighted or self.fixed_chips
        return self.count > 1 and self.objective.is_energy and self.all_lags and not special

    def layout(self, coset: int = 1) -> Layout:
        """In a set of cosets, auto- and cross-correlations share their values, and so a weight."""
        _, kind, parameter = self.objective
        weights = (self.weights / self.scale).astype(np.float32) if self.weighted else None
        if weights is not None and coset > 1:
            weights[AUTO] = weights[CROSS]
        return Layout(
            self.count,
            self.wanted.view(np.uint8),
            self.wraps,
            self.fixed,
            kind,
            parameter,
            weights=weights,
            scale=self.scale,
            coset=coset,
            summed=self.summed and coset == 1,
        )

    def arguments(self) -> dict[str, Any]:
        """The arguments of `design` that state this problem, except `fixed`."""
        return {
            "length": self.length,
            "count": self.count,
            "lags": self.lags,
            "correlation": self.correlation,
            "objective": self.objective.name,
            "balanced": self.balanced,
            "zero_first_sidelobe": self.zero_first_sidelobe,
        } | (self.weighting.as_argument() if self.weighting else {})


@lru_cache(maxsize=64)
def _interned(problem: Problem) -> Problem:
    """The first problem that equals this one, so that repeated calls share its cached values."""
    return problem


def _fixed_bytes(fixed: Any, length: int) -> bytes:
    if getattr(fixed, "shape", None) == (0, length):
        return b""
    chips = checks.sequence_set("fixed", fixed)
    if chips.shape[1] != length:
        hint = "; it looks transposed, so pass fixed.T" if len(chips) == length else ""
        raise ValueError(f"fixed has codes of length {chips.shape[1]}, not {length}{hint}")
    return chips.tobytes()
