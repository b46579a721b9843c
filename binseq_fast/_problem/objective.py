"""What a design minimises."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

LARGEST_Q = 64


class Objective(NamedTuple):
    """`kind` is psl, psl_sum, blend (of which isl is one) or norm; `parameter` is θ or q."""

    name: str
    kind: str
    parameter: float = 0

    @classmethod
    def parse(cls, name: Any) -> "Objective":
        if not isinstance(name, str):
            raise TypeError(f'objective must be a string such as "psl", not {name!r}')
        if name in ("psl", "psl_sum"):
            return cls(name, name)
        if name == "isl":
            return cls(name, "blend", 0)
        if match := re.fullmatch(r"l(\d+\.?\d*)", name):
            q = float(match[1])
            if not (q.is_integer() and 1 <= q <= LARGEST_Q):
                raise ValueError(
                    f"objective {name!r}: q must be a whole number from 1 to {LARGEST_Q}; "
                    'the limit of large q is "psl"'
                )
            return cls(name, "norm", int(q))
        if match := re.fullmatch(r"blend:\s*([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)", name):
            if not 0 <= float(match[1]) <= 1:
                raise ValueError(f"objective {name!r}: the weight θ must be from 0 to 1")
            return cls(name, "blend", float(match[1]))
        raise ValueError(
            f"unknown objective {name!r}; use psl, psl_sum, isl, l<q> such as l6, "
            "or blend:<θ> such as blend:0.5"
        )

    def value(self, sizes: Mapping[int, int], psl_sum: int) -> float:
        """The objective, given how many sidelobes have each size. Whole values are exact."""
        peak = max(sizes, default=0)
        if self.kind == "psl":
            return peak
        if self.kind == "psl_sum":
            return psl_sum
        if self.kind == "norm":
            powers = sum(count * (size / peak) ** self.parameter for size, count in sizes.items())
            return peak * powers ** (1 / self.parameter)
        if self.name == "isl":
            return energy(sizes)
        return self.parameter * peak**2 + (1 - self.parameter) * energy(sizes)


def energy(sizes: Mapping[int, int]) -> int:
    return sum(count * size * size for size, count in sizes.items())
