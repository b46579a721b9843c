from dataclasses import replace

import numpy as np
import pytest
import support
from hypothesis import given
from hypothesis import strategies as st
from support import chips, problems, seeds, thread_counts

from binseq_fast._kernels.descent import DescentWalker
from binseq_fast._kernels.neighbourhood import NeighbourhoodWalker, cost_tables
from binseq_fast._kernels.runner import advance
from binseq_fast._kernels.screened import ScreenedWalker
from binseq_fast._kernels.traced import TracedWalker
from binseq_fast.census import take_census
from binseq_fast.constraints import feasible_signs, random_chips
from binseq_fast.objective import energy
from binseq_fast.problem import Problem
from binseq_fast.reference.sidelobes import Transforms

pytestmark = pytest.mark.usefixtures("vector_path")


def flip_changes(x, i, problem, cost, places=None):
    """The change in the sum of cost(|r|) over the blocks, for each flip, by recounting."""
    transforms = Transforms(problem)

    def total(x):
        return cost(abs(np.rint(transforms.sidelobes(x.astype(float))[1]))).sum()

    changes, before = [], total(x)
    for k in range(problem.length) if places is None else places:
        flipped = x.copy()
        flipped[i, k] *= -1
        changes.append(total(flipped) - before)
    return np.array(changes), before


def start(kind, problem, seed, threads=1, x=None):
    shared = problem.layout(), problem.balanced, problem.zero_first_sidelobe, seed
    walker = kind(*shared) if kind is NeighbourhoodWalker else kind(*shared, threads)
    if kind is NeighbourhoodWalker:
        walker.tables = cost_tables(2, 4)
    walker.start(random_chips(problem, np.random.default_rng(seed)) if x is None else x)
    return walker


def recount(x, problem):
    census = take_census(x, replace(problem, compiled=False))
    return max(census.sizes, default=0), energy(census.sizes)


@given(problems(longest=70, most=3), seeds, st.sampled_from([1, 2, 3, 4, 6, 12]), thread_counts)
def test_checked_and_screened_changes_match_a_recount(problem, seed, q, threads):
    walker = start(ScreenedWalker, problem, seed, threads)
    walker.q, i = q, seed % problem.count
    screened, checked = walker.predictions(i)
    expected, before = flip_changes(walker.sequences(), i, problem, lambda r: r**q)
    tolerance = 1e-5 * (before + abs(expected).max() + 4**q)
    np.testing.assert_allclose(checked, expected, atol=tolerance)
    if problem.last_lag == 0:
        # With cross terms alone, the screen is exact.
        np.testing.assert_allclose(screened, expected, atol=10 * tolerance)


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic", "odd", "even+odd"])
@pytest.mark.parametrize("count", [1, 3, 20])
def test_the_screen_ranks_flips_as_the_check_does(correlation, count):
    walker = start(ScreenedWalker, Problem.checked(301, count, None, correlation), 0, 2)
    screened, checked = walker.predictions(0)
    assert np.std(screened - checked) < 0.3 * np.std(checked)


@given(problems(longest=70, most=3), seeds)
def test_table_scores_match_a_recount(problem, seed):
    walker = start(NeighbourhoodWalker, problem, seed)
    # |r| / 2 changes by a whole number, or by none, and never fills a byte.
    walker.tables, i = cost_tables(1, 2), seed % problem.count
    advance([walker], 5, 1)
    expected, _ = flip_changes(walker.sequences(), i, problem, lambda r: r / 2)
    assert walker.changes()[i].tolist() == expected.tolist()


@pytest.mark.parametrize("kind", [NeighbourhoodWalker, ScreenedWalker])
@given(problems(constraints=True), seeds, thread_counts)
def test_the_best_of_a_long_walk_is_feasible_and_scored_rightly(kind, problem, seed, threads):
    walker = start(kind, problem, seed, threads)
    first = walker.best_score
    advance([walker], 300, 1)
    best = walker.best_sequences()
    assert support.meets_constraints(best, problem)
    assert walker.best_score <= first
    assert walker.best_score[0] == pytest.approx(support.value(best, problem), rel=1e-6)


@pytest.mark.parametrize("kind", [ScreenedWalker, DescentWalker])
@given(problems(), seeds, thread_counts)
def test_correlations_after_many_flips_match_a_recount(kind, problem, seed, threads):
    walker = start(kind, problem, seed, threads)
    advance([walker], 300, 1)
    assert walker.tally() == recount(walker.sequences(), problem)


@pytest.mark.parametrize("length", [32769, 70001])
@pytest.mark.parametrize("correlation", ["aperiodic", "periodic"])
@pytest.mark.parametrize("all_ones", [False, True])
def test_long_sequences_overflow_nothing(length, correlation, all_ones):
    problem = Problem.checked(length, correlation=correlation)
    x = np.ones((1, length), np.int8) if all_ones else chips(0, 1, length)
    walker = start(ScreenedWalker, problem, 0, x=x)
    advance([walker], 20, 1)
    peak, isl = recount(walker.sequences(), problem)
    assert walker.flips >= 20
    assert walker.tally() == (peak, pytest.approx(isl, rel=2e-6))


def test_predictions_hold_past_32767():
    problem = Problem.checked(40000, lags="1-300")
    walker = start(ScreenedWalker, problem, 0)
    places = [0, 150, 32767, 32768, 39999]
    expected, before = flip_changes(walker.sequences(), 0, problem, lambda r: r**4, places)
    np.testing.assert_allclose(walker.predictions(0)[1][places], expected, atol=1e-6 * before)


@pytest.mark.parametrize("length, lags", [(300, None), (40000, "1-8")])
def test_byte_tables_lead_away_from_all_ones(length, lags):
    problem = Problem.checked(length, lags=lags)
    walker = start(NeighbourhoodWalker, problem, 0, x=np.ones((1, length), np.int8))
    advance([walker], 400, 1)
    assert walker.best_score[0] == recount(walker.best_sequences(), problem)[0] < length - 200


@given(st.integers(10, 130), seeds)
def test_traced_keys_follow_the_misses(length, seed):
    walker = TracedWalker(Problem.checked(length, lags="1-4").layout(), False, False, seed)
    walker.tables, targets = cost_tables(2, 2), np.array([3, 0, -1, 2], np.float32)
    walker.start(chips(seed, 1, length))
    walker.aim_at(targets, 60)
    advance([walker], 100, 1)
    states = [walker.chips_after(step).astype(int) for step in range(60)]
    assert np.array_equal(states[-1], walker.sequences()[0])
    rows = [tuple(x[lag:] @ x[:-lag] for lag in range(1, 5)) for x in states]
    keys = walker.keys().tolist()
    assert len(set(rows)) == len(set(keys)) == len(set(zip(rows, keys, strict=True)))


def test_held_ends_stay():
    walker = start(NeighbourhoodWalker, Problem.checked(50), 0)
    before = walker.sequences()
    walker.hold_ends(10)
    advance([walker], 501, 1)
    changed = np.flatnonzero(walker.sequences() != before)
    assert 10 <= changed.min() <= changed.max() < 40


@given(problems(constraints=True), seeds, st.booleans())
def test_repair_meets_the_constraints(problem, seed, all_ones):
    x = (
        abs(chips(seed, problem.count, problem.length))
        if all_ones
        else chips(seed, problem.count, problem.length)
    )
    repaired = feasible_signs(x, problem, np.random.default_rng(seed))
    assert support.meets_constraints(repaired, problem)
    assert np.array_equal(repaired, x) == support.meets_constraints(x, problem)
