"""The search among skew-symmetric sequences, and its pool."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import AWKWARD, chips, seeds

from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.search.tabu_skew import LONGEST_SKEW, SkewTabu
from binseq_fast._problem.problem import Problem
from binseq_fast.solvers._strategies.skew import Restarts, skew_walker

pytestmark = pytest.mark.usefixtures("vector_path")
lengths = (st.sampled_from(AWKWARD) | st.integers(3, 260)).filter(lambda length: length > 2)


def energy(x):
    x = np.asarray(x, np.int64)
    return int((np.correlate(x, x, "full")[len(x) :] ** 2).sum())


def whole_code(half):
    return np.concatenate([(half * (-1) ** np.arange(len(half)))[:0:-1], half])


def walked(length, steps, seed=0, head=None, **restarts):
    layout = Problem.checked(length, objective="isl").layout()
    if head is None:
        walker = skew_walker(layout, seed, length)
    else:
        walker = SkewTabu(layout, seed, head=head, restarts=Restarts(**restarts))
    walker.start(chips(0, 1, length))
    advance([walker], steps, 1)
    return walker


@given(lengths, seeds, st.sampled_from([0, 1, 40, 1499, 30_000]))
def test_the_change_from_each_move_matches_a_recount(length, seed, steps):
    walker = walked(length, steps, seed)
    x, changes = walker.neighbours()
    centre = len(x) // 2
    assert np.array_equal(x, whole_code(x[centre:]))
    expected = []
    for k in range(1, walker.last_free + 1):
        moved = x.copy()
        moved[[centre - k, centre + k]] *= -1
        expected.append(energy(moved) - energy(x))
    assert changes == expected
    [best] = walker.best_sequences()
    assert (len(best), walker.best_score.value) == (length, 2 * energy(best))


@pytest.mark.parametrize("length", [LONGEST_SKEW - 1, LONGEST_SKEW])
def test_the_scores_of_the_longest_codes_do_not_overflow(length):
    walker = walked(length, 3000, head=[], walk_steps=10)
    assert walker.best_score.value == 2 * energy(walker.best_sequences()[0])


def test_every_code_keeps_the_head():
    codes, _ = walked(201, 30_000, head=[19, 9, 8], walk_steps=100).pool.contents()
    assert len(codes) > 20
    assert (codes[:, :-37:-1] == np.repeat([1, -1, 1], [19, 9, 8])).all()


def test_a_run_of_the_head_is_rounded_both_ways():
    codes, _ = walked(201, 3000, head=[18.5, 9], walk_steps=100, fresh_share=1).pool.contents()
    assert set(np.argmin(codes[:, ::-1], axis=1)) == {18, 19}


@pytest.mark.parametrize("length", [81, 82])
def test_the_pool_has_the_best_code_and_the_true_energies(length):
    walker = walked(length, 50_001, head=[], walk_steps=100, pool_size=20, nearby_share=0.1)
    codes, energies = walker.pool.contents()
    ends = [[]] if length % 2 else [[1], [-1]]
    assert energies == [min(energy([*whole_code(code), *end]) for end in ends) for code in codes]
    assert (len(codes), 2 * min(energies)) == (20, walker.best_score.value)


def test_a_code_near_a_member_does_not_join_the_pool():
    def size_of_pool(nearby_share):
        settings = {"walk_steps": 1, "fresh_first": 1, "fresh_share": 0, "flipped_share": 0.02}
        return walked(201, 20, head=[], nearby_share=nearby_share, **settings).pool.count

    assert size_of_pool(0.2) == 1 < size_of_pool(0)


@pytest.mark.parametrize("penalty", [0, 0.2])
def test_walks_start_from_the_best_code_until_its_penalty_lets_others_have_a_turn(penalty):
    # With no flips, a walk of one step ends one move away from its parent.
    settings = {"walk_steps": 1, "fresh_share": 0, "flipped_share": 0, "nearby_share": 0.1}
    walker = walked(201, 16, head=[], penalty=penalty, **settings)
    parents = set()
    for _ in range(200):
        advance([walker], 1, 1)
        codes, _ = walker.pool.contents()
        distances = (codes != walker.neighbours()[0][100:]).sum(axis=1)
        assert distances.min() == 1
        parents.add(distances.argmin())
    assert (len(parents) > 3) == (penalty > 0)
