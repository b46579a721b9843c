"""What the kernels of a run and of its parts share: their threads, and the signal to stop."""

import weakref

from .._kernels.core.layout import Layout
from .._machine.contention import TeamSize
from .._problem.problem import Problem


class Kernels:
    def __init__(self, threads: int) -> None:
        self.team_size, self.stopped = TeamSize(threads), False
        self._layouts: list[weakref.ref[Layout]] = []

    def layout_of(self, problem: Problem, coset: int = 1) -> Layout:
        layout = problem.layout(coset)
        self._layouts = [*(alive for alive in self._layouts if alive()), weakref.ref(layout)]
        if self.stopped:
            layout.stop()
        return layout

    def stop(self) -> None:
        """Stop them wherever they are. Nothing that they give after this may be used."""
        self.stopped = True
        for reference in self._layouts:
            if layout := reference():
                layout.stop()
