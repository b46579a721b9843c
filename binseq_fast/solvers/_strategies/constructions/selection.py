"""Ranking the pools that the constructions offer, and drawing sets of codes from the best."""

import math
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...._kernels.core.score import UNSCORED, Score
from ...._problem.checks import Chips
from ...._problem.objective import Objective
from ...._problem.problem import Problem, is_full_set_isl
from ...._runtime.candidates import Candidate
from ....constraints import feasible_signs
from ... import costs
from .members import LEAST_WORK, MOST_CANDIDATES, SAMPLE, Judge
from .pool import Construction, Pool
from .shifts import shifted_members, shifts_matter

# So many of the best pools are kept.
KEPT_POOLS = 4
# Members and shifts are chosen in at most so many pools, and only in those whose value is within
# this factor of the best.
REFINED_POOLS = 2
CLOSE_FACTOR = 1.15
# A pool is dropped if its sample has over this multiple of the value of random chips, since any
# search would do better from those. The margin is about the spread of their peak.
WORSE_THAN_RANDOM = 1.15


class PoolRank(NamedTuple):
    """How good a sample of a pool's codes is. Ranks compare as tuples, and lower is better."""

    value: float
    # For a window, the peak over all lags. It is 0 where all lags count anyway.
    overall_peak: float
    tie: float


class RankedPool(NamedTuple):
    rank: PoolRank
    pool: Pool


def candidate_sets(
    constructions: Sequence[Construction], judge: Judge, work: float, target: float | None = None
) -> Iterator[Candidate | None]:
    """Yield sets of codes, or None after a slice of work that ended without one.

    While the pools are ranked, the sets are UNSCORED, unless they may meet the target. After that
    the most promising pool comes first, and a later set only if its value is no higher. The choice
    is planned to take `work` modelled seconds.
    """
    ranked = yield from _rank_pools(constructions, judge, work, target)
    if not ranked:
        return
    lowest = yield from _first_members(judge, ranked, work)
    best_value = ranked[0].rank.value
    close = [pool for rank, pool in ranked if rank.value <= CLOSE_FACTOR * best_value]
    yield from _chosen_members(judge, close[:REFINED_POOLS], work, lowest)


def _first_members(
    judge: Judge, ranked: list[RankedPool], work: float
) -> Generator[Candidate | None, None, float]:
    """Yield the first members of each pool, which need no choice, and return their lowest value."""
    problem = judge.problem
    scoring_is_slow = costs.evaluation(problem) > 2 * work
    lowest = math.inf
    for rank, pool in ranked:
        # A sample of the members is no worse than all, so its value can rule the pool out.
        may_be_lower = rank.value < lowest
        out_of_work = scoring_is_slow and lowest < math.inf
        if out_of_work or not may_be_lower:
            continue
        codes = pool.codes[: problem.count]
        if _sample_size(problem) == problem.count:
            # These codes were the sample.
            score = Score(violation=0, value=rank.value, tie=rank.tie)
        else:
            score = judge.score(codes)
        yield Candidate(codes, score, pool.name) if score.value < lowest else None
        lowest = min(lowest, score.value)
    return lowest


def _chosen_members(
    judge: Judge, pools: list[Pool], work: float, lowest: float
) -> Iterator[Candidate | None]:
    """Choose members and shifts in each pool, and yield the sets that are no worse than before."""
    problem = judge.problem
    for pool in pools:
        if judge.late() or costs.evaluation(problem) > work:
            return
        if pool.shiftable and shifts_matter(problem):
            codes = yield from shifted_members(judge, pool.codes, work / len(pools))
            codes = feasible_signs(codes, problem, judge.rng)
        elif len(pool.codes) > problem.count:
            codes = judge.best_members(pool.codes)
        else:
            continue
        score = judge.score(codes)
        yield Candidate(codes, score, pool.name) if score.value <= lowest else None
        lowest = min(lowest, score.value)


def _sample_size(problem: Problem) -> int:
    """Return how many codes rank a pool. A set's ISL needs all, whose autocorrelations cancel."""
    return problem.count if is_full_set_isl(problem) else min(problem.count, SAMPLE)


def _most_candidates(problem: Problem, work: float) -> int:
    """Return how many codes of a pool can compete to be members, within this work.

    Members are chosen by the correlations of all pairs of candidates.
    """
    work_per_pool = work / REFINED_POOLS
    correlations = work_per_pool / costs.transform(problem) / problem.sidelobes.doppler_shift_count
    affordable = math.isqrt(int(correlations))
    return max(problem.count, min(affordable, MOST_CANDIDATES))


def codes_to_build(problem: Problem, candidates: int, work: float) -> int:
    """Return how many codes a pool should have, so that enough usable candidates remain."""
    # A pool may hold the fixed codes, which are of no use.
    wanted = candidates + problem.count_with_fixed - problem.count
    if not problem.constraints:
        return wanted
    # More codes are looked at, to find those that need few flips. That may take at least 0.1 s,
    # unless a short time limit has cut the work to less than the usual least.
    chips_per_second = 4e7
    is_hurried = work < LEAST_WORK
    seconds = work if is_hurried else max(work, 0.1)
    affordable = int(chips_per_second * seconds / problem.length)
    return max(wanted, min(affordable, 64 * problem.count))


def all_pools(
    constructions: Sequence[Construction], problem: Problem, wanted: int, work: float
) -> Iterator[Pool]:
    for construction in constructions:
        if construction.fits(problem):
            yield from construction.pools(problem, wanted, work)


def _rank_pools(
    constructions: Sequence[Construction], judge: Judge, work: float, target: float | None
) -> Generator[Candidate | None, None, list[RankedPool]]:
    """Return the best pools in order, as ranked by a sample of each beside random chips.

    Meanwhile, yield the first members of the leading pool without a score, in case the run ends.
    Those of a pool that may meet the target are yielded with their score.
    """
    problem = judge.problem
    count = problem.count
    sample_size = _sample_size(problem)
    # The sample is spread evenly over a pool's first `count` codes.
    sample_rows = np.arange(sample_size) * count // sample_size
    candidates = _most_candidates(problem, work)
    wanted = codes_to_build(problem, candidates, work)
    # Where shifts matter, a shiftable pool is only a start. It is left out if scoring takes long.
    skips_shiftable = shifts_matter(problem) and costs.evaluation(problem) > work
    ranked: list[RankedPool] = []
    of_random_chips = math.nan
    for index, pool in enumerate(all_pools(constructions, problem, wanted, work)):
        if index and judge.out_of_time():
            break
        if skips_shiftable and pool.shiftable:
            continue
        pool = pool._replace(codes=judge.usable(pool.codes, candidates))
        first_members = pool.codes[:count]
        sample = pool.codes[sample_rows]
        score = judge.score(sample)
        if math.isnan(of_random_chips):
            of_random_chips = _value_of_random_chips(judge, sample_size)
        may_gain_by_shifts = pool.shiftable and shifts_matter(problem) and work > LEAST_WORK
        if score.value > WORSE_THAN_RANDOM * of_random_chips and not may_gain_by_shifts:
            yield None
            continue
        rank = PoolRank(score.value, _overall_peak(judge, sample), score.tie)
        if target is not None and rank.value <= target:
            yield Candidate(first_members, judge.score(first_members), pool.name)
        ranked.append(RankedPool(rank, pool))
        ranked.sort(key=lambda entry: entry.rank)
        del ranked[KEPT_POOLS:]
        leader = ranked[0].pool
        yield Candidate(leader.codes[:count], UNSCORED, leader.name)
    return ranked


def _value_of_random_chips(judge: Judge, count: int) -> float:
    shape = count, judge.problem.length
    # The judge's own generator is left alone, so that its other choices do not depend on this one.
    rng = np.random.default_rng(0)
    chips = judge.problem.alphabet.random_chips(shape, rng)
    return judge.score(feasible_signs(chips, judge.problem, rng)).value


def _overall_peak(judge: Judge, codes: Chips) -> float:
    """Return the peak over all lags for a problem with a window, and otherwise 0."""
    problem = judge.problem
    if problem.all_lags:
        return 0.0
    over_all_lags = replace(
        problem,
        requested_lags=((0, problem.length - 1),),
        objective=Objective.parse("psl"),
        weighting=None,
    )
    return judge.score(codes[:SAMPLE], over_all_lags).value
