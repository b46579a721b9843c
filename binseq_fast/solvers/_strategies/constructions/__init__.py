"""The algebraic constructions. Each kind is one file, and one line in the table."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...._problem.caching import cached
from ...._problem.checks import Chips
from ...._problem.objective import Objective
from ...._problem.problem import SMALL, Problem
from ...._runtime.run import UNSCORED, Best, Run, Steps
from ... import costs
from ..._search.symmetry import shuffled
from . import complementary, lag_zero, sets, singles, windows
from .members import SAMPLE, Judge
from .pool import Construction, Pool
from .shifts import shifted_members, shifts_matter

CONSTRUCTIONS = (
    Construction(singles.fits, singles.pools),
    Construction(lag_zero.fits, lag_zero.pools),
    Construction(windows.fits, windows.pools),
    Construction(sets.fits, sets.pools),
    Construction(complementary.fits, complementary.pools),
)
# Choosing members and shifts gets this share of the budget, and at least these modelled seconds.
SHARE_OF_BUDGET, LEAST_WORK = 0.1, 0.01
# No search improves on a periodic family, so the choice of its members gets more.
SHARE_IF_PERIODIC = 0.3
# The pools within this factor of the best one get their members and shifts chosen, up to so many.
CLOSE, MOST_REFINED = 1.15, 2
MOST_CANDIDATES = 1024
# Under constraints, codes are looked at up to this many chips, to find those that need few flips.
MOST_CHIPS_LOOKED_AT = 1 << 24
SOURCE = "construction"


def offer_constructions(run: Run) -> Steps:
    problem = run.problem
    if problem.total * problem.length <= SMALL:
        if best := best_of_small(problem):
            run.accept(shuffled(best.chips, problem, run.draws), best.found_by, best.score)
    else:
        work = run.work_left(costs.gradient(problem))
        judge, best = Judge(problem, run.layout_of, run.threads), None
        share = SHARE_IF_PERIODIC if not shifts_matter(problem) else SHARE_OF_BUDGET
        judge.late = lambda: run.budget.timed and run.budget.used() > share / 2
        for found in _improving(judge, max(share * work, LEAST_WORK), run.target):
            if found and (not best or found.chips is not best.chips):
                best = found
                if best.score == UNSCORED:
                    run.hold(best.chips, best.found_by, source=SOURCE)
                else:
                    chips = shuffled(best.chips, problem, run.draws)
                    run.accept(chips, best.found_by, best.score, SOURCE)
            yield
        run.budget.work += min(judge.work, work / 2)
    yield


@cached
def best_of_small(problem: Problem) -> Best | None:
    """It depends on the problem alone, so that repeated calls can share it."""
    found = filter(None, _improving(Judge(problem, Problem.layout, 1), LEAST_WORK))
    return [None, *found][-1]


def _improving(judge: Judge, work: float, target: float | None = None) -> Iterator[Best | None]:
    """After each slice of work, the best so far or None. Only the last is sure to be scored.

    The first members of a pool are scored at once if a sample of them meets the `target`.
    """
    problem = judge.problem
    # Members are chosen by the correlations of all pairs of candidates.
    affordable = math.isqrt(int(work / MOST_REFINED / costs.transform(problem)))
    most = max(problem.count, min(affordable, MOST_CANDIDATES))
    wanted = most + problem.total - problem.count
    if problem.constrained:
        wanted = max(wanted, min(MOST_CHIPS_LOOKED_AT // problem.length, 64 * problem.count))
    sample = problem.count if problem.summed else min(problem.count, SAMPLE)
    ranked: list[tuple[tuple[float, ...], Pool]] = []
    # Where shifts matter, a family is only a start, and one that takes long to score is left out.
    hurried = shifts_matter(problem) and costs.evaluation(problem) > work / 2
    for pool in (p for c in CONSTRUCTIONS if c.fits(problem) for p in c.pools(problem, wanted)):
        if hurried and pool.shiftable:
            continue
        pool = pool._replace(codes=judge.usable(pool.codes, most))
        if not ranked:
            yield Best(pool.codes[: problem.count], UNSCORED, pool.name)
        ranked.append((_rank(judge, pool.codes[np.arange(sample) * problem.count // sample]), pool))
        if target is not None and ranked[-1][0][0] <= target:
            first = pool.codes[: problem.count]
            yield Best(first, judge.score(first), pool.name)
        ranked = sorted(ranked, key=lambda entry: entry[0])[:MOST_REFINED]
        yield Best(ranked[0][1].codes[: problem.count], UNSCORED, ranked[0][1].name)
    best = None
    ranked = [entry for entry in ranked if entry[0][0] <= CLOSE * ranked[0][0][0]]
    for rank, pool in ranked:
        codes = pool.codes
        if sample == problem.count == len(codes) and not (
            pool.shiftable and shifts_matter(problem)
        ):
            found = Best(codes, (rank[0], rank[2]), pool.name)
        elif best and (costs.evaluation(problem) > work or judge.late()):
            break
        else:
            if pool.shiftable and shifts_matter(problem):
                codes = yield from shifted_members(judge, codes, work / len(ranked))
            else:
                codes = judge.best_members(codes)
            found = Best(codes, judge.score(codes), pool.name)
        if best is None or found.score[0] < best.score[0]:
            best = found
        yield best


def _rank(judge: Judge, codes: Chips) -> tuple[float, ...]:
    """The objective; on a tie the peak over all lags, and then the objective's own tie-break."""
    problem, (value, tie) = judge.problem, judge.score(codes)
    if problem.all_lags:
        return value, 0, tie
    everywhere = ((0, problem.length - 1),)
    whole = replace(problem, chosen=everywhere, objective=Objective.parse("psl"), weighting=None)
    return value, judge.score(codes[:SAMPLE], whole)[0], tie
