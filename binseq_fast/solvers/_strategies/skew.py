"""Search among skew-symmetric sequences, for the lowest energy."""

import math
from typing import NamedTuple

from ..._kernels.core.layout import Layout
from ..._kernels.core.team import Team
from ..._kernels.search.tabu_skew import LONGEST_SKEW, SkewTabu
from ..._runtime.run import Steps
from .. import costs
from .._search.restarts import Search, random_starts
from .._search.walkers import WalkerKind, Walkers
from .strategy import Strategy

# The head of a code is a few long runs of equal chips at one end, as a binary chirp has.
# These are their lengths, as multiples of √N. They are the best for short walks from random chips,
# at each length from 200 to 500 (benchmarks/merit.py heads).
HEAD = (1.34, 0.64, 0.53, 0.27)
# From this length on, a search gains from holding a head (benchmarks/tune.py).
SHORTEST_WITH_HEAD = 180


class Restarts(NamedTuple):
    """How the walks of a search begin. `benchmarks/merit.py restarts` compares other values."""

    walk_steps: int = 1500
    # The best code of each walk is offered to a pool of so many codes.
    pool_size: int = 256
    # All walks start from random chips until the pool has `fresh_first` codes, and then this share.
    fresh_first: int = 16
    fresh_share: float = 0.05
    # The other walks start from a code of the pool, with this share of its free chips flipped.
    flipped_share: float = 0.06
    # A code that differs from a member in at most this share of the free chips can only replace it.
    nearby_share: float = 0.05
    # After v walks from a code, the pool counts its energy 1 + penalty·√v times.
    penalty: float = 0.02


RESTARTS = Restarts()


def skew_walker(layout: Layout, seed: int, length: int) -> SkewTabu:
    """Make the kernel for a code of this length, with the head that suits it."""
    head = [run * math.sqrt(length) for run in HEAD] if length >= SHORTEST_WITH_HEAD else []
    return SkewTabu(layout, seed, head=head, restarts=RESTARTS)


class Skew(Strategy):
    """Walks among skew-symmetric sequences. For an even length, the kernel adds one chip."""

    name = "skew + search"
    narrow = True
    steps_taken = 0

    def fits(self) -> bool:
        return self.problem.objective.is_energy and 3 <= self.problem.length <= LONGEST_SKEW

    def step_cost(self) -> float:
        return costs.skew_tabu_step(self.problem.length)

    def prepare(self) -> Search:
        def build(layout: Layout, seed: int, _: Team) -> SkewTabu:
            return skew_walker(layout, seed, self.problem.length)

        walkers = Walkers(self.run, WalkerKind(build, self.step_cost()))
        # The kernel restarts its own walks, so to the search they are one walk without end.
        return Search(walkers, random_starts(self.run), self.name)

    def work(self, until: float) -> Steps:
        """Walk on, up to about ten times the steps that it takes to reach the lowest energy."""
        budget = self.run.budget
        enough_steps = math.ceil(100 * 1.15**self.problem.length)
        steps_left = enough_steps - self.steps_taken
        began = budget.iterations
        yield from self.state.work(until, last_iteration=began + steps_left)
        self.steps_taken += budget.iterations - began
        self.done = self.steps_taken >= enough_steps
