"""The time that the design of a filter may take, and how far it has got."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .._machine import clock
from .._machine.progress import ProgressBar

# How many steps a part will need is not known. Its share of the bar is half full after so many.
STEPS_TO_HALF = 100


class OutOfTime(Exception):
    """A part of the design has used up its share of the time."""


class FilterBudget:
    """A time limit that is shared out among the parts of a design, with a bar for their progress.

    `on_step` is called at short intervals, and may raise to end the whole design.
    """

    def __init__(
        self,
        seconds: float = math.inf,
        bar: ProgressBar | None = None,
        on_step: Callable[[], None] | None = None,
    ) -> None:
        self.bar = bar
        self.on_step = on_step
        self.seconds = seconds
        self.started = self._now()
        # When the present part must end.
        self.deadline = self.started + seconds
        self.is_cancelled = False
        self.has_cut_a_part = False
        # The stretch of the bar that the present part fills, and the steps that it has taken.
        self.stretch = (0.0, 1.0)
        self.steps = 0

    def _now(self) -> float:
        return clock.now() if self.seconds < math.inf else 0

    @property
    def is_spent(self) -> bool:
        return self.is_cancelled or self._now() >= self.deadline

    def check(self) -> None:
        """Count a step, and raise OutOfTime if the present part has no time for another."""
        if self.on_step:
            self.on_step()
        self.steps += 1
        if self.bar and self.bar.active:
            low, high = self.stretch
            by_steps = low + (high - low) * self.steps / (self.steps + STEPS_TO_HALF)
            by_time = (self._now() - self.started) / self.seconds
            self.bar.show(max(by_steps, by_time), "designing the filter")
        if self.is_spent:
            raise OutOfTime

    @contextmanager
    def part(self, index: int, count: int, is_rationed: bool = True) -> Iterator[None]:
        """Run one of so many equal parts, and end it quietly when its time is up.

        The time that an earlier part has left over goes to the later ones. A part that is not
        rationed may use up their time too.
        """
        deadline = self.deadline
        low, high = self.stretch
        now = self._now()
        if is_rationed:
            self.deadline = now + (deadline - now) / (count - index)
        width = (high - low) / count
        self.stretch = (low + index * width, low + (index + 1) * width)
        self.steps = 0
        try:
            yield
        except OutOfTime:
            self.has_cut_a_part = True
        finally:
            self.deadline = deadline
            self.stretch = (low, high)
