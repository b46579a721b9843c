import itertools

import numpy as np
import pytest
from hypothesis import given
from support import problems

import binseq_fast as bf
from binseq_fast._kernels.core.evaluator import Evaluator
from binseq_fast._kernels.core.team import Team
from binseq_fast.constraints import feasible_rows


@given(problems(longest=7, most=2, constraints=True))
def test_no_set_beats_the_bound(problem):
    rows = np.array(list(itertools.product((1, -1), repeat=problem.length)), np.int8)
    allowed = np.flatnonzero(feasible_rows(rows, problem))
    sets = np.array(list(itertools.product(allowed, repeat=problem.count)))
    values = Evaluator(problem.layout(), Team(1)).scan(rows.ravel(), sets * problem.length)
    assert bf.bounds.of_problem(problem) <= values.min() * (1 + 1e-6)


def test_bounds_are_met_where_theory_says():
    assert bf.bounds.isl(13) == bf.analyze(bf.families.barker(13)).isl
    assert bf.bounds.psl(255, 16, correlation="periodic") == 17
    assert bf.bounds.psl(4, correlation="periodic") == 0
    assert bf.bounds.psl(13, correlation="periodic") == 1
    golay = [[1, 1, 1, -1], [1, 1, -1, 1]]
    assert bf.bounds.isl(4, 2) == bf.analyze(golay).isl == 32


def test_welch():
    assert bf.bounds.welch(100) == 0
    assert bf.bounds.welch(100, 5) == pytest.approx(100 * (4 / 994) ** 0.5)
