"""Keeping the names of an earlier release beside the present ones."""

import functools
from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

Class = TypeVar("Class", bound=type)


def also_known_as(**present: str) -> Callable[[Class], Class]:
    """Each earlier name then serves as an attribute, and as an argument of the constructor."""

    def decorate(cls: Any) -> Any:
        init = cls.__init__

        @functools.wraps(init)
        def renamed(self: Any, *args: Any, **kwargs: Any) -> None:
            init(self, *args, **{present.get(name, name): value for name, value in kwargs.items()})

        cls.__init__ = renamed
        for earlier, name in present.items():
            setattr(cls, earlier, property(attrgetter(name)))
        return cls

    return decorate


def earlier_attribute(problem: Any, name: str) -> Any:
    """What earlier releases gave to `result.problem` and to a user's own method."""
    if name.startswith("_") or "features" not in vars(problem):
        raise AttributeError(name)
    named = {feature.name: feature for feature in problem.features}
    first = problem.terms[0]
    earlier = {
        "total": problem.count_with_fixed,
        "chips": problem.chip_count,
        "wanted": problem.lag_mask,
        "constrained": bool(problem.constraints),
        "limited": bool(problem.weighting and problem.weighting.is_mask),
        "value_name": first.value_name(problem) if first.is_estimated else problem.objective.name,
        "doppler": named["doppler"].shift if "doppler" in named else 0.0,
        "pins": named["pinned"].rows if "pinned" in named else np.zeros((1, 1), np.int8),
        "filter": named.get("taps"),
        **{key: named.get(key) for key in ("spectrum", "function")},
        **{key: key in named for key in ("balanced", "zero_first_sidelobe", "complementary")},
    }
    if name not in earlier:
        raise AttributeError(f"a Problem has no attribute {name!r}")
    return earlier[name]
