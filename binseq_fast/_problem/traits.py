"""The traits of a problem: all that sets it apart from one aperiodic sequence over all lags.

Each method and strategy lists the traits that it supports.
"""

from collections.abc import Collection

from .caching import cached
from .constraints import Constraint
from .feature import SYMMETRIES, Feature
from .problem import Problem
from .term import OwnObjective, Term
from .weights import CROSS

# The traits that are no feature. "window" says that some lags do not count, and "weights" that
# those which do differ in their weights or limits.
BASIC_TRAITS = frozenset({"cyclic", "set", "fixed", "window", "weights"})
# The trait of more than two phases. Only what lists it by name gets such a problem.
PHASES = "phases"
ANY_TERM = Term.group
ANY_CONSTRAINT = Constraint.group
# All the traits that a problem in ±1 can have.
ALL_TRAITS = BASIC_TRAITS | {base.group for base in (Feature, Term, OwnObjective, Constraint)}
# The correlation alone, with the two simplest constraints. A `Method` supports these by default.
CORRELATION_TRAITS = BASIC_TRAITS | {"balanced", "zero_first_sidelobe"}


@cached
def traits(problem: Problem) -> frozenset[str]:
    """Return the problem's basic traits, and the names of its features but the correlation."""
    basic = {
        "cyclic": problem.cyclic,
        "set": problem.count > 1,
        "fixed": problem.fixed_chips,
        "window": not problem.all_lags,
        "weights": problem.has_unequal_weights,
        PHASES: not problem.alphabet.is_binary,
    }
    basic_names = [name for name, present in basic.items() if present]
    feature_names = [feature.name for feature in _beyond_correlation(problem)]
    return frozenset(basic_names + feature_names)


def _beyond_correlation(problem: Problem) -> tuple[Feature, ...]:
    """Return all features but the correlation, which every problem has as its first."""
    return problem.features[1:]


def unsupported(problem: Problem, supports: Collection[str]) -> list[str]:
    """Return the problem's traits that `supports` lists neither by name nor by group."""
    covered = {feature.name for feature in problem.features if feature.group in supports}
    return sorted(traits(problem) - covered - set(supports))


def is_correlation_alone(problem: Problem) -> bool:
    """Whether the problem has no features but the correlation and constraints."""
    return len(problem.features) == 1 + len(problem.constraints)


@cached
def is_uncoupled(problem: Problem) -> bool:
    """Whether the problem is a set in which no cross-correlation weighs anything."""
    # A complementary set has only one correlation, the sum, which ties its codes together.
    is_set = problem.count > 1 and problem.separate_codes > 1
    return is_set and problem.has_unequal_weights and not problem.weights[CROSS].any()


def has_mask(problem: Problem) -> bool:
    """Whether the problem has `limits` on its sidelobes."""
    return problem.weighting is not None and problem.weighting.is_mask


def sidelobes_alone(problem: Problem) -> Problem:
    """Return the problem with only its constraints, and the sidelobes that the metrics count."""
    kept = (problem.sidelobes, *problem.constraints)
    others = [feature for feature in _beyond_correlation(problem) if feature not in kept]
    return problem.without(*others) if others else problem


@cached
def symmetries(problem: Problem) -> frozenset[str]:
    """Return the changes to a set that leave its value as it is, and keep its constraints."""
    harmless = {"negate"}
    # The fixed codes would have to be changed along with the new ones.
    if not problem.fixed_chips:
        harmless.add("reverse")
        if problem.correlation == "aperiodic":
            harmless.add("alternate")
        if problem.correlation == "periodic":
            harmless.add("shift")
    return SYMMETRIES.intersection(harmless, *(feature.symmetries for feature in problem.features))
