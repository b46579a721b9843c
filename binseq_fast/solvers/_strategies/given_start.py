"""Search from the best chips so far: x0, a construction or those of a checkpoint."""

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
    name = run.best.found_by.removesuffix(" + search") + " + search"
    return search_from(choose_walkers(run), starts, name, steps=steps, until=until)
