"""What a feature of a problem answers for. Other code loops over the features, and names none."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple, Self

from .._kernels.constraints.constraint import ConstraintKernel
from .._kernels.phases.cost import Cost
from .._kernels.terms.term import Flips, Measure
from .checks import Chips

# A Problem holds its features, so the files of their interface cannot import that class.
AnyProblem = Any
# The changes to a set under which its value may stay the same. "alternate" changes the sign of
# every second chip, and "shift" shifts all codes cyclically.
SYMMETRIES = frozenset({"negate", "reverse", "alternate", "shift"})


class Costs(NamedTuple):
    """The core-seconds that it takes to score a set, for a gradient, and for a screened step."""

    evaluation: float = 0
    gradient: float = 0
    step: float = 0

    def scaled(self, factor: float) -> "Costs":
        return Costs(factor * self.evaluation, factor * self.gradient, factor * self.step)


def transform_seconds(size: int) -> float:
    """Model the time of one of the kernels' FFTs: a fixed overhead, and a part in n·log n."""
    return 1e-7 + 5.5e-11 * size * math.log2(size)


class Feature:
    """One thing that a problem asks for, such as Doppler or a run limit.

    A subclass of `Term` is a part of the objective, and one of `Constraint` is met by every result.
    A subclass of this alone is a requirement, which a set may violate at the price of its rank.
    Subclasses are frozen dataclasses, so that problems compare and hash by value.
    """

    name: ClassVar[str]
    # In a list of what a method or a strategy supports, this stands for all features of its kind.
    group: ClassVar[str] = "any requirement"
    # Those of SYMMETRIES that make no difference to this feature.
    symmetries: ClassVar[frozenset[str]] = frozenset()
    # The first version of the result file that can hold this feature.
    format_version: ClassVar[int] = 3
    # Whether the feature has a meaning, and kernels, for more than two phases.
    takes_any_phases: ClassVar[bool] = False
    # What to tell the user if every set that was found violates this feature.
    warning: ClassVar[str] = ""

    @classmethod
    def keywords(cls) -> tuple[str, ...]:
        """Return the names of the arguments of `design` that belong to this feature."""
        return (cls.name,)

    @classmethod
    def rewrite(cls, given: dict[str, Any]) -> None:
        """Change the arguments in place, before the problem is built from them.

        A feature may store itself under its `name`, and then gets that as the value in `checked`.
        """

    @classmethod
    def checked(cls, value: Any, problem: AnyProblem) -> Self | None:
        """Return the feature that this value of its argument asks for; None if it asks for none.

        This is called only if `name` is among the arguments. `problem` has the features that stand
        before this one in the table.
        """
        return None if value is None else cls(value)  # type: ignore[call-arg]

    @classmethod
    def of(cls, problem: AnyProblem) -> Self | None:
        """Return the problem's feature of this class, or None if it has none."""
        return next((feature for feature in problem.features if isinstance(feature, cls)), None)

    def refuse_others(self, problem: AnyProblem) -> None:
        """Raise ValueError if this feature cannot be combined with the rest of the problem."""

    def for_design(self, problem: AnyProblem, options: dict[str, Any]) -> Self:
        """Return the feature as a design needs it, and remove its own entries from `options`.

        Raise ValueError for what can be measured but not designed.
        """
        return self

    def in_fewer_phases(self, rebuilt: Self, simpler: AnyProblem) -> Self:
        """Return the feature that takes this one's place in `simpler`, a problem in fewer phases.

        `rebuilt` was made for that problem from this feature's `arguments`. It will do unless the
        arguments leave something out, as they do a user's function.
        """
        return rebuilt

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of `design` that state this feature, as plain JSON values."""
        [only_field] = vars(self).values()
        return {self.name: only_field}

    def facts(self, result: Any) -> dict[str, Any]:
        """Return the entries that this feature adds to the figures in the file of a result."""
        return {}

    def caption(self) -> str:
        """Return the words that this feature adds to the title of a summary."""
        return ""

    def costs(self, problem: AnyProblem, correlation: Costs) -> Costs:
        """Model this feature's time in each step, given that of the correlation alone."""
        return Costs()

    def memory(self, problem: AnyProblem) -> float:
        """Estimate the bytes that this feature's kernels add to the correlation's, per walker."""
        return 0

    def metrics(self, chips: Chips) -> dict[str, Any]:
        """Measure the fields of `Metrics` that belong to this feature."""
        return {}

    def violation(self, metrics: Mapping[str, Any]) -> float:
        """Return the exact share by which a set with these metrics exceeds what is allowed."""
        return 0

    def cautions(self, sequences: Callable[[], Chips], problem: AnyProblem) -> Iterable[str]:
        """Give the warnings that the user must see about a result. This must take little time."""
        return ()

    def violation_tolerance(self, problem: AnyProblem) -> float:
        """Return the violation that the kernels may report for a set which in truth has none."""
        return 0

    def around_measure(self, problem: AnyProblem, inner: Measure) -> Measure:
        """Wrap the kernel that scores a set, so that it also reports this feature's violation."""
        return inner

    def around_flips(self, problem: AnyProblem, inner: Flips) -> Flips:
        """Wrap the kernel of a search, to add this feature's violation and a penalty for it."""
        return inner

    def around_phase_cost(self, problem: AnyProblem, inner: Cost) -> Cost:
        """Wrap the cost of complex chips, to add this feature's violation and a penalty for it."""
        return inner

    def restoring_force(self, problem: AnyProblem) -> ConstraintKernel | None:
        """Make the kernel that keeps an anneal close to meeting this feature, if there is one."""
        return None

    def label_if_left_out(self) -> str:
        """Return a label, such as "at rest", if a design without this feature is a good start.

        `WithoutFeatures` in solvers/_strategies/simpler.py makes such a design, and adds the label
        to `Result.method`. It leaves out all features of one label together. An empty label says
        that the feature must stay.
        """
        return ""

    def aligned(self, chips: Chips, shiftable: bool) -> Chips:
        """Negate the codes of a set that was designed without this feature, to suit the feature.

        If they are `shiftable`, they may be shifted cyclically as well.
        """
        return chips

    def wants_flat_spectrum(self) -> bool:
        """Whether Golay's sequences, whose spectra are nearly flat, are good starts."""
        return False


# The table of all features, which _features/__init__.py fills. Arguments are checked in its order.
FEATURES: list[type[Feature]] = []


def feature_keywords() -> list[str]:
    """Return the names of the arguments of `design` that belong to any feature."""
    return [keyword for feature_type in FEATURES for keyword in feature_type.keywords()]
