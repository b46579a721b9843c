"""Constraints are met if any code meets them, and are otherwise refused without a search."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import chips, meets_constraints

import binseq_fast as bf
from binseq_fast import constraints
from binseq_fast._problem.problem import Problem


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic"])
@pytest.mark.parametrize(
    "length, given",
    [
        (400, {"ones": 100, "max_run": 3}),
        (400, {"ones": 300, "max_run": 3}),
        (400, {"ones": 102, "max_run": 3, "pinned": "+--+"}),
        (400, {"ones": 100, "max_run": 3, "zero_first_sidelobe": True}),
        (20_000, {"ones": 2000, "max_run": 9}),
    ],
    ids=str,
)
def test_the_fewest_ones_that_a_run_limit_allows(length, given, correlation):
    result = bf.design(length, 2, correlation=correlation, **given, max_iter=20, rng=0)
    assert meets_constraints(result.sequences, result.problem)


@pytest.mark.parametrize(
    "given, cause",
    [
        ({"ones": 10, "max_run": 3}, "at least 25000 chips of -1 under max_run, and at most 10"),
        ({"ones": 99_990, "max_run": 3}, "at most 75000 under max_run"),
        ({"ones": 10, "balanced": True}, "at least 50000 chips of -1 under balanced"),
        ({"ones": 10, "zero_first_sidelobe": True}, "at least 25000 chips of -1"),
        ({"ones": 2, "pinned": "---"}, "at least 3 chips of -1 under pinned"),
        ({"ones": 25_000, "max_run": 3, "pinned": "---"}, "pinned, max_run=3 and ones=25000"),
        ({"max_run": 1, "zero_first_sidelobe": True}, "at least 50000 runs of each sign"),
        ({"pinned": "+" * 60_000, "zero_first_sidelobe": True}, "at most 20000 under pinned"),
        (
            {"pinned": "+-" * 8, "max_run": 2, "zero_first_sidelobe": True},
            "under pinned and max_run",
        ),
        ({"pinned": "+" * 40_000, "balanced": True, "zero_first_sidelobe": True}, "at most 35001"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_counting_refuses_a_contradiction(monkeypatch, given, cause):
    monkeypatch.setattr(constraints, "repair", lambda *_: pytest.fail("it searched"))
    with pytest.raises(ValueError, match=cause):
        bf.design(10**5, **given, time_limit=0.5)


@settings(max_examples=200)
@given(st.data(), st.integers(3, 10), st.sampled_from(["aperiodic", "periodic"]))
def test_constraints_are_refused_only_if_no_code_meets_them(data, length, correlation):
    asked = data.draw(
        st.fixed_dictionaries(
            {"ones": st.integers(1, length - 1), "max_run": st.integers(2, 4)},
            optional={
                "pinned": st.text("+-....", max_size=length),
                "zero_first_sidelobe": st.just(True),
            },
        )
    )
    pins = [{"+": 1, "-": -1, ".": 0}[sign] for sign in asked.get("pinned", "").ljust(length, ".")]
    unpinned = Problem.checked(length, correlation=correlation, **asked | {"pinned": None})
    every = np.array(list(itertools.product([1, -1], repeat=length)))
    every = every[(every * pins >= 0).all(axis=1) & ((every < 0).sum(axis=1) == asked["ones"])]
    possible = any(meets_constraints(code[None], unpinned) for code in every)
    try:
        result = bf.design(length, correlation=correlation, **asked, max_iter=3, rng=0)
    except ValueError:
        assert not possible
    else:
        assert meets_constraints(result.sequences, result.problem)


def test_a_weight_under_a_run_limit_changes_few_chips_and_no_common_ones():
    problem = Problem.checked(4000, 8, ones=1800, max_run=8)
    x = chips(0, 8, 4000)
    changed = constraints.feasible_signs(x, problem, np.random.default_rng(0)) != x
    assert changed.mean() < 0.07 and changed.sum(axis=0).max() <= 5
