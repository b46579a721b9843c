"""The promises of `design` and `evaluate` for more than two phases."""

import _thread
import gc
import itertools
import multiprocessing
import signal
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import direct_sums
import numpy as np
import phase_support
import pytest
import support
from combinations import conflicts, names_a_conflict
from hypothesis import given, settings
from hypothesis import strategies as st
from phase_support import ALPHABETS, is_in_alphabet, phase_problems, phasors
from support import OBJECTIVES, arguments, seeds

import binseq_fast as bf
from binseq_fast._filters import minimax
from binseq_fast._kernels.phases.descent import PhaseDescent
from binseq_fast._machine import memory
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS
from binseq_fast._problem.traits import is_uncoupled
from binseq_fast._runtime.distinct import has_repeats
from binseq_fast.constraints import random_chips
from binseq_fast.solvers import METHODS, costs

UNSTRUCTURED = {"structured": False}
some_alphabets = pytest.mark.parametrize("phases", [5, "free"])
any_problem = st.sampled_from(ALPHABETS).flatmap(lambda phases: phase_problems(24, phases))


def close_to(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def assert_is_what_it_says(result):
    x, problem = result.sequences, result.problem
    assert x.shape == (problem.count, problem.length) and is_in_alphabet(x, result.phases)
    assert result.value == close_to(phase_support.value(x, problem))


@pytest.mark.parametrize("phases", [3, 4, 16, 4096, np.int64(6)])
def test_the_symbols_number_the_chips(phases):
    result = bf.design(21, 2, phases=phases, max_iter=30, rng=0)
    x, symbols = result.sequences, result.symbols
    assert (x.dtype, symbols.dtype, result.phases) == (np.complex128, np.int64, phases)
    assert symbols.shape == (2, 21) and 0 <= symbols.min() <= symbols.max() < phases
    np.testing.assert_allclose(x, np.exp(2j * np.pi * symbols / phases), rtol=0, atol=2e-15)
    assert is_in_alphabet(result.initial_sequences, phases)
    assert {type(result.value), type(result.metrics.psl)} == {float}


def test_four_phases_are_exact_and_free_ones_have_no_symbols():
    four, free = (bf.design(30, phases=phases, max_iter=30, rng=0) for phases in (4, "free"))
    assert set(four.sequences.ravel().tolist()) <= {1, 1j, -1, -1j}
    assert (free.sequences.dtype, free.symbols, free.phases) == (np.complex128, None, "free")


@pytest.mark.parametrize("doppler", [0, 0.3])
def test_chips_that_happen_to_be_real_are_measured_as_complex_ones(doppler):
    given = {"phases": 6, "objective": "isl", "doppler": doppler}
    x = support.chips(0, 2, 9)
    result = bf.design(x0=x, **given, method=lambda run, options: x)
    assert_is_what_it_says(result)
    assert type(result.metrics.psl) is float and result.initial_metrics == result.metrics
    assert bf.analyze(result).isl == close_to(result.value)


def test_the_peak_of_four_phases_has_no_rounding_error():
    x0 = 1j * bf.families.gold(1023, 3)
    result = bf.design(x0=x0, phases=4, correlation="periodic", method=lambda run, options: x0)
    assert result.value == result.metrics.psl == 65


def test_two_phases_are_the_default():
    plain, asked = (bf.design(30, **given, max_iter=30, rng=0) for given in ({}, {"phases": 2}))
    assert asked.sequences.dtype == np.int64 and np.array_equal(asked.sequences, plain.sequences)
    assert np.array_equal(asked.symbols, asked.sequences < 0)


@settings(max_examples=50)
@given(any_problem, seeds, st.integers(1, 60))
def test_a_result_is_what_it_says_and_no_worse_than_x0(problem, seed, max_iter):
    x0 = phasors(seed, problem.count, problem.length, problem.alphabet.argument)
    untouched = x0.copy()
    result = bf.design(**arguments(problem), x0=x0, max_iter=max_iter, rng=seed, threads=1)
    assert_is_what_it_says(result)
    assert np.array_equal(x0, untouched)
    np.testing.assert_allclose(result.initial_sequences, x0, rtol=0, atol=2e-15)
    assert result.iterations <= max_iter
    if not (is_uncoupled(problem) and has_repeats(result.initial_sequences)):
        assert result.value <= phase_support.value(x0, problem) * (1 + 1e-12) + 1e-12
    if result.status == "optimal":
        assert result.value <= bf.bounds.optimal_value(problem) * (1 + 1e-9)

    # The metrics are those of the new codes alone, without weights.
    alone = arguments(problem) | {"weights": None, "fixed": None}
    sidelobes = phase_support.sidelobes(result.sequences, Problem.checked(**alone))
    for name in "psl", "psl_sum", "isl":
        assert getattr(result.metrics, name) == close_to(sidelobes.values(name).item())


@some_alphabets
@pytest.mark.parametrize("objective", ["psl", "psl_sum", "isl", "l6"])
def test_a_good_x0_is_not_lost(phases, objective):
    given = {"phases": phases, "objective": objective, "lags": "0-6", "threads": 1}
    best = bf.design(15, 2, **given, max_iter=1500, rng=0)
    for max_iter in 1, 40:
        assert bf.design(x0=best, **given, max_iter=max_iter, rng=1).value <= best.value


def own_measure(x):
    return abs(x.cumsum(axis=2)).max(axis=(1, 2)) - 3


def choices(length, count, phases, folder):
    def codes(rows):
        return seeds.map(lambda seed: phasors(seed, rows, length, phases))

    return {
        "lags": st.sampled_from([f"0-{length // 2}", "1", [1, length - 1]]),
        "correlation": st.sampled_from(list(WRAPS)),
        "objective": st.sampled_from([*OBJECTIVES, "isl", "isl", own_measure]),
        "fixed": codes(1),
        "weights": st.sampled_from([{"auto": 1.5}, {"1": 3}]),
        "limits": st.sampled_from([{"1": 3, "auto": length}, {"auto": 3, "cross": length}]),
        "doppler": st.sampled_from([0.1, 0.6]),
        "taps": st.sampled_from([length, 2 * length + 1]),
        "max_loss_db": st.sampled_from([0, 1.5]),
        "spectrum": st.sampled_from([{"0.1-0.2": -3}, {"0": -10, "0.4-0.5": 3}]),
        "complementary": st.just(True),
        "chip_rate": st.just(1e6),
        "options": st.just(UNSTRUCTURED),
        "x0": codes(count),
        "target": st.sampled_from([0, 4, 1000]),
        "restarts": st.just(2),
        "threads": st.integers(1, 2),
        "callback": st.just(lambda so_far: so_far.sequences),
        "checkpoint": st.just(folder / "run.npz"),
    }


def behind_its_filter(result):
    """The figure that the objective names, by direct sums. The filter must be within its cap."""
    given, problem = result.problem.arguments(), result.problem
    codes = np.vstack([result.sequences, problem.fixed])
    taps = result.filter.taps
    size, n = taps.shape[1], problem.length
    before = (size - n) // 2
    echoes = np.pad(codes, ((0, 0), (before, size - n - before)))
    asked = np.flatnonzero(problem.main_term.lag_mask(n))
    lags = np.union1d(asked, -asked % n if problem.cyclic else -asked)
    doppler = given.get("doppler", 0)
    shifts = np.linspace(-doppler, doppler, 2 * int(np.ceil(8 * doppler)) + 1)
    times = np.arange(size)
    peaks, energies = [], []
    for index, h in enumerate(taps):
        mainlobe = abs(echoes[index] @ h.conj()) ** 2
        assert 10 * np.log10(n * (abs(h) ** 2).sum() / mainlobe) <= given["max_loss_db"] + 1e-6
        moved = h.conj()[:, None] * np.exp(2j * np.pi * np.outer(times, shifts) / n)
        outputs = [
            direct_sums.endless(echo, lags[(lags != 0) | (j != index), None] + times, wrap) @ moved
            for j, echo in enumerate(echoes)
            for wrap in problem.wraps
        ]
        powers = abs(np.vstack(outputs)) ** 2 / mainlobe
        peaks.append(powers.max())
        energies.append(powers.sum() / len(shifts))
    return 10 * np.log10(1e-15 + (np.mean(energies) if given["objective"] == "isl" else max(peaks)))


@settings(max_examples=100)
@given(st.data(), st.integers(2, 20), st.integers(1, 3), st.sampled_from(ALPHABETS), seeds)
def test_any_mix_meets_what_it_asked_or_says_so_or_is_refused(
    tmp_path_factory, data, length, count, phases, seed
):
    folder, rng = tmp_path_factory.mktemp("run"), np.random.default_rng(seed)
    drawn = {
        name: data.draw(choice, label=name)
        for name, choice in choices(length, count, phases, folder).items()
        if rng.random() < 0.2
    }
    expected = conflicts(length, count, drawn)
    try:
        with (
            warnings.catch_warnings(record=True, action="always") as caught,
            pytest.MonkeyPatch.context() as patch,
        ):
            # The quality of a filter does not matter here, and would take most of the time.
            patch.setattr(minimax, "MOST_ITERATIONS", 2)
            result = bf.design(length, count, phases=phases, **drawn, max_iter=60, rng=seed)
    except ValueError as error:
        # An odd number of chips in four phases cannot add up to 0.
        lacks_null = phases == 4 and length % 2 == 1 and "0" in drawn.get("spectrum", {})
        is_impossible = "no set can meet these limits" in str(error) or (
            lacks_null and "odd number of chips" in str(error)
        )
        assert names_a_conflict(error, expected) or is_impossible
        assert not list(folder.iterdir())
        return
    assert not expected
    x, problem = result.sequences, result.problem
    assert x.shape == (count, length) and is_in_alphabet(x, phases)
    if drawn.get("objective") is own_measure:
        assert result.value == own_measure(x[None])[0]
    elif result.filter:
        level, recounted = np.maximum([result.value, behind_its_filter(result)], -100)
        assert level == pytest.approx(recounted, abs=1e-3)
    else:
        assert_is_what_it_says(result)
    in_spectrum = phase_support.spectrum_excess(x, problem) <= 1e-9
    least_value = result.value - 1e-10 * abs(result.value)
    assert result.meets_limits == (in_spectrum and not ("limits" in drawn and least_value > 1))
    assert [one.category for one in caught] == [RuntimeWarning] * (not in_spectrum)
    if result.status == "target":
        assert in_spectrum and least_value <= drawn.get("target", 1)


@settings(max_examples=40)
@given(any_problem, seeds)
def test_evaluate_gives_the_values_of_the_definitions(problem, seed):
    phases, shape = problem.alphabet.argument, (3, problem.count, problem.length)
    sets = phasors(seed, 3 * problem.count, problem.length, phases).reshape(shape)
    unknown = {"length", "count", "balanced", "zero_first_sidelobe"}
    given = {name: value for name, value in arguments(problem).items() if name not in unknown}
    found = bf.evaluate(sets, **given)
    assert found.dtype == np.float64
    assert found == close_to(phase_support.values(sets, problem))


def test_evaluate_agrees_with_design_behind_a_filter_and_for_a_function():
    for asked in {"taps": 40, "objective": "isl"}, {"objective": own_measure}:
        result = bf.design(16, phases=8, **asked, max_iter=20, rng=0)
        assert bf.evaluate(result.sequences, phases=8, **asked) == close_to([result.value])


def test_evaluate_refuses_candidates_outside_the_alphabet():
    with pytest.raises(ValueError, match=r"candidates\[0, 0\].*phases=4"):
        bf.evaluate(phasors(0, 2, 9), phases=4)


@pytest.mark.parametrize(
    "given",
    [
        {"length": 50, "phases": "free"},
        {"length": 50, "phases": 8},
        {"length": 33, "count": 10, "phases": "free", "correlation": "even+odd"},
        {"length": 33, "count": 10, "phases": 3, "objective": "psl_sum"},
        {"length": 40, "phases": 5, "doppler": 0.2, "spectrum": {"0.2-0.22": 3}},
        {"length": 24, "phases": 16, "taps": 50, "objective": "isl"},
    ],
)
def test_the_seed_fixes_the_result_on_any_number_of_threads(given):
    first, again = (bf.design(**given, max_iter=300, threads=threads, rng=1) for threads in (1, 2))
    assert np.array_equal(again.sequences, first.sequences)


def test_the_seed_of_a_result_replays_it():
    first = bf.design(30, phases=7, max_iter=100)
    again = bf.design(30, phases=7, max_iter=100, rng=first.seed)
    assert np.array_equal(again.sequences, first.sequences), first.seed


def test_restarts_and_many_jobs_are_the_same_on_any_executor():
    jobs = [{"length": 30, "phases": phases, "max_iter": 100} for phases in (5, "free", 2)]

    def results(executor):
        restarted = [bf.design(**job, restarts=3, rng=0, executor=executor) for job in jobs[:2]]
        return [*restarted, *bf.design_many(jobs, rng=0, executor=executor)]

    expected = results(None)
    assert [result.phases for result in expected] == [5, "free", 5, "free", 2]
    for result in expected[:4]:
        assert_is_what_it_says(result)
    for pool in ThreadPoolExecutor(2), ProcessPoolExecutor(1, multiprocessing.get_context("spawn")):
        with pool:
            for found, result in zip(results(pool), expected, strict=True):
                assert np.array_equal(found.sequences, result.sequences)
                assert found.value == result.value


@some_alphabets
def test_a_target_ends_the_run_once_it_is_met(phases):
    result = bf.design(64, phases=phases, target=7, max_iter=10**6, rng=0, options=UNSTRUCTURED)
    assert result.status == "target" and result.value <= 7 < result.initial_metrics.psl
    assert result.iterations < 10**6


@pytest.mark.parametrize(("phases", "target"), [(4, 8), (16, 3.5), ("free", 2.5)])
def test_an_easy_target_takes_a_small_part_of_a_large_budget(phases, target):
    result = bf.design(128, phases=phases, target=target, max_iter=10_000_000, rng=0)
    assert result.status == "target" and result.iterations < 20_000


@pytest.mark.parametrize("seed", range(3))
def test_a_large_set_on_a_short_budget_is_well_below_random_chips(seed):
    result = bf.design(128, 60, phases=4, max_iter=60, options=UNSTRUCTURED, rng=seed)
    assert result.value < 0.85 * result.initial_metrics.psl


@pytest.mark.parametrize("phases", [64, "free"])
def test_many_short_codes_differ_and_all_stay_good(phases):
    result = bf.design(13, 60, phases=phases, weights={"cross": 0}, max_iter=3000, rng=0)
    assert not has_repeats(result.sequences) and result.value < 2


def test_polyphase_codes_are_not_taken_for_binary_ones():
    real = bf.design(13, phases=4, x0=bf.families.barker(13), max_iter=1)
    assert not real.sequences.imag.any()
    with pytest.raises(ValueError, match="x0 is in 4 phases, so pass phases=4"):
        bf.design(x0=real)
    with pytest.raises(ValueError, match="candidates is complex; .* pass phases="):
        bf.evaluate(phasors(0, 3, 13))


@some_alphabets
def test_the_kernels_are_freed_without_the_collector_of_cycles(phases):
    gc.collect()
    gc.disable()
    try:
        bf.design(64, phases=phases, max_iter=5000, threads=1, rng=0)
        assert not any(isinstance(each, PhaseDescent) for each in gc.get_objects())
    finally:
        gc.enable()


def test_a_very_long_code_gets_one_search_at_a_time(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 1 << 40)
    long, short = (Problem.checked(length, phases=16) for length in (1 << 20, 1024))
    assert (costs.searches_that_fit(long, 64), costs.searches_that_fit(short, 64)) == (1, 64)


@some_alphabets
def test_a_mask_ends_the_run_once_it_is_met(phases):
    result = bf.design(64, phases=phases, limits={"1-8": 4, "9-63": 9}, max_iter=10**6, rng=0)
    assert result.status == "target" and result.meets_limits
    assert_is_what_it_says(result)


@some_alphabets
def test_a_notch_holds_at_both_signs_of_its_frequencies(phases):
    result = bf.design(48, phases=phases, spectrum={"0.2-0.22": -8}, max_iter=2000, rng=0)
    assert (
        result.meets_limits and phase_support.spectrum_excess(result.sequences, result.problem) < 0
    )


def test_free_phases_cancel_a_window_in_double_precision():
    result = bf.design(64, phases="free", lags="1-12", max_iter=10**5, rng=0, options=UNSTRUCTURED)
    assert result.status == "optimal"
    assert phase_support.value(result.sequences, result.problem) < 1e-10


def stop_at(iterations, seen):
    def callback(result):
        seen.append(result)
        if result.iterations >= iterations:
            raise StopIteration

    return callback


@some_alphabets
def test_a_callback_sees_true_results_and_stops_the_run(phases):
    seen = []
    result = bf.design(40, phases=phases, max_iter=10**6, rng=0, callback=stop_at(100, seen))
    assert (result.status, result.value) == ("callback", seen[-1].value)
    for so_far in seen:
        assert_is_what_it_says(so_far)


@some_alphabets
def test_a_run_goes_on_from_its_checkpoint(tmp_path, phases):
    path = tmp_path / "run.npz"
    given = {"phases": phases, "fixed": phasors(0, 1, 60, phases), "checkpoint": path}
    given |= {"max_iter": 3000, "rng": 0}
    first = bf.design(60, 2, **given, callback=stop_at(300, []))
    seen = []
    second = bf.design(60, 2, **given, callback=stop_at(np.inf, seen))
    assert first.iterations <= seen[0].iterations <= second.iterations == 3000
    assert first.status == "callback" and second.value <= first.value
    assert np.array_equal(second.initial_sequences, first.initial_sequences)
    assert_is_what_it_says(second)
    assert np.array_equal(bf.design(60, 2, **given).sequences, second.sequences)
    with pytest.raises(ValueError, match="checkpoint"):
        bf.design(60, 2, **given | {"phases": 10, "fixed": None})


@some_alphabets
@pytest.mark.parametrize("given", [{"threads": 1}, {"threads": 2}, {"restarts": 3}])
def test_ctrl_c_leaves_the_best_so_far(phases, given):
    previous, pressed = signal.signal(signal.SIGINT, signal.default_int_handler), []

    def press(result):
        if result.iterations > 20 and not pressed:
            pressed.append(True)
            _thread.interrupt_main()

    try:
        with pytest.raises(bf.Interrupted) as caught:
            bf.design(50, 3, phases=phases, **given, time_limit=600, rng=0, callback=press)
    finally:
        signal.signal(signal.SIGINT, previous)
    result = caught.value.result
    assert result.status == "interrupted" and result.value <= result.initial_metrics.psl
    assert_is_what_it_says(result)


def gradient_of_energy(x):
    """That of `support.energy`."""
    size = 2 * x.shape[-1]
    spectra = np.fft.fft(x, size)
    return 4 * size * np.fft.ifft(abs(spectra) ** 2 * spectra)[..., : x.shape[-1]]


@pytest.mark.parametrize("phases", [3, 8, "free"])
@pytest.mark.parametrize("with_gradient", [False, True])
@pytest.mark.parametrize("with_x0", [False, True])
def test_a_function_gets_only_chips_of_the_alphabet(phases, with_gradient, with_x0):
    gradient_calls = []

    def function(sets):
        assert (sets.dtype, sets.shape[1:]) == (np.complex128, (2, 12))
        assert is_in_alphabet(sets, phases)
        return support.energy(sets)

    def gradient(x):
        gradient_calls.append((x.dtype, x.shape))
        return gradient_of_energy(x)

    given = {"options": {"gradient": gradient} if with_gradient else None}
    given["x0"] = phasors(0, 2, 12, phases) if with_x0 else None
    result = bf.design(12, 2, phases=phases, objective=function, **given, max_iter=120, rng=0)
    assert result.value == function(result.sequences[None])[0]
    assert result.value < 0.9 * support.energy(result.initial_sequences)
    assert set(gradient_calls) == ({(np.dtype(complex), (2, 12))} if with_gradient else set())


@pytest.mark.parametrize("phases", [16, "free"])
def test_a_function_of_a_long_code_meets_a_spectrum_and_beats_two_phases(phases):
    given = {"objective": support.energy, "spectrum": {"0.1-0.13": -10}, "rng": 0}
    result = bf.design(512, phases=phases, **given)
    assert phase_support.spectrum_excess(result.sequences, result.problem) <= 0
    assert result.metrics.isl < bf.design(512, **given).metrics.isl / 2


@pytest.mark.parametrize("seed", range(6))
def test_fine_phases_keep_a_deep_notch_behind_a_filter(seed):
    given = {"taps": 768, "max_loss_db": 0.9, "spectrum": {"0.2-0.204": -40}}
    result = bf.design(256, phases=256, **given, options={"structured": False}, rng=seed)
    assert phase_support.spectrum_excess(result.sequences, result.problem) <= 0


@pytest.mark.parametrize("with_gradient", [False, True])
def test_a_function_gets_complex_chips_from_the_design_in_two_phases(with_gradient):
    types = set()

    def function(sets):
        types.add(sets.dtype)
        # Only ±1 has no imaginary part.
        return support.energy(sets) + 1e9 * abs(sets.imag).sum(axis=(1, 2))

    def gradient(x):
        types.add(x.dtype)
        return gradient_of_energy(x)

    options = {"gradient": gradient} if with_gradient else None
    result = bf.design(600, phases=4, objective=function, options=options, max_iter=100, rng=0)
    assert "in 2 phases" in result.method
    assert types == {np.dtype(complex)}


@some_alphabets
@pytest.mark.parametrize("culprit", ["objective", "gradient"])
def test_an_exception_of_the_user_reaches_the_caller(phases, culprit):
    error, calls = KeyError("mine"), itertools.count()
    functions = {"objective": support.energy, "gradient": gradient_of_energy}
    sound = functions[culprit]

    def failing(x):
        if next(calls) == 5:
            raise error
        return sound(x)

    objective, gradient = (functions | {culprit: failing}).values()
    with pytest.raises(KeyError) as caught:
        bf.design(12, phases=phases, objective=objective, options={"gradient": gradient}, rng=0)
    assert caught.value is error


def test_a_real_gradient_is_refused():
    with pytest.raises(ValueError, match="must return complex"):
        bf.design(12, phases="free", objective=support.energy, options={"gradient": abs}, rng=0)


@some_alphabets
def test_a_method_of_the_user_gets_the_best_of_what_it_offers(phases):
    offered = []

    def guess(run, options):
        while run.budget.used() < 1:
            offered.append(random_chips(run.problem, run.rng))
            run.offer(offered[-1])
            run.budget.spend(1, 1e-3)
            yield

    result = bf.design(20, 2, phases=phases, method=guess, max_iter=30, rng=0)
    assert_is_what_it_says(result)
    candidates = [*offered, result.initial_sequences]
    assert result.value == close_to(phase_support.values(candidates, result.problem).min())
    with pytest.raises(ValueError, match="offered.*phases="):
        bf.design(20, phases=phases, method=lambda run, _: np.full(20, 0.5j))


@pytest.mark.parametrize("given", [{}, {"count": 2, "lags": "0-5"}, {"correlation": "periodic"}])
def test_mm_wecorr_lowers_the_energy_of_free_phases(given):
    given = {"phases": "free", "method": "mm_wecorr", "objective": "isl", "rng": 0} | given
    result = bf.design(40, **given, max_iter=100)
    assert_is_what_it_says(result)
    assert result.method == "mm_wecorr" and result.value < result.initial_metrics.isl / 3
    assert bf.design(x0=result, **given, max_iter=1).value <= result.value


def test_mm_wecorr_leaves_the_real_axis_from_a_real_start():
    x0 = support.chips(0, 1, 40)
    result = bf.design(
        x0=x0, phases="free", method="mm_wecorr", objective="isl", max_iter=300, rng=0
    )
    assert result.value < bf.analyze(x0).isl / 3


@pytest.mark.parametrize("phases", [8, "free"])
def test_no_structure_means_no_construction_and_no_chirp(phases):
    given = {"phases": phases, "correlation": "periodic", "max_iter": 50, "rng": 0}
    assert bf.design(64, **given).status == "optimal"
    result = bf.design(64, **given, options=UNSTRUCTURED)
    assert result.method.startswith("auto: random") and result.value > 1e-3


def every_set(length, count, phases):
    """To turn a whole code changes no sidelobe's size, so each code begins with 1."""
    symbols = np.indices([phases] * (count * (length - 1))).reshape(count, length - 1, -1)
    symbols = np.pad(np.moveaxis(symbols, -1, 0), ((0, 0), (0, 0), (1, 0)))
    return np.exp(2j * np.pi * symbols / phases)


@st.composite
def tiny_problems(draw):
    """With at most 1300 sets."""
    phases = draw(st.integers(3, 6))
    free_chips = {3: 6, 4: 5, 5: 4, 6: 4}[phases]
    problems = phase_problems(free_chips + 1, phases)
    return draw(problems.filter(lambda p: p.count * (p.length - 1) <= free_chips))


@settings(max_examples=150)
@given(tiny_problems())
def test_no_set_is_below_the_bound(problem):
    sets = every_set(problem.length, problem.count, problem.alphabet.argument)
    best = phase_support.values(sets, problem).min()
    assert bf.bounds.of_problem(problem) <= best * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize("phases", [3, 4, 5, 6])
@pytest.mark.parametrize("correlation", WRAPS)
def test_no_set_is_below_the_bound_for_any_window_or_objective(phases, correlation):
    shapes = [(2, 1), (3, 1), (4, 1), (5, 1), (2, 2), (3, 2), (2, 3), (2, 4)]
    for length, count in shapes:
        sets = every_set(length, count, phases)
        for lags in {f"0-{last}" for last in range(count == 1, length)} | {f"{length - 1}"}:
            given = {"lags": lags, "correlation": correlation, "phases": phases}
            sidelobes = phase_support.sidelobes(sets, Problem.checked(length, count, **given))
            for objective in OBJECTIVES:
                problem = Problem.checked(length, count, **given, objective=objective)
                best = sidelobes.values(objective).min()
                assert bf.bounds.of_problem(problem) <= best * (1 + 1e-9) + 1e-9, problem


@settings(max_examples=30)
@given(tiny_problems(), seeds)
def test_an_optimal_result_is_the_best_that_exists(problem, seed):
    sets = every_set(problem.length, problem.count, problem.alphabet.argument)
    best = phase_support.values(sets, problem).min()
    result = bf.design(**arguments(problem), max_iter=100, rng=seed, threads=1)
    assert result.value >= best - 1e-9
    assert result.status != "optimal" or result.value == close_to(best)


@pytest.mark.parametrize("phases", [4, 6, 4096, "free"])
@pytest.mark.parametrize(
    "given",
    [
        {"length": 13},
        {"length": 127, "correlation": "periodic"},
        {"length": 31, "count": 33, "correlation": "periodic"},
        {"length": 26, "count": 2, "complementary": True},
        {"length": 12, "count": 12, "lags": "0"},
    ],
)
def test_an_even_alphabet_is_no_worse_than_a_binary_construction(phases, given):
    binary, result = (bf.design(**given, phases=each, max_iter=1, rng=0) for each in (2, phases))
    assert result.value <= binary.value + 1e-9


@pytest.mark.parametrize("phases", [3, 4096, "free"])
@pytest.mark.parametrize(
    "given",
    [
        {"length": 2},
        {"length": 3, "correlation": "even+odd", "count": 2},
        {"length": 2, "count": 5, "correlation": "odd", "doppler": 1},
        {"length": 9, "lags": [8]},
        {"length": 9, "count": 2, "lags": [8], "objective": "l3"},
        {"length": 9, "count": 2, "lags": [0]},
        {"length": 63, "lags": "0-1", "fixed": np.ones(63)},
        {"length": 9, "count": 3, "weights": {"cross": 0}},
        {"length": 11, "count": 2, "complementary": True, "objective": "psl_sum"},
        {"length": 9, "count": 3, "weights": {"auto": 0}, "objective": "psl_sum"},
    ],
)
def test_the_smallest_problems_on_the_smallest_budgets(phases, given):
    for max_iter in 1, 100:
        result = bf.design(**given, phases=phases, max_iter=max_iter, rng=0, threads=1)
        assert_is_what_it_says(result)
        assert not (is_uncoupled(result.problem) and has_repeats(result.sequences))


@pytest.mark.parametrize("phases", [4, 6, "free"])
def test_x0_and_fixed_may_be_real(phases):
    x0, fixed = support.chips(0, 2, 20)
    result = bf.design(x0=x0, fixed=fixed, phases=phases, max_iter=200, rng=0)
    assert_is_what_it_says(result)
    assert np.array_equal(result.initial_sequences, [x0])
    assert result.value < phase_support.value(x0, result.problem)


def test_chips_from_a_text_file_are_taken_as_those_of_the_alphabet():
    x0 = phasors(0, 1, 20, 7)
    result = bf.design(x0=x0.round(4), phases=7, max_iter=1, rng=0)
    np.testing.assert_allclose(result.initial_sequences, x0, rtol=0, atol=2e-15)


@pytest.mark.parametrize(
    "given, cause",
    [
        *(({"phases": bad}, "phases must be") for bad in (1, 0, 2.5, True, 5000, "Free", None)),
        ({"x0": phasors(0, 1, 16)}, r"x0\[0, 0\].*phases=4"),
        ({"x0": np.arange(16) % 4}, r"x0\[0\].*for symbols k"),
        ({"x0": np.full(16, np.nan)}, "x0"),
        ({"x0": np.full(16, np.inf), "phases": "free"}, "x0"),
        ({"x0": np.full(16, 1j), "phases": 2}, "x0"),
        ({"x0": -np.ones(16), "phases": 3}, "x0.*phases=3"),
        ({"x0": np.full(16, 0.5j), "phases": "free"}, "x0.*size 1"),
        ({"x0": np.full(15, 1j)}, "x0 has shape"),
        ({"fixed": phasors(0, 1, 16, 8)}, "fixed.*phases=4"),
        ({"fixed": np.zeros(16), "phases": "free"}, "fixed.*size 1"),
        ({"balanced": True}, "balanced.*phases=4"),
        ({"zero_first_sidelobe": True}, "zero_first_sidelobe.*phases=4"),
        ({"max_run": 3}, "max_run.*phases=4"),
        ({"pinned": "+-"}, "pinned.*phases=4"),
        ({"ones": 8, "phases": "free"}, "ones.*phases='free'"),
        *(({"method": name}, f"{name}.*phases=4") for name in METHODS if name != "auto"),
        ({"method": "search", "phases": "free"}, "search.*phases='free'"),
        ({"method": "mm_wecorr", "phases": "free", "doppler": 0.1}, "mm_wecorr.*doppler"),
        ({"length": 63, "spectrum": {"0": -30}}, "odd number of chips"),
        ({"x0": np.full(16, (1 + 1j) / 2**0.5)}, "divide these by their first chip"),
        ({"limits": {"15": 0.5}}, "no set can meet these limits"),
        ({"length": 2**24, "count": 4096}, "GiB"),
    ],
)
def test_bad_arguments_name_their_cause_before_any_work(tmp_path, given, cause):
    seen = []
    sound = {"length": 16, "phases": 4, "callback": seen.append, "checkpoint": tmp_path / "run.npz"}
    with pytest.raises((ValueError, TypeError), match=cause):
        bf.design(**sound | given)
    assert not seen and not list(tmp_path.iterdir())


@some_alphabets
def test_the_reference_refuses_more_phases(phases):
    with pytest.raises(ValueError, match="cannot honour phases"):
        bf.reference.design(16, phases=phases)


@some_alphabets
def test_a_job_that_does_not_fit_in_memory_is_refused(monkeypatch, phases):
    monkeypatch.setattr(memory, "available_memory", lambda: 100 << 20)
    with pytest.raises(memory.NotEnoughMemory, match="GiB"):
        bf.design(1 << 20, phases=phases)
