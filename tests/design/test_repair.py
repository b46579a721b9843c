"""A repair changes few chips, and so keeps what is good in a code."""

import itertools

import numpy as np
import pytest
from support import chips, meets_constraints

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast.constraints import feasible_signs


def mixes():
    for longest in 3, 4, 6:
        every = {"balanced": True, "zero_first_sidelobe": True, "pinned": "++-+--+"}
        for size in 1, 2, 3:
            for names in itertools.combinations(every, size):
                yield {"max_run": longest} | {name: every[name] for name in names}
    for size in 2, 3:
        for names in itertools.combinations(every, size):
            yield {name: every[name] for name in names}


@pytest.mark.parametrize("given", list(mixes()), ids=str)
@pytest.mark.parametrize("length, correlation", [(2046, "periodic"), (4093, "aperiodic")])
def test_several_constraints_cost_little_more_than_the_tightest(given, length, correlation):
    x = chips(length, 4, length)

    def repaired(**constraints):
        problem = Problem.checked(length, 4, None, correlation, **constraints)
        y = feasible_signs(x, problem, np.random.default_rng(0))
        assert meets_constraints(y, problem)
        return y, bf.analyze(y, correlation=correlation).psl

    alone = max(repaired(**{name: value})[1] for name, value in given.items())
    y, peak = repaired(**given)
    assert 20 * np.log10(peak / alone) < 3
    assert np.mean(y != x) < {3: 0.2, 4: 0.11}.get(given.get("max_run"), 0.05)


@pytest.mark.parametrize(
    "shape, longest, second", [((1023, 16), 4, "zero_first_sidelobe"), ((4092, 50), 5, "balanced")]
)
def test_a_design_under_a_second_constraint_stays_good(shape, longest, second):
    given = {"correlation": "periodic", "max_run": longest, "max_iter": 100, "rng": 0}
    assert (
        bf.design(*shape, **given, **{second: True}).value < 1.4 * bf.design(*shape, **given).value
    )


def test_a_start_that_nearly_meets_the_constraints_keeps_its_peak():
    given = {"correlation": "periodic", "max_run": 5}
    x0 = feasible_signs(
        chips(0, 8, 4092), Problem.checked(4092, 8, **given), np.random.default_rng(0)
    )
    result = bf.design(x0=x0, **given, balanced=True, method=lambda *_: None, rng=0)
    assert result.value < 1.2 * result.initial_metrics.psl


def test_a_thousand_repaired_codes_all_differ():
    problem = Problem.checked(1023, 1000, max_run=3, zero_first_sidelobe=True, pinned="++-+--+")
    y = feasible_signs(chips(0, 1000, 1023), problem, np.random.default_rng(0))
    assert len(np.unique(y, axis=0)) == 1000


def test_runs_of_two_without_a_first_sidelobe_leave_one_pattern():
    given = {"correlation": "periodic", "max_run": 2, "zero_first_sidelobe": True}
    result = bf.design(400, 2, **given, max_iter=5, rng=0)
    assert meets_constraints(result.sequences, result.problem)
