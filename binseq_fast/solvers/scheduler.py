"""Sharing a run's budget among the likeliest strategies. The unit is a share of that budget."""

from collections.abc import Generator

from .._kernels.core.score import UNSCORED, Score
from .._runtime.run import Run, Steps
from . import costs, ranking
from ._strategies.strategy import Strategy

# The shares of the budget that the two rounds of trials divide. The winner gets all the rest.
ROUND_SHARES = 0.12, 0.18
# At most so many ranked strategies get a trial, and none with less than this chance of winning.
MOST_RACING = 3
LEAST_CHANCE = 0.05
# The ranking's survey has no runs of so many core-seconds. A run that long therefore also tries
# less likely strategies, which it can afford.
LONG_RUN_SECONDS = 5
LEAST_CHANCE_IF_LONG = 0.01
# A trial of fewer core-seconds measures little but the set-up.
LEAST_TRIAL_SECONDS = 0.01


def line_up(run: Run, strategies: list[Strategy]) -> tuple[list[Strategy], list[Strategy]]:
    """Return the strategies that race, and the others, which take over if all racers are done."""
    unranked = [strategy for strategy in strategies if not strategy.needs_ranking]
    chances = ranking.chances([strategy for strategy in strategies if strategy.needs_ranking])
    share_of_trials = sum(ROUND_SHARES) * (1 - run.budget.used())
    is_long = run.budget.work_left(costs.gradient(run.problem)) > LONG_RUN_SECONDS
    least_chance = LEAST_CHANCE_IF_LONG if is_long else LEAST_CHANCE
    most_racing = costs.searches_that_fit(run.problem, MOST_RACING)
    chosen = _first_choices(list(chances))
    for strategy, chance in chances.items():
        may_join = strategy not in chosen and len(chosen) < most_racing and chance >= least_chance
        if may_join and _trials_fit(run, [*chosen, strategy], share_of_trials):
            chosen.append(strategy)
    waiting = [strategy for strategy in chances if strategy not in chosen]
    return unranked + chosen, waiting


def _first_choices(likeliest_first: list[Strategy]) -> list[Strategy]:
    """Return the likeliest strategy, with a general one beside it if it is narrow.

    A narrow strategy may find nothing, so it never runs alone. It comes last if its shortest useful
    turn is longer than the whole budget.
    """
    in_order = sorted(
        likeliest_first, key=lambda strategy: strategy.narrow and strategy.least_share() > 1
    )
    first = in_order[0]
    general = next(strategy for strategy in in_order if not strategy.narrow)
    return [first] if first is general else [first, general]


def _trials_fit(run: Run, strategies: list[Strategy], share: float) -> bool:
    """Whether this share of the budget gives each strategy the time and the steps for a trial."""
    if run.budget.share(0, LEAST_TRIAL_SECONDS) * len(strategies) > share:
        return False
    return sum(strategy.least_share() for strategy in strategies) <= share


def schedule(run: Run, strategies: list[Strategy]) -> Steps:
    """Hold the rounds of trials, and give the rest of the budget to the winner.

    The list of strategies is emptied, so that one which drops out frees its memory.
    """
    budget = run.budget
    available = 1 - budget.used()
    racing, waiting = line_up(run, strategies)
    strategies.clear()
    for share in ROUND_SHARES:
        reached: dict[Strategy, Score] = {}
        for strategy in list(racing):
            if len(racing) > 1 and budget.used() < 1:
                reached[strategy] = yield from _turn(run, strategy, share * available / len(racing))
            if strategy.done:
                racing.remove(strategy)
        racing = _survivors(racing, reached)
    for strategy in racing + waiting:
        if budget.used() < 1:
            yield from strategy.alone()


def _survivors(racing: list[Strategy], reached: dict[Strategy, Score]) -> list[Strategy]:
    """Return the strategies that go on after a round, the best first.

    The best two go on. An anneal lowers the peak only late, while its tie-break, the energy, falls
    earlier, so the strategy with the lowest tie-break goes on too. One that has offered nothing
    yet cannot be judged, and stays in the last place.
    """
    unjudged = [strategy for strategy in racing if reached.get(strategy, UNSCORED) == UNSCORED]
    judged = [strategy for strategy in racing if strategy not in unjudged]
    judged.sort(key=reached.__getitem__)
    survivors = judged[:2]
    if judged:
        lowest_tie = min(judged, key=lambda strategy: reached[strategy].tie)
        if lowest_tie not in survivors:
            survivors.append(lowest_tie)
    return survivors + unjudged


def _turn(run: Run, strategy: Strategy, share: float) -> Generator[None, None, Score]:
    """Let a strategy work for a share of the budget, and return the best score that it offered.

    The share is counted from the end of the strategy's set-up. A ranked strategy that needs more
    for a useful turn gets that, up to the share of the whole last round.
    """
    strategy.ready()
    if strategy.needs_ranking:
        shortest_useful = min(strategy.least_share(), ROUND_SHARES[-1])
        share = max(share, shortest_useful)
    run.found.best_of_turn = None
    yield from strategy.work(min(run.budget.used() + share, 1))
    # A strategy that is done needs no score, which after a filter takes long to work out.
    return UNSCORED if strategy.done and not strategy.needs_ranking else run.score_of_turn()
