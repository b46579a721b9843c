"""The constructions for more than two phases, recounted by direct sums."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast.cli import main
from binseq_fast.families.butson import ComplementarySets
from binseq_fast.solvers._strategies import phase_constructions
from binseq_fast.solvers._strategies.phase_constructions import candidate_sets

ROUNDING = 1e-8


def peak_of(chips, problem):
    """The largest sidelobe, with the fixed codes, as one matrix product for each lag."""
    codes = np.vstack([problem.fixed, chips]).astype(complex)
    length = problem.length
    lags = np.flatnonzero(problem.lag_mask)
    peak = 0.0
    for wrap in problem.wraps:
        extended = np.hstack([codes, wrap * codes])
        shifts = np.lib.stride_tricks.sliding_window_view(extended, length, axis=1)[:, lags]
        values = shifts.transpose(1, 0, 2) @ codes.conj().T
        values[lags == 0] *= 1 - np.eye(len(codes))
        if problem.sidelobes.summed:
            values = np.trace(values, axis1=1, axis2=2)
        peak = max(peak, abs(values).max())
    return peak


def first_peak(*arguments, **keywords):
    problem = Problem.checked(*arguments, **keywords)
    _, chips = next(candidate_sets(problem))
    return peak_of(chips, problem)


def checked_names(problem):
    """Hold every offer to the peak that it states, in the alphabet, and return their names."""
    names = set()
    for kind in phase_constructions.KINDS:
        for offer in kind(problem):
            chips = phase_constructions._first_members(offer, problem, set())
            assert peak_of(chips, problem) <= offer.peak + ROUNDING, (offer.name, problem)
            names.add(offer.name)
    return names


@pytest.mark.parametrize("correlation", ["periodic", "odd"])
def test_every_length_has_a_perfect_code_in_few_phases(correlation):
    for length in range(3, 130):
        side = max(m for m in range(1, length) if length % m**2 == 0)
        is_doubled = (length % 4 == 2) == (correlation == "periodic")
        phases = length // side * (2 if is_doubled else 1)
        assert first_peak(length, 1, None, correlation, phases=phases) < ROUNDING


def test_each_family_keeps_its_bound_over_all_lags():
    names = set()
    lengths = [*range(2, 32), 36, 48, 49, 62, 63, 80]
    alphabets = [3, 4, 6, 20, "free"]
    for length, phases, count in itertools.product(lengths, alphabets, [1, 2, 4]):
        for correlation in "periodic", "odd":
            names |= checked_names(Problem.checked(length, count, None, correlation, phases=phases))
    assert names >= {"zadoff-chu", "frank", "milewski", "legendre", "power residue", "sidelnikov"}
    assert names >= {"m-sequence", "p-ary gold", "family a", "alltop", "legendre product"}


@pytest.mark.parametrize("correlation", ["periodic", "odd"])
def test_each_zone_keeps_its_bound(correlation):
    names = set()
    lengths = [13, 16, 26, 48, 54, 64, 81, 128]
    for length, phases, count in itertools.product(lengths, [3, 4, 6, 8], [1, 2, 3, 5]):
        widest = length // count - 1
        for last in {widest, 7 * widest // 8, widest // 2, widest // 4} - {0}:
            problem = Problem.checked(length, count, f"0-{last}", correlation, phases=phases)
            names |= checked_names(problem)
    assert names >= {"shifted frank", "shifted milewski", "interleaved frank", "shifted legendre"}


@pytest.mark.parametrize(
    ("length", "count", "lags", "phases", "peak"),
    [
        (1000, 1, None, "free", 0),
        (1024, 4, "0-250", 32, 0),
        (1024, 4, "0-224", 4, 0),
        (243, 3, "0-63", 3, 0),
        (64, 4, "0-3,30-32", 8, 0),
        (101, 1, None, 4, 1),
        (100, 1, None, 4, 2),
        (202, 1, None, 4, 2),
        (242, 1, None, 3, 1),
        (31, 30, None, 31, 31**0.5),
        (31, 31, None, 31, 31**0.5),
        (11, 110, None, "free", 2 * 11**0.5),
        (63, 65, None, 4, 9),
        (80, 40, None, 3, 10),
        (35, 35, "0", "free", 0),
        (60, 12, "0", 6, 0),
        (28, 27, "0", 3, 1),
    ],
)
def test_the_first_periodic_set_has_the_peak_of_theory(length, count, lags, phases, peak):
    assert first_peak(length, count, lags, "periodic", phases=phases) <= peak + ROUNDING


def test_family_a_has_a_peak_of_33_at_1023_chips():
    name, chips = next(candidate_sets(Problem.checked(1023, 63, None, "periodic", phases=4)))
    assert name == "family a"
    assert_array_equal(chips, bf.families.family_a(1023, 63))
    assert bf.analyze(chips, correlation="periodic").psl == pytest.approx(33)


@pytest.mark.parametrize("correlation", ["aperiodic", "periodic", "odd"])
def test_each_complementary_set_keeps_its_bound(correlation):
    sizes = itertools.product(range(2, 40), [(2, 4), (3, 3), (4, 8), (5, 6), (7, "free")])
    names = set()
    for length, (count, phases) in sizes:
        arguments = {"correlation": correlation, "phases": phases, "complementary": True}
        names.update(checked_names(Problem.checked(length, count, **arguments)))
    assert "golay" in names


@pytest.mark.parametrize(
    ("count", "phases", "lengths"),
    [
        (2, 4, [3, 5, 11, 13, 18, 30, 66, 90, 130, 234, 286]),
        (2, 6, [2, 10, 26, 40]),
        (3, 3, [2, 3, 6, 9, 81]),
        (4, 4, range(2, 100, 7)),
        (5, 5, [4, 15, 125]),
        (11, "free", range(2, 200, 13)),
    ],
)
def test_complementary_sets_exist(count, phases, lengths):
    for length in lengths:
        assert first_peak(length, count, phases=phases, complementary=True) < ROUNDING


def test_a_count_that_no_sizes_add_up_to_has_no_complementary_set():
    assert ComplementarySets(Problem.checked(8, phases=4).alphabet).sizes_for(5, 8) == []


@pytest.mark.parametrize("side", [4, 7, 10, 16])
def test_a_pulse_has_the_peak_of_its_chirp(side):
    frank_peak = 1 / math.sin(math.pi / side)
    for phases in side, 2 * side, "free":
        assert first_peak(side**2, phases=phases) <= frank_peak + ROUNDING
    length = side**2 + side
    assert first_peak(length, phases=length) <= 0.5 * math.sqrt(length)


@pytest.mark.parametrize(
    ("length", "lags", "phases"), [(63, None, 4), (31, None, "free"), (64, "0-9", 8), (16, "0", 4)]
)
def test_a_set_is_extended_by_other_members(length, lags, phases):
    whole = Problem.checked(length, 5, lags, "periodic", phases=phases)
    _, chips = next(candidate_sets(whole))
    rest = Problem.checked(length, 3, lags, "periodic", fixed=chips[[0, 2]], phases=phases)
    assert_allclose(next(candidate_sets(rest))[1], chips[[1, 3, 4]])


def test_a_zone_is_filled_with_shifts_of_a_fixed_code():
    fixed = bf.families.zadoff_chu(63, root=25)
    problem = Problem.checked(63, 2, "0-20", "periodic", fixed=fixed, phases=63)
    assert min(peak_of(chips, problem) for _, chips in candidate_sets(problem)) < ROUNDING


def test_algebra_may_have_nothing_to_offer():
    assert not list(candidate_sets(Problem.checked(100, 8, phases=4)))
    assert not list(candidate_sets(Problem.checked(94, 1, None, "periodic", phases=7)))


def test_every_set_has_the_shape_and_the_alphabet_of_its_problem():
    rng = np.random.default_rng(0)
    alphabets = [3, 4, 5, 6, 8, 12, 16, 30, 64, 4096, "free"]
    for _ in range(600):
        length = int(rng.integers(2, rng.choice([6, 40, 300])))
        count = int(rng.choice([1, 1, 2, 3, 4, 9, 40]))
        last = rng.integers(1, length)
        lags = [None, f"0-{last}", f"{last}", "0" if count > 1 else None][rng.integers(4)]
        correlation = str(rng.choice(["aperiodic", "periodic", "odd", "even+odd"]))
        phases = alphabets[rng.integers(len(alphabets))]
        alphabet = Problem.checked(length, phases=phases).alphabet
        further = [
            {},
            {"fixed": alphabet.random_chips((2, length), rng)},
            {"complementary": lags != "0"},
            {"objective": "isl"},
            {"weights": 1 + rng.random(length)},
        ][rng.integers(5)]
        problem = Problem.checked(length, count, lags, correlation, phases=phases, **further)
        sets = list(candidate_sets(problem))
        assert len(sets) <= 8
        for name, chips in sets:
            assert name == name.lower()
            assert (chips.shape, chips.dtype) == ((count, length), np.complex128)
            assert_array_equal(chips, alphabet.nearest(chips))


def test_milewski_is_perfect_and_has_frank_and_p3_as_its_ends():
    for length in range(2, 100):
        problem = Problem.checked(length, 1, None, "periodic", phases="free")
        assert peak_of(bf.families.milewski(length), problem) < ROUNDING
    assert_allclose(bf.families.milewski(36, 2), bf.families.frank(36, 2), atol=ROUNDING)
    assert_allclose(bf.families.milewski(30, 3), bf.families.p3(30, 3), atol=ROUNDING)
    assert_allclose(bf.families.milewski(512) ** 32, 1)


@pytest.mark.parametrize("length", [3, 7, 15, 31, 63])
def test_all_of_family_a_keeps_its_bound(length):
    problem = Problem.checked(length, length + 2, None, "periodic", phases=4)
    codes = bf.families.family_a(length, length + 2)
    assert peak_of(codes, problem) <= 1 + math.sqrt(length + 1) + ROUNDING
    assert_array_equal(bf.families.family_a(length), codes[0])
    with pytest.raises(ValueError, match=f"at most {length + 2}"):
        bf.families.family_a(length, length + 3)
    with pytest.raises(ValueError, match="has no length"):
        bf.families.family_a(length + 1)


@pytest.mark.parametrize("name", ["milewski", "family_a"])
def test_the_command_writes_the_new_families(name, tmp_path):
    path = tmp_path / "codes.csv"
    main(["family", name, "63", "--count", "2", "-o", str(path)])
    assert_allclose(bf.load_waveform(path).samples, getattr(bf.families, name)(63, 2), atol=1e-6)
