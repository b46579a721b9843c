"""A limit on the equal chips in a row."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints.chips import RunLimit, nearest_runs
from .._kernels.constraints.constraint import Constraints
from .._problem import checks
from .._problem.checks import Chips
from .._problem.constraints import Constraint
from .._problem.feature import SYMMETRIES
from .._problem.problem import Problem
from .pinned import Pinned, pins_of


@dataclass(frozen=True)
class MaxRun(Constraint):
    name, symmetries = "max_run", SYMMETRIES - {"alternate"}
    longest: int

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        if value is None or checks.whole(cls.name, value) >= problem.length:
            return None
        limit, pins = cls(int(value)), Pinned.of(problem)
        if limit.longest == 1 and problem.cyclic and problem.length % 2:
            raise ValueError("max_run=1 cannot be met across the wrap of a code of odd length")
        for index, row in enumerate(pins.rows if pins else ()):
            if next(limit.nearest_codes(row * 1.0, row, problem.cyclic), None) is None:
                whose = f" of code {index}" if pins and len(pins.rows) > 1 else ""
                raise ValueError(
                    f"the pinned chips{whose} force a run of more than max_run={value}"
                )
        return limit

    def nearest(self, x: NDArray[Any], problem: Problem, rng: np.random.Generator) -> NDArray[Any]:
        # A chip at exactly 0 would have no sign to carry the answer.
        x = np.where(x == 0, 1e-9, x).astype(float)
        signs = np.where(x < 0, -1, 1).astype(np.int8)
        broken = Constraints([self.kernel(problem)], len(x)).flips_needed(signs)
        for row in np.flatnonzero(broken).tolist():
            codes = self.nearest_codes(x[row], pins_of(problem, row), problem.cyclic)
            x[row] = abs(x[row]) * next(codes)
        return x

    def nearest_codes(self, x: NDArray[np.float64], pins: Chips, cyclic: bool) -> Iterator[Chips]:
        """Codes that are near to x, keep the limit and have the pins; none if no code can.

        The first will do for a repair. The nearest of all is among them.
        """
        # One pinned chip outweighs all the free ones.
        x = np.where(pins, pins * (1 + abs(x).sum(where=pins == 0)), x)
        for chips in self._nearest_at_each_cut(x, cyclic):
            if (chips * pins >= 0).all():
                yield chips

    def _nearest_at_each_cut(self, x: NDArray[np.float64], cyclic: bool) -> Iterator[Chips]:
        if not cyclic:
            yield nearest_runs(x, self.longest, 0, 0)[0]
            return
        # A run begins at one of any `longest` places in a row, so the circle is cut at those.
        # Changes of sign are tried first.
        changes = np.signbit(x[: self.longest]) != np.signbit(np.roll(x, 1)[: self.longest])
        for cut in np.argsort(~changes, kind="stable").tolist():
            turned = np.roll(x, -cut)
            ways = [nearest_runs(turned, self.longest, sign, -sign) for sign in (1, -1)]
            yield np.roll(min(ways, key=lambda way: way[1])[0], cut)

    def kernel(self, problem: Problem) -> RunLimit:
        return RunLimit(problem.length, self.longest, problem.cyclic)

    def label_if_left_out(self) -> str:
        return "without limits"
