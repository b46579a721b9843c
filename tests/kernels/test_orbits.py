import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

import binseq_fast as bf
from binseq_fast._kernels.orbits import OrbitWalker
from binseq_fast._kernels.runner import advance
from binseq_fast.problem import Problem
from binseq_fast.solvers import orbits

pytestmark = pytest.mark.usefixtures("vector_path")


@given(st.sampled_from([91, 100, 111, 133, 189]), seeds)
def test_orbit_walker_keeps_the_true_peak(length, seed):
    groups = orbits.partitions(length, np.random.default_rng(seed))
    orbit_of = groups[seed % len(groups)]
    layout = Problem.checked(length, correlation="periodic").layout()
    walker = OrbitWalker(layout, *orbits.quadratic_form(orbit_of), orbit_of, 4, seed)
    advance([walker], 200, 1)
    assert walker.best_score[0] == bf.analyze(walker.best_sequences(), correlation="periodic").psl
