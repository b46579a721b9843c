from dataclasses import replace

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._kernels.core.score import Score
from binseq_fast._problem.feature import SYMMETRIES, Feature
from binseq_fast._problem.problem import Problem
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.solvers import ranking
from binseq_fast.solvers._strategies import STRATEGIES, Strategy, fitting
from binseq_fast.solvers.scheduler import schedule


@pytest.fixture
def race(monkeypatch):
    """The steps of each turn, for strategies that always reach the given values.

    The ranking has them in the order given, with equal chances unless others are named.
    """

    def run_race(values, steps=10_000, narrow=(), done_after=None, ties=None, chances=None):
        turns = {name: [] for name in values}

        class Steady(Strategy):
            def work(self, until):
                budget = self.run.budget
                turns[self.name].append(round(until * steps) - budget.iterations)
                budget.spend(turns[self.name][-1], 0)
                score = Score(0, values[self.name], (ties or {}).get(self.name, 0))
                self.run.found.best_of_turn = self.run.best._replace(score=score)
                self.done = len(turns[self.name]) == (done_after or {}).get(self.name)
                yield

        def ranked(strategies):
            return {strategy: (chances or {}).get(strategy.name, 0.25) for strategy in strategies}

        monkeypatch.setattr(ranking, "chances", ranked)
        kinds = [type(name, (Steady,), {"name": name, "narrow": name in narrow}) for name in values]
        bf.design(64, method=lambda run, _: schedule(run, [k(run) for k in kinds]), max_iter=steps)
        return turns

    return run_race


def test_the_three_likeliest_race_and_the_winner_gets_the_rest(race):
    turns = race({"a": 4, "b": 2, "c": 3, "d": 1})
    assert turns == {"a": [400], "b": [400, 900, 7000], "c": [400, 900], "d": []}


def test_a_strategy_without_a_chance_takes_no_time(race):
    assert race({"a": 2, "b": 1}, chances={"b": 0.01}) == {"a": [10_000], "b": []}


def test_the_lowest_smooth_norm_earns_a_second_turn_despite_a_high_peak(race):
    turns = race({"a": 4, "b": 1, "c": 3}, ties={"a": -1})
    assert turns == {"a": [400, 600], "b": [400, 600, 7000], "c": [400, 600]}


def test_a_winner_that_is_done_leaves_its_time_to_the_next(race):
    turns = race({"a": 1, "b": 2}, done_after={"a": 2})
    assert turns == {"a": [600, 900], "b": [600, 7900]}


def test_a_small_budget_goes_to_the_first_general_strategy(race):
    assert race({"a": 1, "b": 3, "c": 2}, 20, narrow="a") == {"a": [], "b": [20], "c": []}


# For each strategy, a problem that it fits.
FITTED = {
    "Constructions": {"length": 127},
    "Partners": {"length": 20, "count": 2, "complementary": True, "pinned": ["+-" * 10, ""]},
    "GolaySet": {"length": 20, "count": 2, "complementary": True},
    "GivenStart": {"length": 20},
    "ShorterSets": {"length": 28, "count": 6, "complementary": True},
    "FromMatched": {"length": 40, "taps": 80},
    "Chirps": {"length": 40, "taps": 80},
    "SkewForFilter": {"length": 40, "taps": 80},
    "NearGolay": {"length": 21, "count": 2, "complementary": True},
    "Mirror": {"length": 500, "lags": "1-20"},
    "Defects": {"length": 500, "lags": "1-20"},
    "Skew": {"length": 51, "objective": "isl"},
    "Legendre": {"length": 500},
    "NearFamily": {"length": 256, "count": 32},
    "Cosets": {"length": 700, "count": 60, "objective": "l6"},
    "RandomAnneal": {"length": 900},
    "WithoutFeatures": {"length": 50, "max_run": 5},
    "RandomWalk": {"length": 50},
    "Separately": {"length": 60, "count": 9, "weights": {"cross": 0}},
    "OneByOne": {"length": 60, "count": 9, "limits": {"auto": 6, "cross": 28}},
    "Multipliers": {"length": 999, "correlation": "periodic"},
}


class Unheard(Feature):
    name = group = "a kind of feature that nothing lists"
    symmetries = SYMMETRIES


@pytest.mark.parametrize("kind", STRATEGIES)
def test_a_strategy_is_not_given_a_feature_that_it_does_not_list(kind):
    def fitted(problem):
        x0 = np.ones((problem.count, problem.length), np.int8)
        return len(fitting(Run(problem, "auto", 0, x0, Budget(), None, 1), (kind,)))

    problem = Problem.checked(**FITTED[kind.__name__])
    assert fitted(problem) == 1
    assert fitted(replace(problem, features=(*problem.features, Unheard()))) == 0
