import numpy as np
import pytest
import support
from hypothesis import assume, given
from support import chips, problems, seeds

from binseq_fast._kernels.core.draws import Draws
from binseq_fast._kernels.core.stepper import advance
from binseq_fast.reference.mm_wecorr import accelerated, majorised, quantised
from binseq_fast.solvers.mm_wecorr import builder


@given(problems(longest=65, fixed=False), seeds)
def test_an_iteration_is_that_of_the_reference(problem, seed):
    x = chips(seed, problem.count, problem.length)
    squarem = builder(problem, problem.layout(), 0)(Draws(seed))
    squarem.start(x)
    point = majorised(problem, squarem.relaxed())
    assert (np.sign(point.x.real) == x).all()
    assert squarem.isl == pytest.approx(point.isl, abs=1e-9)
    # Where the step is no more than rounding, its extrapolation is arbitrary.
    assume(abs(point.successor - point.x).max() > 1e-9)
    advance([squarem], 1, 1)
    point = accelerated(problem, point)
    np.testing.assert_allclose(squarem.relaxed(), point.x, atol=1e-5)
    assert squarem.isl == pytest.approx(point.isl, rel=1e-5, abs=1e-6)
    assert (squarem.best_sequences() == quantised(squarem.relaxed())).all()
    value = support.value(squarem.best_sequences(), problem)
    assert squarem.best_score.value == pytest.approx(value, rel=1e-4)
