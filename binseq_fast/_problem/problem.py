"""What is to be designed: length, count, lags, correlation, objective and constraints."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.layout import Layout
from . import checks
from .caching import cached_attribute
from .checks import Chips
from .lags import Lags, Ranges, format_lags, parse_lags
from .objective import Objective

# Each kind of correlation is r(l) = A(l) + wrap·A(l - N), for one or two values of wrap.
WRAPS = {"aperiodic": (0,), "periodic": (1,), "odd": (-1,), "even+odd": (1, -1)}
# Problems of up to this many chips are cached between calls.
SMALL = 4096


@dataclass(frozen=True)
class Problem:
    length: int
    count: int
    ranges: Ranges
    correlation: str
    objective: Objective
    balanced: bool = False
    zero_first_sidelobe: bool = False
    # Bytes, so that problems compare and hash by value.
    fixed_chips: bytes = field(default=b"", repr=False)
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
        )
        if problem.total == 1 and problem.last_lag == 0:
            raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
        return _interned(problem) if problem.total * length <= SMALL else problem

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
    def last_lag(self) -> int:
        return self.ranges[-1][1]

    @cached_attribute
    def lags(self) -> str | None:
        return None if self.ranges == ((0, self.length - 1),) else format_lags(self.ranges)

    @cached_attribute
    def wanted(self) -> NDArray[np.bool_]:
        """Whether each lag from 0 to length - 1 is one of `lags`."""
        wanted = np.zeros(self.length, bool)
        for low, high in self.ranges:
            wanted[low : high + 1] = True
        return wanted

    @cached_attribute
    def counted(self) -> NDArray[np.bool_]:
        """`wanted`, with the mirror images that the cyclic kinds add."""
        counted = self.wanted.copy()
        if self.cyclic:
            counted[1:] |= self.wanted[:0:-1]
        return counted

    @cached_attribute
    def all_lags(self) -> bool:
        return bool(self.counted[int(self.count == 1) :].all())

    @cached_attribute
    def plain(self) -> bool:
        """Whether this is one aperiodic sequence over all lags, with no constraint."""
        return self.total == 1 and self.all_lags and not (self.cyclic or self.constrained)

    def layout(self) -> Layout:
        _, kind, parameter = self.objective
        wanted = self.wanted.view(np.uint8)
        return Layout(self.count, wanted, self.wraps, self.fixed, kind, parameter)

    def arguments(self) -> dict[str, Any]:
        """The arguments of `design` that state this problem, but for `fixed`."""
        return {
            "length": self.length,
            "count": self.count,
            "lags": self.lags,
            "correlation": self.correlation,
            "objective": self.objective.name,
            "balanced": self.balanced,
            "zero_first_sidelobe": self.zero_first_sidelobe,
        }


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
