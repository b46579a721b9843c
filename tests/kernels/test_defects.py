import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

import binseq_fast as bf
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.search.chip_state import ChipState
from binseq_fast._kernels.search.defects import DefectAnneal
from binseq_fast._kernels.search.row_cache import RowCache
from binseq_fast._problem.problem import Problem

pytestmark = pytest.mark.usefixtures("vector_path")


@given(st.integers(60, 400), st.sampled_from(["1-20", "3-30", "2,9-12"]), st.integers(1, 40), seeds)
def test_the_score_is_that_of_the_chips_and_no_defect_is_lost(length, lags, repeat, seed):
    x = np.random.default_rng(seed).choice(np.array([1, -1], np.int8), (1, length))
    rows = RowCache(ChipState(Problem.checked(length, lags=lags).layout()), Team(1))
    kernel = DefectAnneal(rows, seed, repeat=repeat, defects=12, temperatures=(1, 0.1))
    kernel.start(x)
    kernel.pace = 1 / 300
    advance([kernel], 300, 1)
    metrics = bf.analyze(kernel.best_sequences(), lags=lags)
    assert kernel.best_score == (0, metrics.psl, metrics.isl)
    assert np.count_nonzero(kernel.best_sequences() != x) == 12
