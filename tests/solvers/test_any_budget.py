"""The default method on small budgets, and for many codes."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._design import cautions
from binseq_fast._kernels.core.score import UNSCORED
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._problem import counting, doppler_counting
from binseq_fast._problem.problem import Problem
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.families.residues import modified_jacobi
from binseq_fast.solvers import auto, costs, ranking
from binseq_fast.solvers._search.walkers import screened_tabu
from binseq_fast.solvers._strategies import STRATEGIES, fitting
from binseq_fast.solvers._strategies.constructions.members import Judge
from binseq_fast.solvers._strategies.constructions.pool import Construction, Pool
from binseq_fast.solvers._strategies.constructions.selection import candidate_sets
from binseq_fast.solvers.scheduler import line_up

# What each strategy reached alone, on problems that the ranking was not fitted to.
SURVEY = Path(__file__).parents[1] / "data" / "survey.jsonl"


def test_the_ranking_has_a_row_for_each_strategy():
    for_two_phases = [kind for kind in STRATEGIES if "phases" not in kind.requires]
    ranked = {kind.__name__ for kind in for_two_phases if kind.needs_ranking}
    assert set(ranking.weights()) == ranked


def test_the_ranking_knows_the_winner_of_problems_that_it_has_not_seen():
    first, by_chance = [], []
    for line in SURVEY.read_text().splitlines():
        given, seconds, levels = json.loads(line).values()
        given.pop("target", None)
        run = Run(Problem.checked(**given), "auto", 0, None, Budget(max_work=seconds), None, 1)
        surveyed = [
            one for one in fitting(run) if one.needs_ranking and type(one).__name__ in levels
        ]
        reached = [levels[type(strategy).__name__] for strategy in ranking.chances(surveyed)]
        losses = np.minimum(np.subtract(reached, min(reached)), 6)
        first.append(losses[0])
        by_chance.append(losses.mean())
    assert len(first) >= 100
    assert np.mean(first) < min(0.5, np.mean(by_chance) / 2)


def test_a_search_comes_before_any_set_up(monkeypatch):
    seen, fitted = [], auto._fitting

    def spy(run, structured):
        seen.append(run.budget.iterations)
        return fitted(run, structured)

    monkeypatch.setattr(auto, "_fitting", spy)
    bf.design(300, 2, time_limit=0.3, rng=0)
    assert seen[0] > 0


def test_a_run_without_time_to_search_says_how_long_it_needs():
    with pytest.warns(RuntimeWarning, match=r"no time to search.*at least [\d.]+ s"):
        result = bf.design(3000, 60, doppler=1, time_limit=1e-4, rng=0)
    assert result.iterations == 0


def test_a_count_that_will_overrun_is_announced_before_the_run():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning, match="counting the figures of the result will take"):
            bf.design(2046, 100, correlation="even+odd", doppler=80, time_limit=2)


def test_a_construction_needs_no_search_and_gets_no_warning():
    result = bf.design(1023, 30, correlation="periodic", time_limit=0.2, rng=0)
    assert not list(cautions.after(result))


def unscored(result, sets):
    """As if its run had ended with these sets, and with no time to score them."""
    finalists = [replace(result._winner, chips=x, score=UNSCORED) for x in sets]
    return replace(result, _finalists=finalists)


@pytest.mark.parametrize(
    ("codes", "warned"), [("flat random", True), ("flat notched", False), ("notched flat", False)]
)
def test_the_warnings_do_not_count_what_a_run_had_no_time_to_score(monkeypatch, codes, warned):
    given = {"spectrum": {"0-0.02": -10}}
    chips = {
        "flat": np.ones((1, 64), np.int8),
        "random": np.random.default_rng(0).choice(np.int8([-1, 1]), (1, 64)),
        "notched": np.tile(np.int8([1, -1]), (1, 32)),
    }
    some = bf.design(64, **given, max_iter=300, rng=0)
    result = unscored(some, [chips[name] for name in codes.split()])
    with monkeypatch.context() as patched:
        patched.setattr(counting, "_run_counter", lambda *_, **__: pytest.fail("it counted"))
        assert bool(list(cautions.after(result))) == warned
    assert result.meets_limits != warned


def test_the_warning_of_a_high_peak_finds_the_winner_without_a_count(monkeypatch):
    given = {"correlation": "periodic", "objective": "isl", "doppler": 8.8, "max_iter": 3000}
    with pytest.warns(RuntimeWarning, match="comes with a sidelobe of"):
        designed = bf.design(1023, 8, **given, rng=0)
    random = np.random.default_rng(0).choice(np.int8([-1, 1]), (8, 1023))
    result = unscored(designed, [random, designed._chips])
    with monkeypatch.context() as patched:
        patched.setattr(
            doppler_counting, "_run_counter", lambda *_, **__: pytest.fail("it counted")
        )
        (warning,) = cautions.after(result)
        value = result.value
    assert "comes with a sidelobe of" in warning
    assert value == designed.metrics.isl


def variants(code):
    alternated = code * (-1) ** np.arange(len(code))
    return {(s * x[::d]).tobytes() for x in (code, alternated) for s in (1, -1) for d in (1, -1)}


@pytest.mark.parametrize(("length", "count", "peak"), [(24, 40, 3), (128, 60, 9), (400, 6, 16)])
def test_codes_whose_pairs_weigh_nothing_are_good_and_all_differ(length, count, peak):
    result = bf.design(length, count, weights={"cross": 0}, max_iter=3000 * count, rng=0)
    assert len({min(variants(code)) for code in result.sequences}) == count
    assert result.value == max(bf.analyze(code).psl for code in result.sequences) <= peak


def test_pairs_that_weigh_nothing_cost_nothing():
    few = Problem.checked(256, 10, weights={"cross": 0})
    assert costs.gradient(replace(few, count=1000)) <= 101 * costs.gradient(few)


def test_a_loose_limit_on_the_pairs_is_met_by_picking():
    result = bf.design(128, 40, limits={"auto": 9, "cross": 64}, max_iter=200_000, rng=0)
    assert result.method == "auto: one by one"
    assert result.meets_limits


def test_a_short_walk_does_not_keep_a_lone_high_sidelobe():
    given = {"correlation": "periodic", "method": "search", "max_iter": 1400}
    assert max(bf.design(75, 2, **given, rng=seed).value for seed in range(200)) <= 15


def test_a_trial_that_would_cut_the_anneal_of_a_long_code_short_is_not_held():
    run = Run(Problem.checked(2**18), "auto", 0, None, Budget(max_work=5), None, 1)
    racing, _ = line_up(run, fitting(run))
    assert [strategy.name for strategy in racing] == ["constructions", "legendre"]


def test_a_family_that_is_worse_than_random_chips_is_not_offered():
    # The Jacobi sequence of 3·709 chips nearly repeats every third chip.
    problem = Problem.checked(2127, correlation="periodic")
    jacobi = Pool("jacobi", modified_jacobi(3, 709).astype(np.int8)[None])
    construction = Construction(lambda _: True, lambda *_: iter([jacobi]))
    judge = Judge(problem, Problem.layout, threads=1)
    assert not any(candidate_sets([construction], judge, work=1))


def test_a_window_of_a_set_gets_legendre_starts_in_a_few_steps():
    given = {"length": 981, "count": 40, "lags": "0-5", "correlation": "odd", "balanced": True}
    result = bf.design(**given, max_iter=10, rng=0)
    assert result.value < bf.design(**given, method="search", max_iter=10, rng=0).value / 2


def test_a_walk_that_is_trapped_outside_its_spectrum_lowers_the_penalty_again():
    problem = Problem.checked(64, spectrum={"0.1-0.3": -25})
    walker = screened_tabu(problem).build(problem.layout(), 0, Team(1))
    walker.start(np.ones((1, 64), np.int8))
    weights = []
    for _ in range(300):
        advance([walker], 1, 1)
        weights.append(walker.term.weight)
    assert walker.best_score.violation > 0
    assert min(weights[np.argmax(weights) :]) < max(weights) / 100
