"""What is to be designed: the shape, the sidelobes that count, the terms and the constraints."""

from collections.abc import Collection
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints.constraint import Constraints
from .._kernels.core.layout import Layout
from .._machine.memory import require_memory
from . import checks
from .caching import cached_attribute
from .checks import Chips
from .complementary import COMPLEMENTARY
from .constraints import CONSTRAINTS, Constraint, Pinned
from .correlation_term import CORRELATION, Correlation
from .feature import ANY_CONSTRAINT, ANY_TERM, SYMMETRIES, Feature
from .filter_term import Filtered
from .function import Function
from .lags import Lags, Ranges, format_lags, mask_of, parse_lags, ranges_of
from .objective import Objective
from .spectrum import Spectrum
from .term import Role, Term
from .terms import TERMS
from .weights import AUTO, CROSS, WIDEST_RATIO, Weighting, with_mirror_images

# Each kind of correlation is r(l) = A(l) + wrap·A(l - N), for one or two values of wrap.
WRAPS = {"aperiodic": (0,), "periodic": (1,), "odd": (-1,), "even+odd": (1, -1)}
SYMMETRIES_OF_KIND = {"aperiodic": ["alternate"], "periodic": ["shift"]}
# Problems of up to this many chips are cached between calls.
SMALL = 4096
# The table of weights, with the copies that checking it and bounding the objective make.
BYTES_PER_WEIGHT = 32


@dataclass(frozen=True)
class Problem:
    """Of the `requested_lags`, those that weigh over 0 are the `active_ranges`."""

    length: int
    count: int
    requested_lags: Ranges
    correlation: str
    objective: Objective
    constraints: tuple[Constraint, ...] = ()
    # Bytes, so that problems compare and hash by value.
    fixed_chips: bytes = field(default=b"", repr=False)
    weighting: Weighting | None = None
    terms: tuple[Term, ...] = (CORRELATION,)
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
        **features: Any,
    ) -> "Problem":
        """`features` are the arguments of the other entries of CONSTRAINTS and TERMS."""
        length = checks.whole("length", length, 2, checks.LONGEST)
        checks.choice("correlation", correlation, WRAPS)
        of_filter = features.pop("taps", None), features.pop("max_loss_db", None)
        if any(each is not None for each in of_filter):
            features["taps"] = Filtered.of(length, correlation, lags, *of_filter)
            lags = features["taps"].matched_lags(length)
        function = Function.of(objective)
        problem = cls(
            length,
            checks.whole("count", count, 1, checks.MOST_SEQUENCES),
            parse_lags(lags, length),
            correlation,
            # The kernels take the value of a function as they would a peak.
            Objective(function.label, "psl") if function else Objective.parse(objective),
            (),
            b"" if fixed is None else _fixed_bytes(fixed, length),
            Weighting.checked(weights, limits, length),
        )
        if problem.count_with_fixed == 1 and problem.requested_lags == ((0, 0),):
            raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
        for name in features:
            checks.choice("argument", name, feature_names())
        features |= {"balanced": balanced, "zero_first_sidelobe": zero_first_sidelobe}
        for kind in (*CONSTRAINTS, *TERMS):
            if kind.name in features:
                problem = problem._with(kind.checked(features[kind.name], problem))
        if function:
            function.refuse_others(problem)
            return problem._with(function)
        if problem.weighting:
            problem._check_weights()
        return _interned(problem) if problem.count_with_fixed * length <= SMALL else problem

    def _with(self, feature: Feature | None) -> "Problem":
        if isinstance(feature, Constraint):
            return replace(self, constraints=(*self.constraints, feature))
        if isinstance(feature, Term):
            if feature.role is Role.SIDELOBES:
                return replace(self, terms=(feature, *self.terms[1:]))
            return replace(self, terms=(*self.terms, feature))
        return self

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
        if not self.largest_weight:
            cause = "no limit applies to any" if self.limited else "the weight is zero for every"
            hint = "; in a cyclic correlation, lag l also stands for lag length - l" * self.cyclic
            raise ValueError(f"{cause} sidelobe of this problem{hint}")
        least = self.weights[self.weights > 0].min()
        if not 1 / WIDEST_RATIO <= least <= self.largest_weight <= WIDEST_RATIO:
            raise ValueError(
                f"weights must be 0, or from {1 / WIDEST_RATIO} to {WIDEST_RATIO:g}; "
                f"these run from {least} to {self.largest_weight}"
            )

    @cached_attribute
    def fixed(self) -> Chips:
        return np.frombuffer(self.fixed_chips, np.int8).reshape(-1, self.length)

    @cached_attribute
    def count_with_fixed(self) -> int:
        return self.count + len(self.fixed_chips) // self.length

    @cached_attribute
    def chip_count(self) -> int:
        return self.count * self.length

    @cached_attribute
    def pairs(self) -> int:
        """Unordered pairs whose correlation counts, a sequence with itself included."""
        if self.complementary:
            return self.count
        return self.count * (self.count + 1) // 2 + self.count * (
            self.count_with_fixed - self.count
        )

    @cached_attribute
    def wraps(self) -> tuple[int, ...]:
        return WRAPS[self.correlation]

    @cached_attribute
    def cyclic(self) -> bool:
        return self.correlation != "aperiodic"

    @cached_attribute
    def is_correlation_alone(self) -> bool:
        return self.terms == (CORRELATION,)

    @property
    def sidelobes(self) -> Correlation:
        """The term whose values the metrics count."""
        first = self.terms[0]
        return first if isinstance(first, Correlation) else CORRELATION

    @cached_attribute
    def objective_terms(self) -> tuple[Term, ...]:
        """The terms whose weighted sum the objective is taken over."""
        terms = tuple(each for each in self.terms if each.role is not Role.LIMIT)
        return tuple(each for each in terms if each.role is Role.OBJECTIVE) or terms

    @cached_attribute
    def is_sidelobe_level(self) -> bool:
        """Whether the value is a size of the sidelobes that the metrics count, or more."""
        return self.terms[0] in self.objective_terms

    @cached_attribute
    def function(self) -> Function | None:
        return next((each for each in self.terms if isinstance(each, Function)), None)

    @property
    def has_gradient(self) -> bool:
        return not self.function or self.function.slope is not None

    @cached_attribute
    def complementary(self) -> bool:
        return self.terms[0] == COMPLEMENTARY

    @cached_attribute
    def separate_codes(self) -> int:
        """How many codes have correlations of their own. A complementary set counts as one."""
        return 1 if self.complementary else self.count_with_fixed

    @cached_attribute
    def pins(self) -> Chips:
        """One row for all codes or one for each, with 0 at a free chip."""
        rows = (each.rows for each in self.constraints if isinstance(each, Pinned))
        return next(rows, np.zeros((1, 1), np.int8))

    @cached_attribute
    def spectrum(self) -> Spectrum | None:
        return next((each for each in self.terms if isinstance(each, Spectrum)), None)

    @property
    def value_name(self) -> str:
        return self.objective.name + "_db" * bool(self.filter)

    @cached_attribute
    def filter(self) -> Filtered | None:
        return next((each for each in self.terms if isinstance(each, Filtered)), None)

    @property
    def doppler(self) -> float:
        return getattr(self.sidelobes, "shift", 0.0)

    @property
    def at_rest(self) -> "Problem":
        """With the plain correlation as its only term."""
        return replace(self, terms=(CORRELATION,))

    def without(self, name: str) -> "Problem":
        """Less the constraint of this name, or the term, if that is not the first."""
        return replace(
            self,
            constraints=tuple(each for each in self.constraints if each.name != name),
            terms=tuple(each for each in self.terms if each.name != name),
        )

    @cached_attribute
    def features(self) -> frozenset[str]:
        basic = {
            "cyclic": self.cyclic,
            "set": self.count > 1,
            "fixed": self.fixed_chips,
            "window": not self.all_lags,
            "weights": self.weighted,
        }
        added = (each.name for each in (*self.constraints, *self.terms) if each != CORRELATION)
        return frozenset(name for name, present in basic.items() if present).union(added)

    def unsupported(self, supports: Collection[str]) -> list[str]:
        """The features of this problem that are missing from the list."""
        plain = (each for each in self.terms if each.role in (Role.ADDED, Role.SIDELOBES))
        covered = {each.name for each in plain if ANY_TERM in supports}
        covered |= {each.name for each in self.constraints if ANY_CONSTRAINT in supports}
        return sorted(self.features - covered - set(supports))

    @cached_attribute
    def symmetries(self) -> frozenset[str]:
        """The changes to a set that leave its value as it is, and keep its constraints."""
        own = {"negate"}
        if not self.fixed_chips:
            own |= {"reverse", *SYMMETRIES_OF_KIND.get(self.correlation, ())}
        return SYMMETRIES.intersection(
            own, *(each.symmetries for each in (*self.constraints, *self.terms))
        )

    def constraint_kernels(self, codes: int | None = None) -> Constraints:
        """What follows the constraints of a set; or of so many codes, if that is given."""
        return Constraints([each.kernel(self) for each in self.constraints], codes or self.count)

    @cached_attribute
    def limited(self) -> bool:
        return self.weighting is not None and self.weighting.argument == "limits"

    @cached_attribute
    def lags(self) -> str | None:
        return (
            None
            if self.requested_lags == ((0, self.length - 1),)
            else format_lags(self.requested_lags)
        )

    @cached_attribute
    def active_ranges(self) -> Ranges:
        return ranges_of(self.lag_mask) if self.weighting else self.requested_lags

    @cached_attribute
    def last_lag(self) -> int:
        return self.active_ranges[-1][1]

    @cached_attribute
    def farthest_lag(self) -> int:
        """The largest distance from lag 0 that counts; in a cyclic kind, either way round."""
        if not self.cyclic:
            return self.last_lag
        return max(
            min(high, self.length - low, self.length // 2) for low, high in self.active_ranges
        )

    @cached_attribute
    def lag_mask(self) -> NDArray[np.bool_]:
        """Whether each lag from 0 to length - 1 is one of `lags`, and weighs over 0."""
        wanted = mask_of(self.requested_lags, self.length)
        return wanted & self.weights.any(axis=(0, 1)) if self.weighting else wanted

    @cached_attribute
    def mirrored_lag_mask(self) -> NDArray[np.bool_]:
        """`lag_mask`, with the mirror images that the cyclic kinds add."""
        return with_mirror_images(self.lag_mask) if self.cyclic else self.lag_mask

    @cached_attribute
    def weights(self) -> NDArray[np.float64]:
        """The weight of each sidelobe, as [cross or auto, view, lag]; 0 where none counts."""
        table = np.ones((2, len(self.wraps), 1)) * self.unweighted.mirrored_lag_mask
        if self.weighting:
            table *= self.weighting.table(self.length, self.correlation)
        table[AUTO, :, 0] = 0
        table[CROSS] *= self.separate_codes > 1
        return table

    @cached_attribute
    def largest_weight(self) -> float:
        """The largest weight."""
        return float(self.weights.max()) if self.weighting else 1.0

    @cached_attribute
    def weighted(self) -> bool:
        """Whether the sidelobes at the lags that count differ in their weights."""
        if not self.weighting:
            return False
        exists = replace(self, requested_lags=self.active_ranges, weighting=None).weights > 0
        return bool((self.weights[exists] != self.largest_weight).any())

    @property
    def unweighted(self) -> "Problem":
        return replace(self, weighting=None) if self.weighting else self

    @cached_attribute
    def all_lags(self) -> bool:
        return bool(self.mirrored_lag_mask[int(self.count == 1 or self.complementary) :].all())

    @cached_attribute
    def is_single_full_aperiodic(self) -> bool:
        """Whether this is one aperiodic sequence over all lags, with no constraint or weight."""
        return not self.features

    @cached_attribute
    def is_full_set_isl(self) -> bool:
        """Whether this is the ISL of a set over all lags, for which autocorrelations suffice."""
        special = self.weighted or self.fixed_chips or self.objective_terms != (CORRELATION,)
        return self.count > 1 and self.objective.is_energy and self.all_lags and not special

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
            summed=self.is_full_set_isl and coset == 1,
            complementary=self.complementary,
        )

    def arguments(self) -> dict[str, Any]:
        """The arguments of `design` that state this problem, except `fixed`."""
        given = {
            "length": self.length,
            "count": self.count,
            "lags": self.lags,
            "correlation": self.correlation,
            "objective": self.objective.name,
            "balanced": False,
            "zero_first_sidelobe": False,
        }
        for feature in (*self.constraints, *self.terms):
            given |= feature.arguments()
        return given | (self.weighting.as_argument() if self.weighting else {})

    # The names that earlier releases gave to `result.problem` and to a user's own method.
    balanced = property(lambda self: "balanced" in self.features)
    zero_first_sidelobe = property(lambda self: "zero_first_sidelobe" in self.features)
    constrained = property(lambda self: bool(self.constraints))
    total = property(attrgetter("count_with_fixed"))
    chips = property(attrgetter("chip_count"))
    wanted = property(attrgetter("lag_mask"))


def feature_names() -> list[str]:
    return [name for kind in (*CONSTRAINTS, *TERMS) for name in (kind.name, *kind.companions)]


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
