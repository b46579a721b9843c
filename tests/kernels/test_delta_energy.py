import numpy as np
import pytest
import support
from hypothesis import given
from hypothesis import strategies as st
from support import AWKWARD, chips, seeds

from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.search.tabu_energy import EnergyTabu
from binseq_fast._problem.problem import Problem

pytestmark = pytest.mark.usefixtures("vector_path")
lengths = st.sampled_from(AWKWARD) | st.integers(2, 140)
steps = st.sampled_from([0, 1, 40, 3000])


def energy(x):
    x = np.asarray(x, np.int64)
    return int((np.correlate(x, x, "full")[len(x) :] ** 2).sum())


def flipped(x, *places):
    x = x.copy()
    x[list(set(places))] *= -1
    return x


def energy_walker(x, objective, seed, checks):
    problem = Problem.checked(x.shape[1], objective=objective)
    walker = EnergyTabu(problem.layout(), seed, checks=checks, tilt=2)
    walker.start(x)
    return problem, walker


def assert_changes_match(walker):
    x = walker.sequences()[0]
    flips, slides = walker.changes()
    assert flips == [energy(flipped(x, k)) - energy(x) for k in range(len(x))]
    for change, rest in zip(slides, (x[1:], x[-2::-1]), strict=True):
        assert change == min(energy([*rest, chip]) for chip in (1, -1)) - energy(x)


@given(lengths, seeds, steps, st.sampled_from([0, 3, 8]))
def test_every_move_matches_a_recount(length, seed, steps, checks):
    _, walker = energy_walker(chips(seed, 1, length), "psl", seed, checks)
    advance([walker], steps, 1)
    assert_changes_match(walker)
    # The walk may have slid, which a new one must not inherit.
    walker.start(chips(seed + 1, 1, length))
    advance([walker], 5, 1)
    assert_changes_match(walker)


@given(lengths, seeds, st.sampled_from(["psl", "psl_sum", "isl", "l2"]))
def test_the_best_is_scored_rightly(length, seed, objective):
    problem, walker = energy_walker(chips(seed, 1, length), objective, seed, 3 * ("p" in objective))
    first = walker.best_score
    advance([walker], 500, 1)
    assert walker.best_score <= first
    assert walker.best_score.value == pytest.approx(support.value(walker.best_sequences(), problem))


@pytest.mark.parametrize("objective, checks", [("psl", 3), ("isl", 0)])
def test_no_state_on_the_way_beats_the_best(objective, checks):
    problem, walker = energy_walker(chips(0, 1, 45), objective, 0, checks)
    slides = 0
    for _ in range(1500):
        before = walker.sequences()
        advance([walker], 1, 1)
        slides += np.count_nonzero(walker.sequences() != before) > 1
        assert walker.best_score.value <= support.value(walker.sequences(), problem)
    assert slides > 5


def test_the_clock_of_a_long_walk_wraps():
    _, walker = energy_walker(chips(0, 1, 70), "psl", 0, 3)
    advance([walker], 100_000, 1)
    assert_changes_match(walker)
    assert walker.best_score.value <= 6


@pytest.mark.parametrize(
    "length, objective, checks, at_most",
    [(340, "psl", 8, 20), (340, "isl", 0, 340**2 / 2), (2048, "isl", 0, 2048**2 / 2)],
)
def test_all_ones_overflow_the_deltas_and_not_the_result(length, objective, checks, at_most):
    _, walker = energy_walker(np.ones((1, length), np.int8), objective, 0, checks)
    advance([walker], 20_000, 1)
    best = walker.best_sequences()[0].astype(int)
    peak = abs(np.correlate(best, best, "full")[length:]).max()
    assert walker.best_score.value == (peak if checks else 2 * energy(best)) < at_most
