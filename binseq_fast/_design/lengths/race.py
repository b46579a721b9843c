"""Choosing the length with the lowest level: rounds of trials, and a long run for their winner."""

import itertools
import math
from collections.abc import Iterable, Iterator

from ..._runtime.run import Steps
from .constructed import Constructed, best_first
from .orders import MOST_LENGTHS_LOOKED_AT, in_turns, spread, unique
from .run import RangeRun

# These constants were set on random problems. `benchmarks/length_range.py constants` changes
# those of the rounds.
# Each of two rounds takes this share of the budget. The second has so many times fewer lengths.
ROUND_SHARE = 0.2
THINNING = 4
# A short trial favours short codes, which are sooner done. So the next round takes each length as
# if it were so many dB worse for each factor of 10 by which it is shorter than the longest.
HANDICAP_DB = 10
# A run that was given no budget ends if each tried length that can still win is so far behind.
OUT_OF_REACH_DB = 6


def run_brief_trials(run: RangeRun, constructed: Constructed) -> Steps:
    """Give many lengths a brief trial, and the best of them a longer one."""
    share_of_round = ROUND_SHARE * (1 - run.budget.used())
    count = min(int(share_of_round / run.least_share(run.problem)), len(run.lengths))
    if count > 1:
        share = share_of_round / count
        yield from _trials(run, _lengths_to_try(run, constructed), count, share)
        survivors = math.ceil(len(run.reached) / THINNING)
        if survivors > 1:
            yield from _trials(run, _lengths_to_try(run, constructed), survivors, THINNING * share)


def run_best_length(run: RangeRun, constructed: Constructed) -> Steps:
    """Give the rest of the budget to the length that is likeliest to end with the lowest level."""
    if run.budget.max_work < math.inf and _are_rivals_out_of_reach(run):
        return
    # If a trial ends early, as at a bound, the next length takes over.
    yield from _trials(run, _lengths_to_try(run, constructed), MOST_LENGTHS_LOOKED_AT, share=1)


def _trials(run: RangeRun, lengths: Iterable[int], count: int, share: float) -> Steps:
    """Give this share of the budget to each of the first `count` lengths that can still win."""
    for length in itertools.islice(lengths, MOST_LENGTHS_LOOKED_AT):
        is_over = run.is_spent or run.has_met_goal or run.is_perfect
        if is_over or not count:
            return
        if job := run.job_if_it_can_win(length):
            count -= 1
            yield from run.trial(job, share)
        yield


def _lengths_to_try(run: RangeRun, constructed: Constructed) -> Iterator[int]:
    """Yield the lengths that have had a trial, the best first, and then the others.

    Those others are in turns a length with a good construction, and one from all over the range.
    """

    def with_handicap(length: int) -> tuple[float, float]:
        standing = run.reached[length]
        # The value of a user's function is not in dB.
        is_in_db = not run.problem.main_term.is_users_code
        decades = math.log10(run.lengths[-1] / length) if is_in_db else 0
        return standing.violation, standing.level_db + HANDICAP_DB * decades

    tried = sorted(run.reached, key=with_handicap)
    return unique(itertools.chain(tried, in_turns(best_first(constructed), spread(run.lengths))))


def _are_rivals_out_of_reach(run: RangeRun) -> bool:
    """Whether the leader is at its bound, and all tried lengths that can win are far behind."""
    rival = next(filter(run.job_if_it_can_win, run.ranked_lengths()), None)
    if not (run.best and rival):
        return False
    return run.reached[rival].level_db > run.best.standing.level_db + OUT_OF_REACH_DB
