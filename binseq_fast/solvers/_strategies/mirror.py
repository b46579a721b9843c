"""Search among folded sequences, for a clear window of short lags.

folding.py reduces the problem to giving r_u(2), r_u(4), ... set values, for a sequence u of a
quarter of the length. r_u(2k) is the sum of the autocorrelations at lag k of the even chips and of
the odd chips of u. Each of these two strands is searched on its own, towards half of the targets,
and any two states whose errors cancel give a solution. So n steps try n² sequences.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from ..._kernels.search.chip_state import ChipState
from ..._kernels.search.meet_in_the_middle import HashingTabu
from ..._kernels.search.tabu_full import MOST_CHIPS, FullTabu, cost_tables
from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from ..._runtime.slices import in_slices
from ...families.folding import BEAM, Ends, Folding
from .. import costs
from .._search.restarts import WALK
from .strategy import Strategy

# On longer windows, no two states match in any time that we have tried.
LONGEST_WINDOW = 112
# The hashes of a walk of so many steps take 8 MB.
LONGEST_WALK = 1 << 20


class Mirror(Strategy):
    """It aims first at a peak that is easy to reach, then at each lower one, and then is done."""

    name, supports, narrow = "mirror + search", frozenset({"window"}), True

    def fits(self) -> bool:
        window, n = self.problem.last_lag, self.problem.length
        return 4 <= window <= min(LONGEST_WINDOW, n // 8) and n <= 2 * MOST_CHIPS

    def work(self, until: float) -> Steps:
        for _ in self.search:
            yield
            if self.run.budget.used() >= until:
                return
        self.done = True

    def prepare(self) -> Steps:
        run, length, window = self.run, self.problem.length, self.problem.last_lag
        # An odd core has no sidelobes at odd lags, and so suits most lengths best.
        paddings = (0, 2, 1) if length % 2 else (1, 0, 2)
        for limits in ((3,), (2,), (1,)) if length % 2 else ((2, 3), (1,)):
            x = run.best.chips[0].astype(np.int32)
            peak = max(abs(x[lag:] @ x[:-lag]) for lag in range(1, window + 1))
            for limit, padding in itertools.product(limits, paddings):
                if limit >= peak or run.kernels.stopped:
                    break
                folding = Folding(length, window, padding)
                choices = folding.choose_ends(limit, run.rng)
                run.budget.charge(1e-6 * BEAM * window)
                yield
                if choices:
                    yield from _match_strands(run, folding, choices)
                    break


def _match_strands(run: Run, folding: Folding, choices: list[Ends]) -> Steps:
    """Each walk that finds no match is followed by one four times as long."""
    lags = range(1, len(choices[0].targets) + 1)
    strands = [Problem.checked((folding.quarter + extra) // 2, 1, lags) for extra in (1, 0)]
    walkers = [
        FullTabu(ChipState(run.kernels.layout_of(strand)), run.draws.seed()) for strand in strands
    ]
    cost, steps = costs.full_tabu_step(strands[0]), WALK
    for ends in itertools.cycle(choices):
        if run.budget.used() >= 1 or run.kernels.stopped:
            return
        noise = run.rng.choice(np.array([1, -1], np.int8), len(ends.chips))
        free = np.where(ends.chips, ends.chips, noise)
        views = free[: folding.quarter : 2], free[1 : folding.quarter : 2]
        # With its ends held, a strand's sidelobes move in steps of 4.
        first = np.array([np.sum(views[0][k:] * views[0][:-k]) for k in lags])
        share = first + 4 * np.rint((ends.targets / 2 - first) / 4)
        team = []
        for walker, view, targets in zip(
            walkers, views, (share, ends.targets - share), strict=True
        ):
            walker.tables = cost_tables(2, 2)
            walker.start(view[None].copy())
            walker.hold_ends(folding.margin // 2)
            team.append(HashingTabu(walker, targets.astype(np.float32), steps))
        yield from in_slices(run, team, cost, steps)
        if match := _first_match(team[0].keys(), -team[1].keys()):
            for hashed, view, step in zip(team, views, match, strict=True):
                view[:] = hashed.chips_after(step)
            run.accept(folding.unfolded(free)[None], Mirror.name)
            yield
            return
        steps = min(4 * steps, LONGEST_WALK)


def _first_match(a: NDArray[np.uint64], b: NDArray[np.uint64]) -> tuple[int, int] | None:
    if not len(b):
        return None
    ours, theirs = np.sort(a), np.sort(b)
    common = ours[theirs.take(np.searchsorted(theirs, ours), mode="clip") == ours]
    return (int(np.argmax(a == common[0])), int(np.argmax(b == common[0]))) if len(common) else None
