import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, seeds

import binseq_fast as bf
from binseq_fast.families.folding import Folding


def sidelobes(x):
    return bf.correlate(x)[len(x) :]


@given(st.integers(12, 40), st.integers(0, 60), st.integers(0, 2), seeds)
def test_the_ends_alone_decide_the_remainders(window, extra, padding, seed):
    folding = Folding(8 * window + extra, window, padding)
    free = chips(seed, 1, folding.quarter + folding.spare)[0]
    whole, held = folding.unfolded(free), free[folding.held()].astype(int)
    expected = np.einsum("i,j,ijl->l", held, held, folding.remainders())
    expected[3::4] += 4 * sidelobes(free[: folding.quarter])[folding.fourths // 2 - 1]
    assert len(whole) == 8 * window + extra
    assert np.array_equal(sidelobes(whole)[:window], expected)


@pytest.mark.parametrize("length", range(1020, 1028))
def test_a_window_is_cleared_at_every_residue_of_the_length(length):
    result = bf.design(length, lags="1-64", max_iter=1_000_000, target=2 + length % 2, rng=0)
    assert (result.method, result.status) == ("auto: mirror + search", "target")


def test_the_threads_do_not_change_the_match():
    one, two = (bf.design(800, lags="1-40", max_iter=50_000, threads=n, rng=1) for n in (1, 2))
    assert one.method == "auto: mirror + search"
    assert np.array_equal(one.sequences, two.sequences)
