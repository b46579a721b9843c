"""The descent, the anneal and the search of more than two phases, against their twins in numpy."""

from functools import partial

import numpy as np
import phase_support
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from phase_support import phase_problems, phasors, symbols_of
from support import arguments, seeds, spectra

from binseq_fast._features.spectrum import grid_of
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._kernels.core.team import Team
from binseq_fast._kernels.phases.descent import PhaseDescent
from binseq_fast._kernels.phases.polygon import PolygonAnneal
from binseq_fast._kernels.phases.spectrum_cost import SpectrumCost
from binseq_fast._kernels.phases.turns import TurnSearch
from binseq_fast._kernels.terms.bands import Bands
from binseq_fast._measure.spectrum import DENSITY
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.terms import phase_cost_of
from binseq_fast.reference import phase_steps as twin
from binseq_fast.reference.phases import Slope, sidelobe_cost, spectrum_penalty
from binseq_fast.solvers._phases.descents import Hopping
from binseq_fast.solvers._phases.polygons import Cooling
from binseq_fast.solvers._phases.walks import Walk

pytestmark = pytest.mark.usefixtures("vector_path")

# The tests set every field that a step reads, so that tuning does not change them.
Q = 4
HOPPING = Hopping(tolerance=1e-3, margin=0.1, temperature=0.1, first_noise=0, memory=3)
COOLING = Cooling(
    first_q=Q,
    last_q=Q,
    first_deficit=0.4,
    last_deficit=0.01,
    deficit_exponent=0.7,
    step=0.15,
    inertia=0.8,
    stiffness=0.3,
    damping=0.1,
    gain=0.05,
    haste=0.1,
    last_pressure=1,
    radial_cap=0.2,
    trust=0.5,
    adaptation=0,
)
WALK = Walk(q=Q, trials=3, fewest_tabu=3, tabu_spread=1, steps_per_visit=2, adaptation=0)


def is_rich(problem):
    """With few sidelobes, a few steps cancel them all, and rounding then decides the next."""
    return problem.length > 6 and np.count_nonzero(problem.weights[..., :-1]) > 4


smooth_problems = phase_problems(33, objectives=["l4", "psl", "psl_sum", "blend:0.5"]).filter(
    is_rich
)
# The search divides the rows of so many codes among several tasks.
SEVERAL_TASKS = Problem.checked(12, 7, fixed=phasors(1, 3, 12), phases="free", doppler=0.2)
alphabet_sizes = st.sampled_from([3, 4, 5, 8, 17, 256])


def cost_of(problem, threads=1):
    return phase_cost_of(problem, problem.layout(), Team(threads))


def start_of(seed, problem, phases="free"):
    return phasors(seed, problem.count, problem.length, phases)


def step_all(kernels):
    """Step one kernel on one thread and one on two, and return the chips on which they agree."""
    alone, shared = kernels
    advance([alone], 1, 1)
    advance([shared], 1, 2)
    np.testing.assert_array_equal(alone.relaxed(), shared.relaxed())
    return alone.relaxed()


def assert_scores_its_best(stepper, problem):
    recount = cost_of(problem).estimate(stepper.best_sequences())
    assert stepper.best_score[:2] == pytest.approx(recount[:2], rel=2e-4, abs=1e-4)


@settings(max_examples=25)
@given(smooth_problems, seeds)
def test_the_descent_takes_the_steps_of_bfgs(problem, seed):
    x = start_of(seed, problem)
    kernels = [PhaseDescent(cost_of(problem, threads), 0, [Q], HOPPING) for threads in (1, 2)]
    for kernel in kernels:
        kernel.start(x)
    expected = twin.descent(partial(sidelobe_cost, problem=problem, q=Q), x, HOPPING.memory)
    for _ in range(7):
        np.testing.assert_allclose(step_all(kernels), next(expected), atol=5e-3)


@settings(max_examples=20)
@given(phase_problems(33), seeds)
def test_the_descent_stays_on_the_circle_and_scores_its_best_over_many_hops(problem, seed):
    stages = [cost_of(problem).q] * 2 if problem.objective.kind == "norm" else [2, 10]
    hopping = HOPPING._replace(tolerance=np.inf, first_noise=0.1, patience=1)
    kernel = PhaseDescent(cost_of(problem), seed, stages, hopping)
    kernel.start(start_of(seed, problem))
    advance([kernel], 200, 1)
    assert kernel.hops >= 5
    np.testing.assert_allclose(abs(kernel.relaxed()), 1, atol=1e-5)
    assert_scores_its_best(kernel, problem)


@settings(max_examples=25)
@given(smooth_problems, st.none() | spectra(), alphabet_sizes, seeds)
def test_the_anneal_follows_its_equations(problem, spectrum, phases, seed):
    problem = Problem.checked(**arguments(problem), spectrum=spectrum)
    force = None
    if spectrum:
        grid = grid_of(problem)
        force = twin.RestoringForce(grid.frequencies, 1 / grid.units, problem.length)
    x, pace = start_of(seed, problem), 0.1
    kernels = [PolygonAnneal(cost_of(problem, threads), phases) for threads in (1, 2)]
    for kernel in kernels:
        kernel.start(x, COOLING)
        kernel.pace = pace
    np.testing.assert_allclose(kernel.relaxed(), twin.on_polygon(x, phases), atol=1e-6)
    cost = partial(sidelobe_cost, problem=problem, q=Q)
    expected = twin.anneal(cost, x, phases, COOLING, pace, force)
    for _ in range(6):
        x = next(expected)
        np.testing.assert_allclose(step_all(kernels), x, atol=2e-3 * np.sin(np.pi / phases))
        assert kernel.deficit == pytest.approx(twin.deficit(x, phases), abs=5e-3)


@pytest.mark.parametrize("phases", [3, 4, 7, 64, 4096])
def test_the_anneal_ends_at_corners_that_are_better_than_its_start(phases):
    problem = Problem.checked(65, 2, objective="l4", phases=phases)
    x = start_of(0, problem)
    kernel = PolygonAnneal(cost_of(problem), phases)
    kernel.start(x, COOLING._replace(step=0.5, stiffness=3))
    kernel.pace = 1 / 400
    advance([kernel], 400, 1)
    end = kernel.relaxed()
    corners = twin.chips_of(symbols_of(end, phases), phases)
    np.testing.assert_allclose(twin.on_polygon(end, phases), end, atol=1e-6)
    assert np.median(abs(end - corners)) < 1e-6
    assert phase_support.value(corners, problem) < phase_support.value(x, problem)


def searched_costs(problem, spectrum):
    """A maker of the kernel's cost, and its twin."""
    of_sidelobes = partial(sidelobe_cost, problem=problem, q=Q)
    if not spectrum:
        return partial(cost_of, problem), of_sidelobes
    grid = grid_of(Problem.checked(**arguments(problem), spectrum=spectrum))
    threshold, weight = 0.7, 1e-3

    def in_numpy(x):
        inner = of_sidelobes(x)
        added = spectrum_penalty(x, grid.frequencies, 1 / grid.units, threshold)
        return Slope(inner.cost + weight * added.cost, inner.gradient + weight * added.gradient)

    def kernel(threads):
        return SpectrumCost(cost_of(problem, threads), Bands(grid, threshold), weight, DENSITY)

    return kernel, in_numpy


@settings(max_examples=25)
@given(smooth_problems, st.none() | spectra(), alphabet_sizes, seeds)
@example(SEVERAL_TASKS, None, 4, 0)
def test_the_search_makes_the_best_turn_of_its_shortlist(problem, spectrum, phases, seed):
    make_cost, cost = searched_costs(problem, spectrum)
    symbols = symbols_of(start_of(seed, problem), phases)
    kernels = [TurnSearch(make_cost(threads), phases, seed) for threads in (1, 2)]
    for kernel in kernels:
        kernel.start(symbols, WALK)
    turned_chips = [[] for _ in symbols]
    for step in range(6):
        code = (1 + step // WALK.steps_per_visit) % problem.count
        is_allowed = np.zeros(symbols.shape, bool)
        is_allowed[code] = True
        is_allowed[code, turned_chips[code][-WALK.fewest_tabu :]] = False
        after = symbols_of(step_all(kernels), phases)
        [place] = np.argwhere(after != symbols)
        turned_chips[code].append(place[1])

        # Rounding decides between turns whose predictions tie at the end of the shortlist.
        turns = twin.ranked_turns(cost, symbols, phases, is_allowed)
        margin = 1e-4 * abs(turns[0].predicted)
        listed = [t for t in turns if t.predicted < turns[WALK.trials - 1].predicted + margin]
        assert any(np.array_equal(after, turn.symbols) for turn in listed)
        sure = sum(turn.predicted < turns[WALK.trials].predicted - margin for turn in turns)
        if sure:
            expected = twin.search_step(cost, symbols, phases, is_allowed, sure)
            made, best = (cost(twin.chips_of(each, phases)).cost for each in (after, expected))
            assert made <= best + 2e-5 * max(abs(best), 1)
        symbols = after


@settings(max_examples=30)
@given(phase_problems(), st.none() | spectra(), alphabet_sizes, seeds)
@example(SEVERAL_TASKS, None, 4, 0)
def test_the_scores_of_the_search_equal_a_recount(problem, spectrum, phases, seed):
    problem = Problem.checked(**arguments(problem), spectrum=spectrum)
    cost, recounting = cost_of(problem), cost_of(problem)
    walk = WALK._replace(q=cost.q if problem.objective.kind == "norm" else Q, adaptation=0.05)
    kernel = TurnSearch(cost, phases, seed)
    # A second walk must not see anything of the first.
    for start in start_of(seed, problem), start_of(seed + 1, problem):
        kernel.start(symbols_of(start, phases), walk._replace(tabu_spread=3))
        for steps in 1, 2, 5, 70:
            advance([kernel], steps, 1)
            assert_scores_its_best(kernel, problem)
            present, best = recounting.estimate(kernel.relaxed()), kernel.best_score
            assert best.violation <= present.violation + 1e-4
            assert present.violation or best.value <= present.value * (1 + 2e-4) + 1e-4


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic"])
def test_a_search_behind_a_filter_lowers_its_estimate(correlation):
    """The filter's cost has no short cut, so this runs the trials that `Cost` itself gives."""
    problem = Problem.checked(17, 1, None, correlation, "isl", max_loss_db=0.5, phases=8)
    start = start_of(0, problem, 8)
    kernel = TurnSearch(cost_of(problem), 8, 0)
    kernel.start(symbols_of(start, 8), WALK._replace(adaptation=0.05))
    advance([kernel], 40, 1)
    recount = cost_of(problem).estimate(kernel.best_sequences()).value
    assert recount < cost_of(problem).estimate(start).value - 1
    # The loading follows the walk with a lag, so the estimate may be too high, but not too low.
    assert recount - 0.5 < kernel.best_score.value < cost_of(problem).estimate(start).value
