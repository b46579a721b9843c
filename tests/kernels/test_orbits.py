import numpy as np
import pytest
import support
from hypothesis import given
from hypothesis import strategies as st
from support import seeds

from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.search.tabu_orbits import OrbitTabu
from binseq_fast._problem.problem import Problem
from binseq_fast.solvers._strategies import multipliers

pytestmark = pytest.mark.usefixtures("vector_path")


@given(st.sampled_from([91, 100, 111, 133, 189]), seeds, st.sampled_from(support.OBJECTIVES))
def test_orbit_walker_keeps_the_best_by_the_objective(length, seed, objective):
    groups = multipliers.partitions(length, np.random.default_rng(seed))
    orbit_of = groups[seed % len(groups)]
    problem = Problem.checked(length, 1, None, "periodic", objective)
    walker = OrbitTabu(problem.layout(), *multipliers.quadratic_form(orbit_of), orbit_of, seed, q=4)
    advance([walker], 200, 1)
    assert walker.best_score.value == pytest.approx(support.value(walker.best_sequences(), problem))
