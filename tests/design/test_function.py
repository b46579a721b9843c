"""The user's own function as the objective."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import support
from support import chips, energy

import binseq_fast as bf

WANTED = chips(0, 2, 40)


def distance(x):
    return (x != WANTED).sum(axis=(1, 2)) - 1000.5


def slope(x):
    spectrum = np.fft.fft(x, 2 * x.shape[-1])
    return 8 * x.shape[-1] * np.fft.ifft(abs(spectrum) ** 2 * spectrum).real[:, : x.shape[-1]]


@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_negative_optimum_is_found_and_ends_the_run_as_a_target(method):
    result = bf.design(40, 2, objective=distance, method=method, target=-1000.5, rng=0)
    assert (result.status, result.value) == ("target", -1000.5)
    assert np.array_equal(result.sequences, WANTED) and result.metrics == bf.analyze(WANTED)


def test_small_gains_on_a_large_value_count():
    result = bf.design(40, 2, objective=lambda x: 1e12 + distance(x), max_iter=300, rng=0)
    assert np.array_equal(result.sequences, WANTED)


@pytest.mark.parametrize("length, most", [(64, 64), (20_000, 13)])
def test_it_gets_bounded_batches_of_its_own_on_one_thread_at_a_time(length, most):
    sizes, lock = [], threading.Lock()

    def spoiling(x):
        assert lock.acquire(blocking=False) and x.dtype == np.int64 and x.shape[1:] == (1, length)
        values = x[:, 0] @ np.arange(length)
        assert (abs(x) == 1).all()
        sizes.append(len(x))
        x[:] = 7
        lock.release()
        return values.tolist()

    result = bf.design(length, objective=spoiling, max_iter=30, threads=2, rng=0)
    assert max(sizes) == most and sizes.count(most) == 30
    assert result.value < result.initial_sequences[0] @ np.arange(length)


def test_constraints_and_a_spectrum_hold():
    given = {"balanced": True, "max_run": 4, "pinned": "++-", "spectrum": {"0.2-0.22": -6}}
    result = bf.design(60, objective=energy, max_iter=600, rng=0, **given)
    assert result.meets_limits and result.sequences[0, :3].tolist() == [1, 1, -1]
    assert (result.metrics.imbalance, result.metrics.longest_run <= 4) == (0, True)
    assert result.metrics.merit_factor > 2


def test_a_gradient_brings_the_anneal():
    given = {"length": 3000, "objective": energy, "rng": 0}
    result = bf.design(**given, options={"gradient": slope}, max_iter=800)
    assert "relaxation" in result.method and result.metrics.merit_factor > 3.5


def test_the_seed_fixes_the_result_with_any_executor():
    given = {"length": 30, "objective": energy, "max_iter": 200, "restarts": 3, "rng": 5}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert np.array_equal(
            bf.design(**given).sequences, bf.design(**given, executor=executor).sequences
        )


def test_two_functions_of_one_name_are_not_confused():
    for sign in 1, -1:
        result = bf.design(9, objective=lambda x, s=sign: s * x.sum(axis=(1, 2)), max_iter=20)
        assert (result.sequences == -sign).all()


def test_inf_rules_a_candidate_out():
    def short_runs(x):
        return np.where(x[:, 0, 0] < 0, np.inf, x.sum(axis=(1, 2)))

    assert bf.design(12, objective=short_runs, max_iter=60, rng=1).value == -10


@pytest.mark.parametrize("restarts", [1, 2])
def test_an_exception_arrives_unchanged_after_the_checkpoint_is_saved(tmp_path, restarts):
    class Broken(Exception):
        pass

    calls = []

    def failing(x):
        calls.append(len(x))
        if len(calls) == 20:
            raise Broken("the 20th call")
        return distance(x)

    given = {"objective": failing, "max_iter": 500, "checkpoint": tmp_path / "run.npz", "rng": 0}
    with pytest.raises(Broken, match="20th"):
        bf.design(40, 2, **given, restarts=restarts, threads=1)
    stored = bf.load_result(tmp_path / "run.npz")
    assert (
        stored.value == distance(stored.sequences[None]) < distance(stored.initial_sequences[None])
    )
    assert bf.design(40, 2, **given, restarts=restarts).value == -1000.5


@pytest.mark.parametrize("name", ["result.npz", "result.json"])
def test_a_file_keeps_the_value_and_the_name(tmp_path, name):
    result = bf.design(20, objective=energy, max_iter=20)
    bf.save(tmp_path / name, result)
    loaded = bf.load_result(tmp_path / name)
    assert (loaded.value, loaded.problem.objective.name) == (result.value, "function:energy")
    assert bf.evaluate(loaded.sequences, objective=energy) == [result.value]


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"objective": lambda x: 1.0}, r"shape \(\) for 1 candidates"),
        ({"objective": lambda x: x.sum(axis=2)}, "must return K numbers"),
        ({"objective": lambda x: np.full(len(x), np.nan)}, "returned NaN"),
        ({"objective": lambda x: np.full(len(x), 1j)}, "real numbers"),
        ({"options": {"gradient": lambda x: x[0]}}, r"gradient returned .* shape \(20,\)"),
        ({"options": {"gradient": lambda x: x * np.nan}}, "gradient returned NaN"),
        ({"options": {"gradient": 3}}, "gradient must be a function"),
        ({"objective": "psl", "options": {"gradient": slope}}, "gradient"),
        ({"objective": "function:energy"}, "pass the function itself"),
        ({"doppler": 1}, "doppler has no meaning"),
        ({"weights": {"1": 2}}, "weights has no meaning"),
        ({"method": "lp_box_admm"}, "cannot honour function"),
    ],
)
def test_errors(given, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        bf.design(20, **{"objective": energy, "max_iter": 500} | given)


@pytest.mark.parametrize("scale", [2.0**-100, 2.0**-900, 2.0**200])
def test_the_scale_of_a_function_does_not_matter(scale):
    plain, scaled = (
        bf.design(48, objective=lambda x, s=s: s * support.energy(x), max_iter=300, rng=0)
        for s in (1, scale)
    )
    assert np.array_equal(scaled.sequences, plain.sequences)


@pytest.mark.parametrize("restarts", [1, 2])
def test_a_stop_iteration_arrives_as_it_is(restarts):
    error, calls = StopIteration("no more"), iter(range(20))

    def function(x):
        if next(calls, None) is None:
            raise error
        return support.energy(x)

    with pytest.raises(StopIteration) as caught:
        bf.design(20, objective=function, restarts=restarts, max_iter=1000)
    assert caught.value is error


def test_restarts_call_the_function_from_one_thread():
    callers = set()

    def function(x):
        callers.add(threading.get_ident())
        return support.energy(x)

    bf.design(40, objective=function, restarts=6, threads=2, max_iter=300)
    assert len(callers - {threading.get_ident()}) == 1
