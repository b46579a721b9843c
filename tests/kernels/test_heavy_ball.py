import numpy as np
import pytest
from hypothesis import given
from support import problems, seeds, thread_counts

from binseq_fast._kernels.continuous.gradient import Gradient
from binseq_fast._kernels.continuous.heavy_ball import HeavyBall
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast.reference.sidelobes import Transforms
from binseq_fast.solvers._search import anneal

pytestmark = pytest.mark.usefixtures("vector_path")


@given(problems(objectives=["l4"]).filter(lambda p: p.length > 8), seeds, thread_counts)
def test_momentum_follows_its_equations(problem, seed, threads):
    s = anneal.from_noise(problem)
    x = np.random.default_rng(seed).uniform(-1, 1, (problem.count, problem.length))
    kernel = HeavyBall(Gradient(problem.layout(), Team(threads)))
    kernel.start(x.astype(np.float32), s)
    advance([kernel], 2, 1)
    velocity, pressure = 0, s.pressure
    for _ in range(2):
        slope = Transforms(problem).gradient(x, 4, False)[0]
        slope -= x * (slope * x).sum() / (x * x).sum()
        spread = np.sqrt(np.mean(slope**2))
        unit = max(spread, s.step * 3 * problem.length / s.stiffness)
        error = min((1 - np.mean(x**2)) / s.first_deficit - 1, 5)
        pressure += s.gain * error
        velocity = (
            s.inertia * velocity
            + s.step * ((pressure + s.damping * error) * spread * x - slope) / unit
        )
        x, velocity = np.clip(x + velocity, -1, 1), velocity * (abs(x + velocity) < 1)
    np.testing.assert_allclose(kernel.relaxed(), x, atol=2e-3)
