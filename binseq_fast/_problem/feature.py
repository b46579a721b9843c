"""What terms and constraints share: each is an argument of `design`, and a feature of a problem."""

from typing import TYPE_CHECKING, Any, ClassVar, Self

if TYPE_CHECKING:
    from .problem import Problem

# The features of a problem that are neither a term nor a constraint. "window" says that some lags
# do not count, and "weights" that those which do differ in their weights or limits.
BASIC_FEATURES = frozenset({"cyclic", "set", "fixed", "window", "weights"})
# In a list of what a method or a strategy supports, these stand for every constraint, and for every
# term whose values the objective takes in like sidelobes; also for a future one.
ANY_TERM, ANY_CONSTRAINT = "any term", "any constraint"
ALL_FEATURES = BASIC_FEATURES | {ANY_TERM, ANY_CONSTRAINT, "taps", "spectrum", "function"}
# The correlation alone, under the two constraints that do not tell one chip from another.
CORRELATION_FEATURES = BASIC_FEATURES | {"balanced", "zero_first_sidelobe"}
# "alternate" changes the sign of every second chip, and "shift" shifts all codes cyclically.
SYMMETRIES = frozenset({"negate", "reverse", "alternate", "shift"})


class Feature:
    """Subclasses are frozen dataclasses, so that problems compare and hash by value."""

    name: ClassVar[str]
    # Any further arguments that belong to it.
    companions: ClassVar[tuple[str, ...]] = ()
    # The changes to a set that make no difference to this feature.
    symmetries: ClassVar[frozenset[str]] = frozenset()

    @classmethod
    def checked(cls, value: Any, problem: "Problem") -> Self | None:
        """The feature that this value of its argument asks for, or None if it asks for nothing.

        `problem` has the features that stand before this one in the tables.
        """
        return None if value is None else cls(value)  # type: ignore[call-arg]

    def arguments(self) -> dict[str, Any]:
        """The arguments that state it, as plain JSON values."""
        [value] = vars(self).values()
        return {self.name: value}
