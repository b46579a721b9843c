"""Difference sets and rulers, as families and in a design of an on-off code."""

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast.cli import main
from binseq_fast.families.difference_sets import difference_sets, rulers


def coincidences(chips):
    """How many pulses coincide at each cyclic delay but 0."""
    places = np.flatnonzero(chips < 0)
    differences = np.subtract.outer(places, places) % len(chips)
    return np.bincount(differences.ravel(), minlength=len(chips))[1:]


def test_every_set_and_ruler_of_a_short_length():
    names = set()
    for length in range(2, 700):
        for code in difference_sets(length):
            expected = code.weight * (code.weight - 1) / (length - 1)
            assert (coincidences(code.chips()) == expected).all(), code
            names.add(code.name)
        for code in rulers(length):
            counts = coincidences(code.chips())
            assert (counts.max(), counts.sum()) == (1, code.weight * (code.weight - 1)), code
            names.add(code.name)
    assert names == {"singer", "power residues", "twin_prime", "bose", "ruzsa"}


@pytest.mark.parametrize(
    "length, ones, peak",
    [
        (73, 9, 1),
        (73, 64, 56),
        (757, 28, 1),
        (31, 15, 7),
        (85, 21, 5),
        (35, 17, 8),
        (37, 9, 2),
        (109, 28, 7),
        (26041, 3256, 407),
    ],
)
def test_the_classical_parameters(length, ones, peak):
    chips = bf.families.difference_set(length, ones)
    assert (chips.dtype, (chips < 0).sum()) == (np.int64, ones)
    assert set(coincidences(chips)) == {peak}


def test_a_wrong_size_names_those_that_exist():
    assert (bf.families.difference_set(31) < 0).sum() == 6
    with pytest.raises(ValueError, match="with 7 ones; it has 6, 15, 16 or 25"):
        bf.families.difference_set(31, 7)
    with pytest.raises(ValueError, match="nearest lengths: 71 and 73"):
        bf.families.difference_set(72)


@pytest.mark.parametrize(
    "length, ones, name",
    [
        (73, 9, "singer"),
        (91, 10, "singer"),
        (183, 14, "singer"),
        (183, 13, "singer"),
        (183, 169, "singer"),
        (168, 13, "bose"),
        (156, 12, "ruzsa"),
    ],
)
def test_a_design_ends_at_once_with_one_coincidence(length, ones, name):
    result = bf.design(length, ones=ones, correlation="periodic", max_iter=1000, rng=0)
    [chips] = result.sequences
    assert (result.method, result.status, (chips < 0).sum()) == (f"auto: {name}", "optimal", ones)
    assert coincidences(chips if 2 * ones < length else -chips).max() == 1


def test_the_construction_keeps_other_constraints_and_can_be_left_out():
    given = {"ones": 14, "correlation": "periodic", "max_iter": 2000, "rng": 0}
    result = bf.design(183, pinned="--+", **given)
    assert (result.sequences[0, :3].tolist(), result.status) == ([-1, -1, 1], "optimal")
    [pinned] = bf.design(183, pinned="---", **given).sequences
    assert (pinned[:3].tolist(), (pinned < 0).sum()) == ([-1, -1, -1], 14)
    assert "singer" not in bf.design(183, options={"structured": False}, **given).method


def test_a_design_for_the_isl_knows_that_it_is_optimal():
    result = bf.design(73, ones=9, correlation="periodic", objective="isl", max_iter=1000)
    assert (result.status, result.value) == ("optimal", 72 * 41**2)


@pytest.mark.parametrize("objective", ["psl", "isl", "l4"])
@pytest.mark.parametrize("length", range(2, 14))
def test_the_bound_at_a_fixed_weight_is_never_above_the_best_code(length, objective):
    codes = 1 - 2 * (np.arange(2**length)[:, None] >> np.arange(length) & 1)
    given = {"correlation": "periodic", "objective": objective}
    values = bf.evaluate(codes, **given)
    for ones in range(1, length):
        bound = bf.bounds.of_problem(Problem.checked(length, ones=ones, **given))
        assert bound <= values[(codes < 0).sum(axis=1) == ones].min() + 1e-9


@pytest.mark.parametrize("zero", ["1", "-1"])
def test_the_command_prints_the_pulses_as_ones(capsys, zero):
    main(["family", "difference_set", "13", "--ones", "4", "--format", "bits", "--zero", zero])
    assert capsys.readouterr().out.split() == ["1101000001000"]
