"""What a design minimises."""

import re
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

    @classmethod
    def norm(cls, q: float) -> "Objective":
        return cls(f"l{q:g}", "norm", q)

    @property
    def is_energy(self) -> bool:
        """Whether this is the ISL, or its root."""
        return (self.kind, self.parameter) in (("blend", 0), ("norm", 2))

    def blended(self, peak: float, energy: float) -> float:
        """The ISL is returned as it is, so that an exact integer stays one."""
        theta = self.parameter
        return energy if self.name == "isl" else theta * peak**2 + (1 - theta) * energy


def norm_of(sizes: dict[int, int], q: float) -> float:
    """The q-norm, given how many values have each size."""
    peak = max(sizes, default=0)
    return peak * sum(count * (size / peak) ** q for size, count in sizes.items()) ** (1 / q)


def energy_of(sizes: dict[int, int]) -> int:
    return sum(count * size * size for size, count in sizes.items())
