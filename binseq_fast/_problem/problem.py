"""What is to be designed: a shape, an objective and the features that were asked for."""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._kernels.core.layout import Layout
from . import checks
from .caching import cached, cached_attribute
from .constraints import Constraint
from .feature import FEATURES, Feature, feature_keywords
from .lags import Lags, parse_lags
from .objective import Objective
from .shape import WRAPS, Shape, check_weights
from .term import OwnObjective, Sidelobes, Term
from .weights import AUTO, CROSS, Weighting

# Problems of up to this many chips are cached between calls.
SMALL = 4096


@dataclass(frozen=True)
class Problem(Shape):
    objective: Objective
    features: tuple[Feature, ...] = ()
    # In hertz. It changes no figure, and gives the units of all that is made from the result.
    chip_rate: float | None = None
    # False for bf.reference, which must call no kernel.
    compiled: bool = field(default=True, repr=False, compare=False)

    @classmethod
    def checked(
        cls,
        length: int,
        count: int = 1,
        lags: Lags = None,
        correlation: str = "aperiodic",
        objective: Any = "psl",
        balanced: bool = False,
        zero_first_sidelobe: bool = False,
        fixed: Any = None,
        weights: Any = None,
        limits: Any = None,
        chip_rate: float | None = None,
        **further: Any,
    ) -> "Problem":
        """`further` has the arguments of the other entries of FEATURES."""
        for name in further:
            checks.choice("argument", name, feature_keywords())
        given: dict[str, Any] = further | {
            "length": checks.whole("length", length, 2, checks.LONGEST),
            "correlation": checks.choice("correlation", correlation, WRAPS),
            "lags": lags,
            "objective": objective,
            "balanced": balanced,
            "zero_first_sidelobe": zero_first_sidelobe,
        }
        for kind in FEATURES:
            kind.rewrite(given)
        problem = cls(
            length := given["length"],
            checks.whole("count", count, 1, checks.MOST_SEQUENCES),
            parse_lags(given["lags"], length),
            correlation,
            b"" if fixed is None else _fixed_bytes(fixed, length),
            Weighting.checked(weights, limits, length),
            Objective.parse(given["objective"]),
            chip_rate=None if chip_rate is None else checks.rate("chip_rate", chip_rate),
        )
        if problem.count_with_fixed == 1 and problem.requested_lags == ((0, 0),):
            raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
        for kind in FEATURES:
            if kind.name in given and (feature := kind.checked(given[kind.name], problem)):
                problem = replace(problem, features=(*problem.features, feature))
        for feature in problem.features:
            feature.refuse_others(problem)
        _check_weights(problem)
        # Two functions of one name make equal problems, which must not stand for each other.
        shared = problem.count_with_fixed * length <= SMALL and not problem.terms[0].is_users_code
        return _interned(problem) if shared else problem

    def __getstate__(self) -> dict[str, Any]:
        """Cached values are left out of a pickle, and worked out again where they are needed."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_attribute
    def constraints(self) -> tuple[Constraint, ...]:
        return tuple(feature for feature in self.features if isinstance(feature, Constraint))

    @cached_attribute
    def sidelobes(self) -> Sidelobes:
        return [feature for feature in self.features if isinstance(feature, Sidelobes)][-1]

    @cached_attribute
    def terms(self) -> tuple[Term, ...]:
        """Those whose weighted sum the objective is taken over."""
        if own := OwnObjective.of(self):
            return (own,)
        terms = (feature for feature in self.features if isinstance(feature, Term))
        return self.sidelobes, *(term for term in terms if not isinstance(term, Sidelobes))

    @cached_attribute
    def separate_codes(self) -> int:
        return 1 if self.sidelobes.summed else self.count_with_fixed

    def without(self, *features: Feature) -> "Problem":
        return replace(self, features=tuple(kept for kept in self.features if kept not in features))

    def layout(self, coset: int = 1) -> Layout:
        """In a set of cosets, auto- and cross-correlations share their values, and so a weight."""
        _, kind, parameter = self.objective
        weights = (self.weights / self.largest_weight).astype(np.float32) if self.weighted else None
        if weights is not None and coset > 1:
            weights[AUTO] = weights[CROSS]
        return Layout(
            self.count,
            self.lag_mask.view(np.uint8),
            self.wraps,
            self.fixed,
            kind,
            parameter,
            weights=weights,
            scale=self.largest_weight,
            coset=coset,
            summed=is_full_set_isl(self) and coset == 1,
            complementary=self.sidelobes.summed,
        )

    def arguments(self) -> dict[str, Any]:
        """The arguments of `design` that state this problem, except `fixed` and `chip_rate`."""
        given = {
            "length": self.length,
            "count": self.count,
            "lags": self.lags,
            "correlation": self.correlation,
            "objective": self.objective.name,
            "balanced": False,
            "zero_first_sidelobe": False,
        }
        for feature in self.features:
            given |= feature.arguments()
        return given | (self.weighting.as_argument() if self.weighting else {})


@cached
def is_full_set_isl(problem: Problem) -> bool:
    """Whether this is the ISL of a set over all lags, for which autocorrelations suffice."""
    alone = problem.terms == (problem.sidelobes,) and not problem.sidelobes.summed
    plain = alone and not (problem.weighted or problem.fixed_chips)
    return plain and problem.count > 1 and problem.objective.is_energy and problem.all_lags


def _check_weights(problem: Problem) -> None:
    if problem.weighting and problem.weighting.is_mask and problem.objective.name != "psl":
        raise ValueError(
            f"limits cannot be combined with objective={problem.objective.name!r}, since their "
            "value is the largest |r| / limit; use weights"
        )
    check_weights(problem)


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
