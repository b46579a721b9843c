"""The costs of complex chips, against their twins in numpy and the definitions."""

import numpy as np
import phase_support
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from phase_support import in_phases, phase_problems, phasors
from support import arguments, filter_problems, seeds, spectra

from binseq_fast._features.spectrum import grid_of
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.phases.spectrum_cost import SpectrumCost
from binseq_fast._kernels.terms.bands import Bands
from binseq_fast._measure.spectrum import DENSITY
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import phase_cost_of
from binseq_fast.reference import phases as twin
from binseq_fast.solvers._phases import zeros

on_every_path = pytest.mark.usefixtures("vector_path")


def kernel_of(problem, threads=1):
    return phase_cost_of(problem, problem.layout(), Team(threads))


def relaxed(seed, problem):
    """Chips inside the unit circle, as the anneal has them."""
    shape = (problem.count, problem.length)
    return phasors(seed, *shape) * np.random.default_rng(seed).uniform(0.6, 1, shape)


def assert_close(found, expected, tolerance):
    assert found[0] == pytest.approx(expected.cost, abs=tolerance, rel=tolerance)
    scale = abs(expected.gradient).max()
    np.testing.assert_allclose(found[1], expected.gradient, atol=tolerance * scale)


def assert_is_gradient(cost, x, direction):
    step = 1e-6
    difference = (cost(x + step * direction)[0] - cost(x - step * direction)[0]) / (2 * step)
    assert np.vdot(cost(x)[1], direction).real == pytest.approx(difference, rel=1e-4, abs=1e-6)


def has_a_cost(problem):
    """The cost of an aperiodic peak leaves out the last lag, which may be the only one."""
    return problem.weights[..., :-1].any() or problem.objective.kind != "psl"


@on_every_path
@given(phase_problems(129).filter(has_a_cost), seeds, st.sampled_from([2, 4, 6, 7, 10, 18, 66]))
@example(Problem.checked(9, 3, "0-2", "even+odd", "psl_sum", phases="free", doppler=0.3), 1, 4)
# The pairs of these sets take several rounds, with and without one that is halfway round.
@example(Problem.checked(20, 10, "1-9", objective="psl_sum", phases="free", doppler=0.2), 1, 4)
@example(Problem.checked(20, 7, "0-5", "even+odd", "psl_sum", phases="free"), 1, 6)
# The transform has no room to spare here, so a delayed fixed code wraps round its end.
@example(Problem.checked(63, 2, "0-1", fixed=phasors(0, 2, 63), phases="free"), 1, 4)
def test_the_cost_of_the_sidelobes_is_its_twins_on_any_threads(problem, seed, q):
    x = relaxed(seed, problem)
    alone, shared = kernel_of(problem, 1), kernel_of(problem, 2)
    if problem.objective.kind != "norm":
        alone.q = shared.q = q
    found = alone.cost_and_gradient(x)
    assert_close(found, twin.sidelobe_cost(x, problem, alone.q), 5e-4)
    np.testing.assert_equal(shared.cost_and_gradient(x), found)


@on_every_path
@pytest.mark.parametrize("q", [34, 130, 258, 1026])
def test_a_steep_cost_follows_a_peak_that_jumps(q):
    problem = Problem.checked(40, 2, phases="free")
    kernel = kernel_of(problem)
    kernel.q = q
    for x in phasors(0, 2, 40), 0.1 * phasors(1, 2, 40), phasors(2, 2, 40) ** 0.1:
        assert_close(kernel.cost_and_gradient(x), twin.sidelobe_cost(x, problem, q), 2e-3)


@on_every_path
@given(phase_problems(), seeds)
@example(Problem.checked(9, 3, "0-2", objective="psl_sum", phases="free"), 0)
@example(Problem.checked(9, 3, "0-2", "odd", "psl_sum", phases="free"), 0)
@example(Problem.checked(9, 3, None, "periodic", "psl_sum", phases="free", doppler=0.3), 0)
@example(Problem.checked(9, 3, "0-2", "even+odd", "psl_sum", phases="free", doppler=0.3), 0)
def test_the_estimate_is_the_objective(problem, seed):
    x = phasors(seed, problem.count, problem.length)
    violation, estimate, _ = kernel_of(problem).estimate(x)
    assert (violation, estimate) == pytest.approx((0, phase_support.value(x, problem)), rel=1e-4)


@settings(max_examples=30)
@given(phase_problems(17).filter(has_a_cost), seeds)
def test_the_twin_of_the_sidelobes_has_the_gradient_of_its_cost(problem, seed):
    x, direction = relaxed(seed, problem), relaxed(seed + 1, problem)
    assert_is_gradient(lambda x: twin.sidelobe_cost(x, problem, 4), x, direction)


complex_filter_problems = st.builds(in_phases, filter_problems(17), st.just("free"), seeds)


@on_every_path
@settings(max_examples=40)
@given(complex_filter_problems, seeds)
def test_the_cost_behind_a_filter_is_that_of_dense_least_squares(problem, seed):
    x = phasors(seed, problem.count, problem.length)
    kernel = kernel_of(problem)
    kernel.estimate(x)
    # Single precision does not resolve the cost of a filter that cancels all its sidelobes.
    assume(kernel.loadings.min() > 1e-4)
    # Each evaluation goes on from the taps of the last, and a narrow window converges slowly.
    for _ in range(300):
        found = kernel.cost_and_gradient(x)
    assert_close(found, twin.filter_cost(x, problem, kernel.loadings), 5e-3)


@settings(max_examples=15)
@given(complex_filter_problems, seeds)
def test_the_twin_of_the_filter_has_the_gradient_of_its_cost(problem, seed):
    x, direction = relaxed(seed, problem), relaxed(seed + 1, problem)
    loadings = np.arange(1, problem.count + 1)
    assert_is_gradient(lambda x: twin.filter_cost(x, problem, loadings), x, direction)


@on_every_path
@settings(max_examples=25)
@given(phase_problems(objectives=["l4"]), spectra(), seeds, st.sampled_from([0.5, 0.9]))
def test_the_spectrum_adds_its_penalty_and_its_violation(problem, spectrum, seed, threshold):
    limited = Problem.checked(**arguments(problem), spectrum=spectrum)
    grid, weight = grid_of(limited), 0.01
    x = phasors(seed, problem.count, problem.length)
    kernel = SpectrumCost(kernel_of(problem), Bands(grid, threshold), weight, DENSITY)

    def penalty(x):
        return twin.spectrum_penalty(x, grid.frequencies, 1 / grid.units, threshold)

    inner, added = twin.sidelobe_cost(x, problem, 4), penalty(x)
    total = twin.Slope(inner.cost + weight * added.cost, inner.gradient + weight * added.gradient)
    assert_close(kernel.cost_and_gradient(x), total, 5e-4)
    assert_is_gradient(penalty, x, relaxed(seed + 1, problem))
    excess = max(10 ** (phase_support.spectrum_excess(x, limited) / 20) - 1, 0)
    assert kernel.estimate(x).violation == pytest.approx(excess, rel=2e-3, abs=2e-3)


@given(phase_problems(33).filter(zeros.can_refine), seeds)
def test_the_refinement_has_the_slopes_of_an_energy_with_the_same_zeros(problem, seed):
    angles, direction = np.random.default_rng(seed).normal(size=(2, problem.count, problem.length))
    assert_is_gradient(lambda angles: zeros.energy_and_slopes(problem, angles), angles, direction)
    # The refinement weighs all sidelobes alike, and takes a pair of two codes in one order.
    given = arguments(problem)
    sizes = phase_support.sidelobes(np.exp(1j * angles), problem).sizes[0, 0]
    plain = Problem.checked(**given | {"weights": None})
    squares = phase_support.sidelobes(np.exp(1j * angles), plain).sizes[0, 0] ** 2
    by_pair = (squares * (sizes > 0)).sum(axis=(0, 3))
    energy, _ = zeros.energy_and_slopes(problem, angles)
    assert energy == pytest.approx(np.triu(by_pair).sum())
