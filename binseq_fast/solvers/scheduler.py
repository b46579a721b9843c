"""Sharing a run's budget among the likeliest strategies. The unit is a share of that budget."""

from collections.abc import Generator

from .._kernels.core.score import UNSCORED, Score
from .._machine.memory import how_many_fit
from .._runtime.run import Run, Steps
from . import costs, ranking
from ._strategies.strategy import Strategy

# The shares of the budget that the two rounds of trials divide. The winner gets all the rest.
ROUNDS = 0.12, 0.18
# At most so many ranked strategies get a trial, and none with less than this chance of winning.
MOST_RACING, LEAST_CHANCE = 3, 0.05
# The survey has no runs of so many core-seconds, so these trust it less, and can afford to.
LONG_RUN_SECONDS, LEAST_CHANCE_IF_LONG = 5, 0.01
# A trial of fewer core-seconds measures little but the set-up.
LEAST_TRIAL_SECONDS = 0.01


def line_up(run: Run, strategies: list[Strategy]) -> tuple[list[Strategy], list[Strategy]]:
    """Those that race, and those that take over in turn if all of them are done."""
    racing = [strategy for strategy in strategies if not strategy.ranked]
    chances = ranking.chances([strategy for strategy in strategies if strategy.ranked])
    room = sum(ROUNDS) * (1 - run.budget.used())
    least = run.budget.share(0, LEAST_TRIAL_SECONDS)
    # One that searches a narrow class of sequences may find nothing, so it never runs alone.
    in_time = sorted(chances, key=lambda strategy: strategy.least_share() > 1)
    general = next(strategy for strategy in in_time if not strategy.narrow)
    chosen = list(dict.fromkeys([in_time[0], general]))
    is_long = run.budget.work_left(costs.gradient(run.problem)) > LONG_RUN_SECONDS
    least_chance = LEAST_CHANCE_IF_LONG if is_long else LEAST_CHANCE
    most = how_many_fit(costs.search_memory(run.problem), MOST_RACING)
    for strategy in chances:
        if strategy not in chosen and len(chosen) < most and chances[strategy] >= least_chance:
            trials = [*chosen, strategy]
            if least * len(trials) <= room and sum(one.least_share() for one in trials) <= room:
                chosen.append(strategy)
    return racing + chosen, [strategy for strategy in chances if strategy not in chosen]


def schedule(run: Run, strategies: list[Strategy]) -> Steps:
    """Each round gives every strategy a turn, and the best two go on."""
    budget, whole = run.budget, 1 - run.budget.used()
    racing, waiting = line_up(run, strategies)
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
        # An anneal lowers the peak only late. Its tie-break, the energy, falls earlier, so the
        # strategy with the lowest is kept too.
        smoothest = min(ranked, key=lambda one: reached[one].tie, default=None)
        racing = ranked[:2] + [one for one in ranked[2:] if one is smoothest] + silent
    for strategy in racing + waiting:
        if budget.used() < 1:
            yield from strategy.alone()


def _turn(run: Run, strategy: Strategy, share: float) -> Generator[None, None, Score]:
    """Setting up is no part of a turn."""
    strategy.ready()
    if strategy.ranked:
        share = max(share, min(strategy.least_share(), ROUNDS[-1]))
    run.found.best_of_turn = None
    yield from strategy.work(min(run.budget.used() + share, 1))
    return run.score_of_turn()
