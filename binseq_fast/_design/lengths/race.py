"""Choosing the length with the lowest level: rounds of trials, and a long run for their winner."""

import itertools
import math
from collections.abc import Iterable, Iterator

from ..._problem.counting import has_whole_sidelobes
from ..._problem.term import OwnObjective
from ..._runtime.run import Steps
from .orders import MOST_LENGTHS_LOOKED_AT, in_turns, spread, unique
from .promises import Promises, best_first
from .run import RangeRun
from .sizes import ease

# The constants are from `benchmarks/length_range.py constants`.
# Each of two rounds takes this share of the budget. The second has so many times fewer lengths.
ROUND_SHARE = 0.2
THINNING = 4
# A short trial favours short codes, which are sooner done. So the next round takes each length as
# if it were so many dB worse for each factor of 10 by which it is shorter than the longest.
HANDICAP_DB = 10
# Where the peak moves in steps, the winner may be stuck. If so many lengths lie within CLOSE_DB of
# it, a challenger gets this share of the last run, at a length where it can gain LEAST_STEP_DB.
CLOSE_COUNT = 4
CLOSE_DB = 1.5
CHALLENGER_SHARE = 0.5
LEAST_STEP_DB = 0.4
# A run that was given no budget ends if every length that might still win is so far behind.
OUT_OF_REACH_DB = 6


def hold_rounds(run: RangeRun, promises: Promises) -> Steps:
    """Give many lengths a brief trial, and the best of them a longer one."""
    share_of_round = ROUND_SHARE * (1 - run.budget.used())
    count = min(int(share_of_round / run.least_share(run.problem)), len(run.lengths))
    if count > 1:
        share = share_of_round / count
        yield from _trials(run, _field(run, promises), count, share)
        survivors = math.ceil(len(run.reached) / THINNING)
        if survivors > 1:
            yield from _trials(run, _field(run, promises), survivors, THINNING * share)


def hold_final(run: RangeRun, promises: Promises) -> Steps:
    """Give the rest of the budget to the length that is likeliest to end with the lowest level."""
    if run.budget.max_work < math.inf and _are_rivals_out_of_reach(run):
        return
    if _is_close_and_in_steps(run):
        share = (1 - CHALLENGER_SHARE) * (1 - run.budget.used())
        yield from _trials(run, _field(run, promises), 1, share)
        yield from _trials(run, _challengers(run), 1, share=1)
    # If a trial ends early, as at a bound, the next length takes over.
    yield from _trials(run, _field(run, promises), MOST_LENGTHS_LOOKED_AT, share=1)


def _trials(run: RangeRun, lengths: Iterable[int], count: int, share: float) -> Steps:
    """Give this share of the budget to each of the first `count` lengths that can still win."""
    for length in itertools.islice(lengths, MOST_LENGTHS_LOOKED_AT):
        is_over = run.is_spent or run.is_enough or run.is_perfect
        if is_over or not count:
            return
        if job := run.contender(length):
            count -= 1
            yield from run.trial(job, share)
        yield


def _field(run: RangeRun, promises: Promises) -> Iterator[int]:
    """Yield the lengths that have had a trial, the best first, and then the others.

    Those others are in turns a length with a good construction, and one from all over the range.
    """

    def with_handicap(length: int) -> tuple[float, float]:
        standing = run.reached[length]
        # The value of a user's function is not in dB.
        is_in_db = not run.problem.main_term.is_users_code
        decades = math.log10(run.lengths[-1] / length) if is_in_db else 0
        return standing.violation, standing.level_db + HANDICAP_DB * decades

    tried = sorted(run.ranked_lengths(), key=with_handicap)
    return unique(itertools.chain(tried, in_turns(best_first(promises), spread(run.lengths))))


def _are_rivals_out_of_reach(run: RangeRun) -> bool:
    """Whether the leader is at its bound, and all lengths that might beat it are far behind."""
    rival = next(filter(run.contender, run.ranked_lengths()), None)
    if not (run.best and rival):
        return False
    return run.reached[rival].level_db > run.best.standing.level_db + OUT_OF_REACH_DB


def _is_close_and_in_steps(run: RangeRun) -> bool:
    problem = run.problem
    is_peak = problem.objective.name == "psl" and not (
        problem.weighting or OwnObjective.of(problem)
    )
    if not (run.best and is_peak and has_whole_sidelobes(problem)):
        return False
    close_level = run.best.standing.level_db + CLOSE_DB
    return sum(standing.level_db < close_level for standing in run.reached.values()) >= CLOSE_COUNT


def _challengers(run: RangeRun) -> list[int]:
    """Return the lengths by how easy their next step is, without those that were far behind.

    If a length has a peak of 12, a slightly shorter one may reach 11 where it cannot.
    """
    assert run.best
    problem = run.problem
    level = run.best.standing.level_db
    mainlobe_per_chip = problem.sidelobes.mainlobe(problem) / problem.length
    peak_per_chip = mainlobe_per_chip * 10 ** ((level - LEAST_STEP_DB) / 20)
    far_level = level + 2 * CLOSE_DB
    behind = {length for length, standing in run.reached.items() if standing.level_db > far_level}
    lengths = [length for length in run.lengths[-MOST_LENGTHS_LOOKED_AT:] if length not in behind]
    return sorted(lengths, key=lambda n: -ease(problem, n, peak_per_chip * n))
