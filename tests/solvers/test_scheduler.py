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
    """The steps that each strategy gets in all, if it always reaches the given value.

    The ranking has them in the order given, with equal chances unless others are named.
    """

    def run_race(values, steps=10_000, narrow=(), done_after=None, ties=None, chances=None):
        taken = dict.fromkeys(values, 0)

        class Steady(Strategy):
            def work(self, until):
                budget = self.run.budget
                most = (done_after or {}).get(self.name, steps)
                turn = min(round(until * steps) - budget.iterations, most - taken[self.name])
                budget.spend(turn, 0)
                taken[self.name] += turn
                score = Score(0, values[self.name], (ties or {}).get(self.name, 0))
                self.run.found.best_of_turn = self.run.best._replace(score=score)
                self.done = taken[self.name] == most
                yield

        def ranked(strategies):
            return {strategy: (chances or {}).get(strategy.name, 0.25) for strategy in strategies}

        monkeypatch.setattr(ranking, "chances", ranked)
        kinds = [type(name, (Steady,), {"name": name, "narrow": name in narrow}) for name in values]
        bf.design(64, method=lambda run, _: schedule(run, [k(run) for k in kinds]), max_iter=steps)
        assert sum(taken.values()) == steps
        return taken

    return run_race


@pytest.mark.parametrize("winner", "abc")
def test_the_best_of_the_likeliest_gets_most_of_the_budget(race, winner):
    taken = race({"a": 4, "b": 2, "c": 3} | {winner: 1})
    assert taken[winner] > 10_000 / 2
    assert min(taken.values()) > 0


def test_a_strategy_that_is_further_behind_drops_out_sooner(race):
    taken = race({"a": 4, "b": 2, "c": 3})
    assert taken["a"] < taken["c"] < taken["b"]


def test_many_strategies_do_not_dilute_the_budget(race):
    taken = race({name: 20 - place for place, name in enumerate("abcdefghijkl")})
    assert taken["l"] == 0
    assert max(taken.values()) > 10_000 / 2


def test_a_strategy_without_a_chance_takes_no_time(race):
    assert race({"a": 2, "b": 1}, chances={"b": 0.01})["b"] == 0


def test_the_lowest_smooth_norm_earns_more_time_despite_a_high_peak(race):
    values = {"a": 4, "b": 1, "c": 3}
    taken = race(values, ties={"a": -1})
    assert race(values)["a"] < taken["a"] < taken["b"]


@pytest.mark.parametrize("steps", [100, 1000, 3000])
def test_a_winner_that_is_done_leaves_its_time_to_the_next(race, steps):
    assert race({"a": 1, "b": 2}, done_after={"a": steps})["b"] == 10_000 - steps


def test_a_small_budget_goes_to_the_first_general_strategy(race):
    assert race({"a": 1, "b": 3, "c": 2}, 20, narrow="a")["b"] == 20


def test_the_likeliest_general_strategy_keeps_its_place_however_short_the_budget(race):
    assert race({"a": 2, "b": 1}, 5)["a"] == 5


# For each strategy, a problem that it fits.
FITTED = {
    "Constructions": {"length": 127},
    "DifferenceSets": {"length": 73, "correlation": "periodic", "ones": 9},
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
    "PhaseConstructions": {"length": 16, "phases": 4},
    "ShortPasses": {"length": 20, "phases": 5},
    "FromBinary": {"length": 20, "phases": 4},
    "FromFewPhases": {"length": 200, "lags": "1-4", "phases": 8},
    "GivenPhases": {"length": 20, "phases": 5},
    "FromChirp": {"length": 20, "phases": 5},
    "FromNoise": {"length": 20, "phases": "free"},
    "FromBest": {"length": 20, "phases": 5},
    "ForMatchedFilter": {"length": 20, "phases": 5, "taps": 40},
    "ForSpectrum": {"length": 20, "phases": 5, "objective": sum, "spectrum": {"0.1-0.2": -3}},
}


class Unheard(Feature):
    name = group = "a kind of feature that nothing lists"
    symmetries = SYMMETRIES


@pytest.mark.parametrize("kind", STRATEGIES)
def test_a_strategy_is_not_given_a_feature_that_it_does_not_list(kind):
    def fitted(problem):
        x0 = np.ones((problem.count, problem.length), np.int8)
        return len(fitting(Run(problem, "auto", 0, x0, Budget(), target=3, threads=1), (kind,)))

    problem = Problem.checked(**FITTED[kind.__name__])
    assert fitted(problem) == 1
    assert fitted(replace(problem, features=(*problem.features, Unheard()))) == 0
