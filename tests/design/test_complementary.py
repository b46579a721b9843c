import itertools
import json

import numpy as np
import pytest
import support
from hypothesis import given
from support import arguments, chips, complementary_problems, seeds, sidelobes, value

import binseq_fast as bf
from binseq_fast import bounds
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS


def summed(x):
    return sum(np.correlate(code, code, "full") for code in x)[x.shape[1] :]


def test_a_golay_pair_has_a_sum_of_zero_and_one_sequence_none():
    pair = bf.families.golay(64)
    assert (bf.analyze(pair).psl_complementary, bf.analyze(pair).psl > 9) == (0, True)
    assert bf.analyze(pair[0]).psl_complementary is None


@given(complementary_problems(), seeds)
def test_analyze_and_evaluate_follow_the_definition(problem, seed):
    x, given = chips(seed, problem.count, problem.length), problem.arguments()
    given = {key: given.get(key) for key in ("lags", "correlation", "weights")}
    values = bf.evaluate([x], objective=problem.objective.name, complementary=True, **given)
    assert values == pytest.approx([value(x, problem)])
    plain, metrics = sidelobes(x, problem.unweighted), bf.analyze(x, complementary=True, **given)
    assert (metrics.psl, metrics.isl, metrics.psl_cross) == (abs(plain).max(), plain @ plain, None)
    assert bf.analyze(x, **given).psl_complementary == metrics.psl


@pytest.mark.parametrize("kind", WRAPS)
@pytest.mark.parametrize("length, count", [(3, 2), (5, 2), (6, 2), (7, 2), (4, 3), (5, 3), (3, 4)])
def test_no_set_is_below_the_bounds(length, count, kind):
    every = np.reshape(list(itertools.product([1, -1], repeat=length * count)), (-1, count, length))
    sums = np.fft.irfft((abs(np.fft.rfft(every, 2 * length)) ** 2).sum(axis=1)).round()
    sides = np.hstack([sums[:, 1:length] + w * sums[:, length + 1 :] for w in WRAPS[kind]])
    energies = (sides**2).sum(axis=1) * (1 + (kind == "aperiodic"))
    for objective, least in ("psl", abs(sides).max(axis=1).min()), ("isl", energies.min()):
        problem = Problem.checked(length, count, None, kind, objective, complementary=True)
        assert bounds.of_problem(problem) <= least
        assert bounds.of_problem(problem) > 0 or length * count % 4 == 0


@given(complementary_problems(40, constraints=True))
def test_a_design_reports_its_true_value(problem):
    result = bf.design(**arguments(problem), max_iter=300, rng=0)
    assert result.value == pytest.approx(value(result.sequences, problem))
    assert result.value >= bounds.of_problem(problem) - 1e-9


@pytest.mark.parametrize("length, count", [(520, 2), (26, 2), *((n, 4) for n in range(2, 31))])
def test_algebra_and_shorter_sets_give_a_sum_of_zero(length, count):
    result = bf.design(length, count, complementary=True, rng=0)
    assert not summed(result.sequences).any()
    assert (result.value, result.status) == (0, "optimal")


@pytest.mark.parametrize(
    "given", [{"length": 28, "count": 6}, {"length": 150, "count": 2, "lags": "1-20"}]
)
def test_a_shorter_set_is_multiplied_up(given):
    result = bf.design(**given, complementary=True, rng=0)
    assert result.method == "auto: shorter set, multiplied"
    assert not summed(result.sequences)[: 20 if "lags" in given else None].any()


def test_a_pair_beside_a_golay_length_is_at_the_parity_bound():
    result = bf.design(641, 2, complementary=True, rng=0)
    assert (result.value, result.status, result.method) == (
        2,
        "optimal",
        "auto: near golay + search",
    )


def test_an_odd_count_adds_one_good_code_to_a_golay_set():
    result = bf.design(520, 3, complementary=True, max_iter=20_000, rng=0)
    assert "+ golay" in result.method and abs(summed(result.sequences)).max() == result.value <= 18


@pytest.mark.parametrize("other", [{"doppler": 1}, {"taps": 40}, {"fixed": np.ones(20)}], ids=list)
def test_refusals(other):
    with pytest.raises(ValueError, match=next(iter(other))):
        bf.design(20, 2, complementary=True, **other)


def test_the_command_and_the_plot(command):
    pytest.importorskip("matplotlib")
    assert (
        "optimal" in command("design 40 --count 2 --complementary -o pair.npz --plot pair.png")[0]
    )
    assert json.loads(command("analyze pair.npz --json")[0])["metrics"]["psl"] == 0
    command("convert pair.npz pair.csv")
    rows = [line.split() for line in command("analyze pair.csv")[0].splitlines()]
    assert ["psl_complementary", "0"] in rows
    assert "worst: the sum, 0 at" in command("analyze pair.csv --complementary")[0]
    axes = bf.plot.correlation(bf.load("pair.csv"), complementary=True)
    assert axes.lines[0].get_ydata()[:2] == pytest.approx([0, 20 * np.log10(0.5 / 80)])


@pytest.mark.parametrize("length", [26, 128, 520, 2048])
@pytest.mark.parametrize("row", [0, 1])
def test_a_pinned_code_of_a_pair_gets_its_partner(length, row):
    pins = bf.families.golay(length) * (np.arange(2) == row)[:, None]
    result = bf.design(length, 2, complementary=True, pinned=pins, rng=0)
    assert (result.value, result.method) == (0, "auto: partner of the pinned code")


@pytest.mark.parametrize("pinned_rows", [[0], [0, 1], [0, 2], [0, 1, 3]])
def test_pinned_codes_of_a_larger_set_are_cancelled(pinned_rows):
    codes = np.vstack(
        [bf.families.golay(160), bf.families.golay(160)[:, ::-1] * (-1) ** np.arange(160)]
    )
    pins = codes * np.isin(np.arange(4), pinned_rows)[:, None]
    result = bf.design(160, 4, complementary=True, pinned=pins, rng=0)
    assert (result.value, result.method) == (0, "auto: partner of the pinned code")


def test_a_pinned_code_without_a_partner_is_searched_for():
    pins = np.vstack([support.chips(0, 1, 41), np.zeros(41)])
    result = bf.design(41, 2, complementary=True, pinned=pins, max_iter=2000, rng=0)
    assert result.value > 0 and "partner" not in result.method


def test_levels_are_against_the_summed_mainlobe():
    metrics = bf.analyze(support.chips(0, 3, 50), complementary=True)
    assert metrics.psl_db == metrics.pslr_db == pytest.approx(20 * np.log10(metrics.psl / 150))
    assert metrics.islr_db == pytest.approx(10 * np.log10(metrics.isl / 150**2))
