from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._design.job import spawn_seeds


def counted(seeds):
    def method(run, _):
        seeds.append(run.seed)
        while run.budget.used() < 1:
            run.offer(run.rng.choice([-1, 1], (1, run.problem.length)))
            run.budget.spend(1, 1e-4)
            yield

    return method


def test_restarts_that_were_too_large_to_score_are_still_ranked():
    given = {"length": 1500, "count": 160, "objective": "psl_sum", "max_iter": 3}
    values = [bf.design(**given, rng=seed).value for seed in (2, *spawn_seeds(2, 3))]
    assert bf.design(**given, rng=2, restarts=4).value == min(values) < values[0]


def test_no_restart_begins_after_the_shared_time_limit(ticking):
    seeds = []
    result = bf.design(256, method=counted(seeds), restarts=2000, time_limit=0.5, threads=1)
    assert result.status == "time_limit"
    assert 1 < len(seeds) < 0.5 / (3 * ticking.tick)


def test_restarts_that_ran_out_of_time_are_not_run_by_the_same_call_again(tmp_path, ticking):
    seeds = []
    given = {"method": counted(seeds), "restarts": 99, "time_limit": 0.3, "threads": 1}
    first = bf.design(256, **given, checkpoint=tmp_path / "run")
    seeds.clear()
    again = bf.design(256, **given, checkpoint=tmp_path / "run")
    assert (seeds, again.status) == ([], "time_limit")
    assert np.array_equal(again.sequences, first.sequences)


@pytest.mark.parametrize("budget", [{"time_limit": 600}, {"max_iter": 50}])
@pytest.mark.parametrize("on_executor", [False, True])
def test_a_target_ends_the_other_restarts(budget, on_executor):
    seeds = []
    with ThreadPoolExecutor(2) as pool:
        given = {"method": counted(seeds), "executor": pool if on_executor else None, **budget}
        result = bf.design(64, **given, target=11, restarts=5000, rng=0)
    assert (result.status, result.value <= 11, len(seeds) < 500) == ("target", True, True)


def test_the_first_restart_to_reach_the_target_decides_on_any_number_of_threads(tmp_path):
    given = {"length": 100, "method": "search", "max_iter": 60, "target": 7, "restarts": 400}
    seeds = 0, *spawn_seeds(0, 399)
    alone = (bf.design(**given | {"restarts": 1}, rng=seed) for seed in seeds)
    first = next(result for result in alone if result.status == "target")
    for threads, path in (1, None), (2, None), (2, tmp_path / "run"), (1, tmp_path / "run"):
        result = bf.design(**given, rng=0, threads=threads, checkpoint=path)
        assert np.array_equal(result.sequences, first.sequences)
