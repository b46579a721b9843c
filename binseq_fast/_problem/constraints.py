"""Constraints on the chips of each code, which every result meets."""

import reprlib
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints import constraint as kernels
from .._kernels.constraints.chips import Pins, RunLimit, nearest_runs
from .._kernels.constraints.sums import ChipSum, FirstSidelobe
from .._machine.memory import require_memory
from . import checks
from .checks import Chips
from .feature import SYMMETRIES, Feature

if TYPE_CHECKING:
    from .problem import Problem


# The table of pins, with the copies that checking it makes.
BYTES_PER_PIN = 16


class Constraint(Feature):
    """A subclass gives `flips_needed` in numpy, or for speed a `kernel` of its own.

    The kernel checks a code, and says what any flip would do to it. From that the searches know
    which moves are allowed, and `feasible_signs` how to repair a code.
    """

    def flips_needed(self, code: NDArray[np.int64]) -> int:
        """At least how many flips lie between this code and the constraint; 0 if it is met."""
        raise NotImplementedError

    def nearest(self, x: NDArray[Any], problem: "Problem") -> NDArray[Any]:
        """Any change to a relaxed set that saves flips in its repair."""
        return x

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        return kernels.PythonConstraint(problem.length, self.flips_needed)


@dataclass(frozen=True)
class _Switch(Constraint):
    """A constraint whose argument is True or False."""

    symmetries = SYMMETRIES - {"alternate"}

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        return cls() if checks.flag(cls.name, value) else None

    def arguments(self) -> dict[str, Any]:
        return {self.name: True}


class Balanced(_Switch):
    name = "balanced"

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        return ChipSum(problem.length)


class ZeroFirstSidelobe(_Switch):
    name = "zero_first_sidelobe"

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        # With this priority, a repair takes a flip that mends r(1) at the cost of the balance.
        return FirstSidelobe(problem.length, priority=2)


@dataclass(frozen=True)
class Pinned(Constraint):
    name = "pinned"
    # One row for all codes or one for each, with 0 at a free chip. Bytes compare by value.
    chips: bytes = field(repr=False)
    length: int

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        if value is None or not (pins := _pins(value, problem.count, problem.length)).any():
            return None
        most, n = int(max((pins == sign).sum(axis=1).max() for sign in (1, -1))), problem.length
        if problem.balanced and most > (n + 1) // 2:
            raise ValueError(
                f"pinned holds {most} equal chips, and a balanced code of {n} has at most "
                f"{(n + 1) // 2}"
            )
        return cls((pins[:1] if (pins == pins[0]).all() else pins).tobytes(), n)

    @property
    def rows(self) -> Chips:
        return np.frombuffer(self.chips, np.int8).reshape(-1, self.length)

    def arguments(self) -> dict[str, Any]:
        letters = np.frombuffer(b".+-", np.uint8)[self.rows]
        texts = [row.tobytes().decode().rstrip(".") for row in letters]
        return {self.name: texts if len(texts) > 1 else texts[0]}

    def nearest(self, x: NDArray[Any], problem: "Problem") -> NDArray[Any]:
        # No other change can be as costly as that of one pinned chip.
        pins = np.resize(self.rows, x.shape) * (2.0 * self.length)
        return np.where(pins, pins, np.clip(x, -1, 1))

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        return Pins(self.rows)


def _pins(value: Any, count: int, length: int) -> Chips:
    """One row if the same pins are given for all codes, and otherwise one for each."""
    texts = [value] if isinstance(value, str) else value
    if isinstance(texts, list | tuple) and texts and all(isinstance(t, str) for t in texts):
        for text in texts:
            if text.strip("+-."):
                raise ValueError(f"pinned must be of +, - and . alone, not {reprlib.repr(text)}")
            if len(text) > length:
                raise ValueError(f"pinned has {len(text)} chips, and a code has only {length}")
        require_memory(BYTES_PER_PIN * len(texts) * length, "use a smaller length or count")
        letters = np.array([np.frombuffer(t.ljust(length, ".").encode(), np.uint8) for t in texts])
        value = (letters == ord("+")).astype(np.int8) - (letters == ord("-"))
    pins = checks.numeric("pinned", value)
    if pins.dtype.kind == "b" or not np.isin(pins, (-1, 0, 1)).all():
        raise ValueError("pinned must hold only +1, -1, and 0 for a free chip")
    try:
        pins = np.broadcast_to(pins.real.astype(np.int8), (count, length))
        return pins if pins.strides[0] else pins[:1]
    except ValueError:
        raise ValueError(
            f"pinned has shape {pins.shape}, which does not broadcast to {(count, length)}; "
            'a string such as "++-" pins only the first chips'
        ) from None


@dataclass(frozen=True)
class MaxRun(Constraint):
    name, symmetries = "max_run", SYMMETRIES - {"alternate"}
    longest: int

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        if value is None or checks.whole(cls.name, value) >= problem.length:
            return None
        limit, pins = cls(int(value)), problem.pins
        if limit.longest == 1 and problem.cyclic and problem.length % 2:
            raise ValueError("max_run=1 cannot be met across the wrap of a code of odd length")
        for index, row in enumerate(pins if pins.any() else ()):
            if (limit.nearest(row[None] * 1.0, problem) * row < 0).any():
                whose = f" of code {index}" * (len(pins) > 1)
                raise ValueError(
                    f"the pinned chips{whose} force a run of more than max_run={value}"
                )
        return limit

    def nearest(self, x: NDArray[Any], problem: "Problem") -> NDArray[Any]:
        # A chip at exactly 0 would have no sign to carry the answer.
        x = np.where(x == 0, 1e-9, x).astype(float)
        signs = np.where(x < 0, -1, 1).astype(np.int8)
        broken = kernels.Constraints([self.kernel(problem)], len(x)).flips_needed(signs)
        for row in np.flatnonzero(broken).tolist():
            x[row] = abs(x[row]) * self._nearest_chips(x[row], problem)
        return x

    def _nearest_chips(self, x: NDArray[np.float64], problem: "Problem") -> Chips:
        if not problem.cyclic:
            return nearest_runs(x, self.longest, 0, 0)[0]
        # A run begins at one of any `longest` places in a row, so the circle is cut at those. The
        # first cut that changes no pinned chip will do, and changes of sign are tried first.
        changes = np.signbit(x[: self.longest]) != np.signbit(np.roll(x, 1)[: self.longest])
        for cut in np.argsort(~changes, kind="stable").tolist():
            turned = np.roll(x, -cut)
            ways = [nearest_runs(turned, self.longest, sign, -sign) for sign in (1, -1)]
            chips = np.roll(min(ways, key=lambda way: way[1])[0], cut)
            if not (chips * x <= -abs(x).max()).any() or not problem.pins.any():
                break
        return chips

    def kernel(self, problem: "Problem") -> kernels.Constraint:
        return RunLimit(problem.length, self.longest, problem.cyclic)


def longest_run(chips: Chips, cyclic: bool) -> int:
    def of(code: Chips) -> int:
        ends = np.flatnonzero(np.diff(code, append=code[0] if cyclic else 0))
        runs = np.diff(ends, prepend=ends[-1:] - len(code))
        return int(runs.max()) if len(runs) else len(code)

    return max(map(of, chips))


CONSTRAINTS: list[type[Constraint]] = [Balanced, ZeroFirstSidelobe, Pinned, MaxRun]
