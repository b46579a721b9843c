"""Values that are worked out once, and stored on the object that they belong to."""

import functools
from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")
Owner = TypeVar("Owner")


class cached_attribute(Generic[T]):
    """functools.cached_property without the lock that, in Python 3.11, all instances share.

    That lock would make concurrent calls wait for each other, and can hang a forked child.
    """

    def __init__(self, function: Callable[[Any], T]) -> None:
        self.function, self.__doc__ = function, function.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> T:
        if instance is None:
            return self  # type: ignore[return-value]
        value = vars(instance)[self.function.__name__] = self.function(instance)
        return value


def cached(function: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """The same, for a function of one immutable object."""
    key = f"{function.__module__}.{function.__name__}"

    @functools.wraps(function)
    def look_up(owner: Owner) -> T:
        known = vars(owner)
        if key not in known:
            known[key] = function(owner)
        return known[key]

    return look_up
