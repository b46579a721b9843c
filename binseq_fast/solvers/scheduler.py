"""Sharing a run's budget among strategies, by successive halving. The unit is a share of it."""

import math
from collections.abc import Generator

from .._kernels.core.score import UNSCORED, Score
from .._machine.memory import how_many_fit
from .._runtime.run import Run, Steps
from . import costs
from ._strategies.strategy import Strategy

# The shares of the budget that the two rounds of trials divide. The winner gets all the rest.
ROUNDS = 0.12, 0.18


def admitted(run: Run, strategies: list[Strategy]) -> list[Strategy]:
    """Those whose shortest useful turns fit into the trials, in the order of the table.

    The first general search is admitted in any case.
    """
    room = sum(ROUNDS) * (1 - run.budget.used())
    first = next(one for one in strategies if one.least_share() and not one.narrow)
    racing = []
    for strategy in strategies:
        if strategy is first or strategy.least_share() <= max(room, 0):
            racing.append(strategy)
            room -= strategy.least_share()
    return racing[: 1 + how_many_fit(costs.search_memory(run.problem), len(racing))]


def schedule(run: Run, strategies: list[Strategy]) -> Steps:
    """Each round gives every strategy a turn, and keeps the better half of them."""
    budget, whole = run.budget, 1 - run.budget.used()
    racing = admitted(run, strategies)
    # A strategy that drops out must free its memory.
    strategies.clear()
    for share in ROUNDS:
        reached: dict[Strategy, Score] = {}
        for strategy in list(racing):
            if len(racing) > 1 and budget.used() < 1:
                reached[strategy] = yield from _turn(run, strategy, share * whole / len(racing))
            if strategy.done:
                racing.remove(strategy)
        # A strategy that has offered nothing yet cannot be judged, and stays in the last place.
        silent = [one for one in racing if reached.get(one, UNSCORED) == UNSCORED]
        ranked = sorted((one for one in racing if one not in silent), key=reached.__getitem__)
        kept = max(2, math.ceil(len(ranked) / 2))
        # An anneal lowers the peak only late. The second part of its score, the sum of |r|^q,
        # falls earlier, so the strategy with the lowest such sum is kept too.
        smoothest = min(ranked, key=lambda one: reached[one].tie, default=None)
        racing = ranked[:kept] + [one for one in ranked[kept:] if one is smoothest] + silent
    for strategy in racing:
        if budget.used() < 1:
            yield from strategy.alone()


def _turn(run: Run, strategy: Strategy, share: float) -> Generator[None, None, Score]:
    """Setting up is no part of a turn."""
    strategy.ready()
    share, run.found.best_of_turn = max(share, min(strategy.least_share(), ROUNDS[-1])), None
    yield from strategy.work(min(run.budget.used() + share, 1))
    return run.score_of_turn()
