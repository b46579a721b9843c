"""Keeping the names of an earlier release beside the present ones."""

import functools
from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def also_known_as(**present: str) -> Callable[[Class], Class]:
    """Each earlier name then serves as an attribute, and as an argument of the constructor."""

    def decorate(cls: Any) -> Any:
        init = cls.__init__

        @functools.wraps(init)
        def renamed(self: Any, *args: Any, **kwargs: Any) -> None:
            init(self, *args, **{present.get(name, name): each for name, each in kwargs.items()})

        cls.__init__ = renamed
        for earlier, name in present.items():
            setattr(cls, earlier, property(attrgetter(name)))
        return cls

    return decorate
