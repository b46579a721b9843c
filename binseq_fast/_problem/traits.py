"""What sets a problem apart from one aperiodic sequence over all lags, and who can serve that."""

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
ANY_TERM, ANY_CONSTRAINT = Term.group, Constraint.group
ALL_TRAITS = BASIC_TRAITS | {kind.group for kind in (Feature, Term, OwnObjective, Constraint)}
# The correlation alone, under the two constraints that do not tell one chip from another.
CORRELATION_TRAITS = BASIC_TRAITS | {"balanced", "zero_first_sidelobe"}
SYMMETRIES_OF_KIND = {"aperiodic": ["alternate"], "periodic": ["shift"]}


@cached
def traits(problem: Problem) -> frozenset[str]:
    """The basic ones, and the names of the features but the first, which is the correlation."""
    basic = {
        "cyclic": problem.cyclic,
        "set": problem.count > 1,
        "fixed": problem.fixed_chips,
        "window": not problem.all_lags,
        "weights": problem.weighted,
    }
    names = (feature.name for feature in problem.features[1:])
    return frozenset(name for name, present in basic.items() if present).union(names)


def unsupported(problem: Problem, supports: Collection[str]) -> list[str]:
    """The traits that the list has neither by name nor by group."""
    covered = {feature.name for feature in problem.features if feature.group in supports}
    return sorted(traits(problem) - covered - set(supports))


def is_correlation_alone(problem: Problem) -> bool:
    """Whether it has no feature but constraints."""
    return len(problem.features) == 1 + len(problem.constraints)


@cached
def is_uncoupled(problem: Problem) -> bool:
    """Whether it is a set in which no cross-correlation weighs anything."""
    is_set = min(problem.count, problem.separate_codes) > 1
    return is_set and problem.weighted and not problem.weights[CROSS].any()


def has_mask(problem: Problem) -> bool:
    return problem.weighting is not None and problem.weighting.is_mask


def sidelobes_alone(problem: Problem) -> Problem:
    """With no feature but its constraints, and the sidelobes that the metrics count."""
    kept = problem.sidelobes, *problem.constraints
    others = [feature for feature in problem.features[1:] if feature not in kept]
    return problem.without(*others) if others else problem


@cached
def symmetries(problem: Problem) -> frozenset[str]:
    """The changes to a set that leave its value as it is, and keep its constraints."""
    own = {"negate"}
    if not problem.fixed_chips:
        own |= {"reverse", *SYMMETRIES_OF_KIND.get(problem.correlation, ())}
    return SYMMETRIES.intersection(own, *(feature.symmetries for feature in problem.features))
