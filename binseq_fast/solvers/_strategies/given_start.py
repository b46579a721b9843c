"""Search from the best chips so far, which at first are x0 or those of a checkpoint."""

import itertools
import math

from ..._runtime.run import Run, Steps
from .._search.restarts import search_from
from .._search.walkers import choose_walkers, is_large_set

# A longer walk would wander away from the structure of its start.
WALK = 2000


def search(run: Run, until: float) -> Steps:
    starts = (run.best.chips for _ in itertools.count())
    steps = math.inf if is_large_set(run.problem) else WALK
    return search_from(choose_walkers(run), starts, "x0 + search", steps=steps, until=until)
