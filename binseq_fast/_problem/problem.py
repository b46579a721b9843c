"""What is to be designed: a shape, an objective and the features that were asked for."""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._kernels.core.layout import Layout
from . import checks
from .alphabet import Alphabet
from .caching import cached, cached_attribute
from .constraints import Constraint
from .feature import FEATURES, Feature, feature_keywords
from .lags import ONLY_LAG_ZERO, Lags, closed_if_cyclic, parse_lags
from .objective import Objective
from .shape import WRAPS, Shape, check_weights
from .term import OwnObjective, Sidelobes, Term
from .units import NO_UNITS, Units
from .weights import AUTO, CROSS, Weighting

# Problems of up to this many chips are cached between calls.
MOST_CACHED_CHIPS = 4096


@dataclass(frozen=True)
class Problem(Shape):
    """A checked statement of what is to be designed or measured. `checked` makes one."""

    objective: Objective
    # In the order of FEATURES, so the first is always the correlation.
    features: tuple[Feature, ...] = ()
    # These convert the arguments that have units, and go to whatever is made from the result.
    units: Units = NO_UNITS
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
        phases: int | str = 2,
        chip_rate: float | str | None = None,
        carrier: float | str | None = None,
        wave_speed: float | str | None = None,
        **further: Any,
    ) -> "Problem":
        """Check the arguments of `design` that state a problem, and return that problem.

        `further` has the arguments of the other entries of FEATURES.
        """
        for name in further:
            checks.choice("argument", name, feature_keywords())
        units = Units.checked(chip_rate, carrier, wave_speed)
        length = checks.whole("length", length, 2, checks.LONGEST)
        given: dict[str, Any] = further | {
            "length": length,
            "correlation": checks.choice("correlation", correlation, WRAPS),
            "lags": closed_if_cyclic(units.whole_lags(lags), length, correlation),
            "objective": objective,
            "balanced": balanced,
            "zero_first_sidelobe": zero_first_sidelobe,
        }
        for feature_type in FEATURES:
            feature_type.rewrite(given)
        alphabet = Alphabet.checked(phases)
        problem = cls(
            length=length,
            count=checks.whole("count", count, 1, checks.MOST_SEQUENCES),
            requested_lags=parse_lags(given["lags"], length),
            correlation=correlation,
            fixed_chips=b"" if fixed is None else _fixed_bytes(fixed, length, alphabet),
            weighting=None,
            alphabet=alphabet,
            objective=Objective.parse(given["objective"]),
            units=units,
        )
        if problem.count_with_fixed == 1 and problem.requested_lags == ONLY_LAG_ZERO:
            raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
        problem = _with_features(problem, given)
        if weights is not None or limits is not None:
            mainlobe = problem.sidelobes.mainlobe(problem)
            weighting = Weighting.checked(weights, limits, length, mainlobe, units)
            problem = replace(problem, weighting=weighting)
        for feature in problem.features:
            feature.refuse_others(problem)
        _refuse_limits_without_psl(problem)
        check_weights(problem)
        is_small = problem.count_with_fixed * length <= MOST_CACHED_CHIPS
        # Two functions of one name make equal problems, which must not stand for each other.
        if is_small and not problem.main_term.is_users_code:
            return _interned(problem)
        return problem

    def __getstate__(self) -> dict[str, Any]:
        """Cached values are left out of a pickle, and worked out again where they are needed."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_attribute
    def constraints(self) -> tuple[Constraint, ...]:
        return tuple(feature for feature in self.features if isinstance(feature, Constraint))

    @cached_attribute
    def sidelobes(self) -> Sidelobes:
        """The term that the metrics count: the correlation, or a feature that takes its place."""
        return [feature for feature in self.features if isinstance(feature, Sidelobes)][-1]

    @cached_attribute
    def main_term(self) -> Term:
        """A filter or a user's function, if the problem has one; or else its sidelobes."""
        return OwnObjective.of(self) or self.sidelobes

    @cached_attribute
    def terms(self) -> tuple[Term, ...]:
        """The terms whose weighted values the objective is taken over, with the main one first."""
        if isinstance(self.main_term, OwnObjective):
            return (self.main_term,)
        further_terms = [
            feature
            for feature in self.features
            if isinstance(feature, Term) and not isinstance(feature, Sidelobes)
        ]
        return (self.main_term, *further_terms)

    @cached_attribute
    def separate_codes(self) -> int:
        """How many codes have correlations of their own. A complementary set has only its sum."""
        return 1 if self.sidelobes.summed else self.count_with_fixed

    def without(self, *features: Feature) -> "Problem":
        """Return a copy of the problem that lacks these features."""
        kept = tuple(feature for feature in self.features if feature not in features)
        return replace(self, features=kept)

    def layout(self, coset: int = 1) -> Layout:
        """Make the kernels' table of where each sidelobe lives, and what it weighs.

        A `coset` above 1 says that the set consists of cosets of so many codes each.
        """
        # The kernels for more phases hold the fixed codes themselves.
        fixed = self.fixed if self.alphabet.is_binary else np.empty((0, self.length), np.int8)
        weights = None
        if self.has_unequal_weights:
            weights = (self.weights / self.largest_weight).astype(np.float32)
            if coset > 1:
                # In a set of cosets, auto- and cross-correlations share their values.
                weights[AUTO] = weights[CROSS]
        return Layout(
            self.count,
            self.lag_mask.view(np.uint8),
            self.wraps,
            fixed,
            self.objective.kind,
            self.objective.parameter,
            weights=weights,
            scale=self.largest_weight,
            coset=coset,
            # Both flags make the kernels add up the autocorrelations. With the first, that sum is
            # only a short cut to the set's ISL. With the second, its values are the sidelobes.
            summed=is_full_set_isl(self) and coset == 1,
            complementary=self.sidelobes.summed,
        )

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `design` that state this problem, but `fixed` and the units."""
        given = {
            "length": self.length,
            "count": self.count,
            "lags": self.lags,
            "correlation": self.correlation,
            "objective": self.objective.name,
            # Unlike the other features, these two are listed even if they were not asked for.
            "balanced": False,
            "zero_first_sidelobe": False,
        }
        if not self.alphabet.is_binary:
            given["phases"] = self.alphabet.argument
        for feature in self.features:
            given |= feature.arguments()
        if self.weighting:
            given |= self.weighting.as_argument()
        return given


@cached
def is_full_set_isl(problem: Problem) -> bool:
    """Whether the objective is only the unweighted ISL of a set over all lags, with no fixed codes.

    By Parseval's theorem, that ISL is a constant plus the energy of the sum of the codes'
    autocorrelations, so no cross-correlation need be computed.
    """
    has_one_term = problem.terms == (problem.sidelobes,)
    if (
        not has_one_term
        or problem.sidelobes.summed
        or problem.has_unequal_weights
        or problem.fixed_chips
    ):
        return False
    return problem.count > 1 and problem.objective.is_energy and problem.all_lags


def _with_features(problem: Problem, given: dict[str, Any]) -> Problem:
    """Add the features that the arguments ask for."""
    for feature_type in FEATURES:
        if feature_type.name in given:
            feature = feature_type.checked(given[feature_type.name], problem)
            if feature:
                _refuse_other_alphabet(feature, problem.alphabet)
                problem = replace(problem, features=(*problem.features, feature))
    return problem


def _refuse_other_alphabet(feature: Feature, alphabet: Alphabet) -> None:
    if not (alphabet.is_binary or feature.takes_any_phases):
        raise ValueError(
            f"{feature.name} is only for chips of ±1, and cannot be combined with "
            f"phases={alphabet.argument!r}; leave out one of them"
        )


def _refuse_limits_without_psl(problem: Problem) -> None:
    if problem.weighting and problem.weighting.is_mask and problem.objective.name != "psl":
        raise ValueError(
            f"limits cannot be combined with objective={problem.objective.name!r}, since their "
            "value is the largest |r| / limit; use weights"
        )


@lru_cache(maxsize=64)
def _interned(problem: Problem) -> Problem:
    """Return the first problem that equalled this one, so that calls share its cached values."""
    return problem


def _fixed_bytes(fixed: Any, length: int, alphabet: Alphabet) -> bytes:
    """Check the `fixed` argument, and return the bytes of its chips."""
    if getattr(fixed, "shape", None) == (0, length):
        return b""
    chips = alphabet.checked_set("fixed", fixed)
    if chips.shape[1] != length:
        hint = "; it looks transposed, so pass fixed.T" if len(chips) == length else ""
        raise ValueError(f"fixed has codes of length {chips.shape[1]}, not {length}{hint}")
    return chips.tobytes()
