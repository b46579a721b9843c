"""A short job runs in the kernels, and must end exactly as it does under the driver."""

import pickle
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import chips, problems, seeds

import binseq_fast as bf
from binseq_fast import _finalist
from binseq_fast._design import job
from binseq_fast._design.entry import DEFAULTS
from binseq_fast._design.job import spawn_seeds
from binseq_fast._design.request import Request
from binseq_fast._runtime import short
from binseq_fast.solvers import METHODS


def checked(**given):
    return Request.checked(DEFAULTS | given, METHODS).job


def assert_same(quick, driven):
    assert (quick.sequences == driven.sequences).all()
    assert (quick.initial_sequences == driven.initial_sequences).all()
    for name in "status", "method", "iterations", "seed", "_score":
        assert getattr(quick, name) == getattr(driven, name)
    assert np.array_equal(quick.relaxed, driven.relaxed)
    assert list(quick.history) == list(driven.history)
    assert (np.diff(quick.history["elapsed"]) >= 0).all()
    for name in quick.history.keys() - {"elapsed"}:
        np.testing.assert_allclose(quick.history[name][-1], driven.history[name][-1], rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@given(data=st.data(), seed=seeds, max_iter=st.integers(1, 250), from_x0=st.booleans())
def test_a_short_job_ends_as_a_watched_one_does(method, data, seed, max_iter, from_x0):
    searches = method in ("auto", "search")
    problem = data.draw(problems(most=3, fixed=method != "mm_wecorr", constraints=searches))
    arguments = problem.arguments() | {"method": method, "max_iter": max_iter, "rng": seed}
    arguments |= {"fixed": problem.fixed, "threads": 1}
    if from_x0:
        arguments["x0"] = chips(seed, problem.count, problem.length)
    # Only a job that has a plan can tell anything, and it must then take the short loop.
    assume(checked(**arguments).short_plan)
    with patch.object(short, "run_stages", wraps=short.run_stages) as loop:
        quick = bf.design(**arguments)
    assert loop.called
    assert_same(quick, bf.design(**arguments, callback=lambda _: None))


@pytest.mark.parametrize(
    "given",
    [
        {"length": 64, "max_iter": 500},
        {"length": 127, "max_iter": 31},
        *({"length": length, "max_iter": 100} for length in (8, 13, 32, 150, 512)),
        {"length": 40, "correlation": "periodic", "max_iter": 100},
        {"length": 128, "count": 2, "max_iter": 100},
        {"length": 50, "count": 2, "options": {"structured": False}, "max_iter": 99},
        {"length": 1000, "method": "search", "max_iter": 41},
        {"length": 40, "count": 10, "method": "search", "max_iter": 30},
        {"length": 128, "method": "lp_box_admm", "max_iter": 500},
        {"length": 40, "method": "box_admm", "options": {"q": 6}, "max_iter": 30},
        {"length": 200, "method": "bist"},
        {"length": 100, "method": "mm_wecorr", "max_iter": 20},
    ],
)
def test_these_jobs_do_not_need_the_driver(given, monkeypatch):
    driven = bf.design(**given, rng=5, callback=lambda _: None)
    monkeypatch.delattr(job, "drive")
    assert_same(bf.design(**given, rng=5, threads=1), driven)
    assert_same(bf.design_many([given | {"rng": 5}] * 40, threads=3)[17], driven)


def test_a_run_that_reaches_the_bound_says_so():
    assert bf.design(11, method="search", max_iter=500, rng=0).status == "optimal"


def test_arguments_that_equal_known_ones_are_still_checked(monkeypatch):
    given = {"length": 64, "count": 1, "max_iter": 10, "options": {"structured": True}}
    assert bf.design(**given, rng=1).seed == 1
    with monkeypatch.context() as patch:
        patch.delattr(Request, "checked")
        assert bf.design(**given, rng=2).seed == 2
    for wrong in {"count": True}, {"length": 64.0}, {"options": {"structured": 1}}, {"rng": 0.5}:
        with pytest.raises(TypeError):
            bf.design(**given | wrong)


def test_a_planned_job_can_be_pickled():
    planned = checked(length=64, max_iter=10, rng=0)
    assert planned.short_plan
    assert_same(pickle.loads(pickle.dumps(planned)).run(1), planned.run(1))


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    whole, run_stages = bf.design(64, max_iter=100, rng=3), short.run_stages

    def interrupted(*arguments):
        run_stages(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(short, "run_stages", interrupted)
    with pytest.raises(bf.Interrupted) as caught:
        bf.design(64, max_iter=100, rng=3)
    assert caught.value.result.status == "interrupted"
    assert (caught.value.result.sequences == whole.sequences).all()


def test_a_batch_of_all_kinds_gives_what_each_job_does_alone():
    kinds = [{"length": 11, "method": "search"}, {"length": 300}, {"length": 30, "count": 2}]
    kinds += [{"length": 70, "method": method} for method in METHODS]
    jobs = [kind | {"max_iter": 41, "rng": seed} for seed in range(6) for kind in kinds]
    for result, each in zip(bf.design_many(jobs, threads=2), jobs, strict=True):
        assert_same(result, bf.design(**each))


def test_a_failure_in_a_group_keeps_the_others(monkeypatch):
    monkeypatch.setattr(job, "drive", lambda *_, **__: 1 / 0)
    jobs = [{"length": 64, "method": "search", "max_iter": 500} for _ in range(99)]
    outcome, seed = short.ShortJob.outcome, spawn_seeds(0, 99)[5]
    # This job goes on to the driver, as one does that has not come to an end.
    monkeypatch.setattr(
        short.ShortJob, "outcome", lambda run: None if run.seed == seed else outcome(run)
    )
    with pytest.raises(bf.JobsFailed) as caught:
        bf.design_many(jobs, rng=0, threads=1)
    assert [k for k, result in enumerate(caught.value.results) if not result] == [5]


def test_a_whole_peak_at_its_bound_needs_no_second_count(monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(_finalist, "count_sidelobes", lambda *_: pytest.fail("it counted"))
        result = bf.design(32, max_iter=1000, rng=0, threads=1)
    assert (result.status, result.value) == ("optimal", 3)
