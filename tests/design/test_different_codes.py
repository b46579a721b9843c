"""Where the pairs weigh nothing, the codes of a result differ, whatever the start or method."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, meets_constraints, seeds

import binseq_fast as bf

UNCOUPLED = {"weights": {"cross": 0}, "rng": 0}


def different_codes(x):
    """How many there are, up to negation, reversal and a change of every second sign."""
    x = np.asarray(x)
    alternated = x * (-1) ** np.arange(x.shape[1])
    forms = [sign * y[:, ::step] for y in (x, alternated) for sign in (1, -1) for step in (1, -1)]
    return len({min(tuple(form[row]) for form in forms) for row in range(len(x))})


@pytest.mark.parametrize("method", ["auto", "search", "lp_box_admm", "bist", "mm_wecorr"])
@pytest.mark.parametrize("length", [13, 64, 300])
def test_a_start_of_equal_codes_ends_as_different_ones(method, length):
    good = bf.design(length, max_iter=20_000, rng=0).sequences[0]
    x0 = np.array([good, good, -good[::-1]])
    result = bf.design(x0=x0, **UNCOUPLED, method=method, max_iter=100)
    assert different_codes(result.sequences) == 3
    assert result.value == max(bf.analyze(code).psl for code in result.sequences)


@pytest.mark.parametrize(
    "given",
    [
        {"time_limit": 0.05},
        {"method": "search", "max_iter": 2000},
        {"method": "search", "max_iter": 50_000},
        {"pinned": ["+", ".+", "..+", "-"], "max_iter": 2000},
        {"x0": chips(0, 4, 13), "max_iter": 2000},
    ],
    ids=lambda given: next(iter(given)),
)
def test_a_search_does_not_lead_all_codes_to_the_one_best(given):
    result = bf.design(13, 4, **UNCOUPLED, **given)
    assert (different_codes(result.sequences), result.value) == (4, 2)


def test_a_limit_on_the_autocorrelations_alone_keeps_codes_apart_too():
    result = bf.design(x0=np.tile(bf.families.barker(13), (3, 1)), limits={"auto": 2}, rng=0)
    assert different_codes(result.sequences) == 3 and result.meets_limits


def test_a_start_of_different_codes_is_not_made_worse():
    x0 = bf.design(64, 3, **UNCOUPLED, max_iter=30_000)
    assert bf.design(x0=x0, **UNCOUPLED, max_iter=20).value <= x0.value


def test_more_codes_than_there_are_different_ones():
    assert different_codes(bf.design(4, 9, **UNCOUPLED, max_iter=200).sequences) == 3


def test_codes_with_pins_of_their_own_go_on_from_a_start_and_from_a_checkpoint(tmp_path):
    given = UNCOUPLED | {"pinned": ["+-", "-+"], "checkpoint": tmp_path / "run.npz"}
    first = bf.design(64, 2, **given, x0=chips(0, 2, 64), max_iter=20)
    resumed = bf.design(64, 2, **given, max_iter=5000)
    assert resumed.value < first.value and meets_constraints(resumed.sequences, resumed.problem)


@given(seeds, st.integers(1, 8))
def test_repeats_give_way_to_the_spare_codes_of_their_rows(seed, count):
    from binseq_fast._runtime.distinct import without_repeats

    rng = np.random.default_rng(seed)
    pool = chips(seed, count + 1, 80)
    spare, offered = rng.permutation(pool)[:count], pool[rng.integers(count + 1, size=count)]
    kept = without_repeats(offered, spare)
    assert different_codes(kept) == count
    assert ((kept == offered).all(axis=1) | (kept == spare).all(axis=1)).all()
