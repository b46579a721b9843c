"""Random combinations of every argument of `design`, rescored with numpy."""

import inspect
import itertools
import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from combinations import conflicts, names_a_conflict
from hypothesis import event, given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from support import (
    OBJECTIVES,
    chips,
    doppler_value,
    meets_constraints,
    seeds,
    spectra,
    spectrum_excess,
    value,
)

import binseq_fast as bf
from binseq_fast._features.doppler import Doppler
from binseq_fast._features.filter import Filtered
from binseq_fast._features.function import Function
from binseq_fast._filters import minimax
from binseq_fast._problem.shape import WRAPS
from binseq_fast._problem.traits import has_mask
from binseq_fast._problem.weights import Weighting
from binseq_fast.reference.filters import matrices
from binseq_fast.solvers import METHODS


def own_measure(x):
    return abs(x.cumsum(axis=2)).max(axis=(1, 2)) - 3


def choices(length, count, folder):
    def codes(rows):
        return seeds.map(lambda seed: chips(seed, rows, length))

    return {
        "lags": st.sampled_from([f"0-{length // 2}", "1", [1, length - 1]]),
        "correlation": st.sampled_from(list(WRAPS)),
        "objective": st.sampled_from([*OBJECTIVES, "isl", "isl", own_measure, own_measure]),
        "balanced": st.just(True),
        "zero_first_sidelobe": st.just(True),
        "fixed": codes(1),
        "weights": st.sampled_from([{"auto": 1.5}, {"1": 3}]),
        "limits": st.sampled_from(
            [{"1": 3, "auto": length / 2}, {"auto": length / 3, "cross": length}]
        ),
        "doppler": st.sampled_from([0.1, 0.6]),
        "taps": st.sampled_from([length, 2 * length + 1]),
        "max_loss_db": st.sampled_from([0, 1.5]),
        "spectrum": spectra(),
        "max_run": st.integers(1, 5),
        "pinned": st.text("+-.", max_size=5) | codes(count).map(lambda x: x * (x.cumsum(1) == 1)),
        "ones": st.integers(1, length - 1),
        "complementary": st.just(True),
        "chip_rate": st.just(1e6),
        "carrier": st.just("1GHz"),
        "wave_speed": st.just(1500),
        "method": st.sampled_from([*METHODS, *["search"] * 5]),
        "options": st.just({"structured": False}),
        "x0": codes(count),
        "time_limit": st.just(0.02),
        "target": st.sampled_from([0, 4, 1000]),
        "restarts": st.just(2),
        "threads": st.integers(1, 2),
        "callback": st.just(lambda so_far: so_far.sequences),
        "progress": st.just(True),
        "checkpoint": st.just(folder / "run.npz"),
    }


def test_every_argument_is_drawn(tmp_path):
    always = {"length", "count", "rng", "max_iter"}
    # Executors have tests of their own, and test_phases.py draws the mixes for more phases.
    expected = inspect.signature(bf.design).parameters.keys() - {"executor", "phases"}
    assert choices(8, 1, tmp_path).keys() | always == expected


# Values that a set of 2 × 16 chips can meet all at once.
EASY = [
    {"lags": "0-8"},
    *({"correlation": correlation} for correlation in WRAPS),
    *({"objective": objective} for objective in [*OBJECTIVES, own_measure]),
    *({"method": method} for method in METHODS),
    {"balanced": True},
    {"zero_first_sidelobe": True},
    {"fixed": chips(0, 1, 16)},
    {"weights": {"auto": 1.5}},
    {"limits": {"auto": 16, "cross": 16}},
    {"doppler": 0.1},
    {"taps": 16},
    {"taps": 33},
    {"max_loss_db": 1.5},
    {"spectrum": {"0.1-0.2": 13}},
    {"max_run": 4},
    {"pinned": "+-"},
    {"ones": 8},
    {"complementary": True},
    {"chip_rate": 1e6},
    {"options": {"structured": False}},
    {"x0": chips(1, 2, 16)},
    {"target": 4},
    {"restarts": 2},
    {"phases": 4},
]


def test_two_arguments_are_refused_if_and_only_if_the_table_sets_them_apart(monkeypatch):
    # The quality of a filter does not matter here, and would take most of the time.
    monkeypatch.setattr(minimax, "MOST_ITERATIONS", 2)
    for first, second in itertools.combinations(EASY, 2):
        asked = first | second | {"threads": 1}
        if expected := conflicts(16, 2, asked):
            with pytest.raises(ValueError) as refusal:
                bf.design(16, 2, **asked, max_iter=2, rng=0)
            assert names_a_conflict(refusal.value, expected), asked
        else:
            assert bf.design(16, 2, **asked, max_iter=2, rng=0).sequences.shape == (2, 16)


def is_impossible(error, length, drawn):
    """Whether a refusal says that no set can have the drawn values, and has grounds for that."""
    message = str(error)
    if "no set can meet these limits" in message:
        # test_bounds.py holds these bounds to the best sets that exist.
        return "limits" in drawn
    if "no code can meet this spectrum" in message:
        # A flat spectrum has 0 dB everywhere, and so meets all higher limits.
        return min(drawn.get("spectrum", {"": 0}).values()) < 0
    if "pinned has" in message:
        return len(drawn.get("pinned", "")) > length
    if re.search("no code of|cannot be met|force a run", message):
        return not any_set_meets_the_constraints(length, drawn)
    return False


def any_set_meets_the_constraints(length, drawn):
    """Try every code of up to 14 chips, and a random sample of longer ones."""
    if length <= 14:
        codes = np.array(list(itertools.product([1, -1], repeat=length)))
    else:
        codes = chips(0, 1 << 14, length)
    pins = drawn.get("pinned", "")
    if isinstance(pins, str):
        pins = [[{"+": 1, "-": -1, ".": 0}[sign] for sign in pins.ljust(length, ".")]]
    is_cyclic = drawn.get("correlation", "aperiodic") != "aperiodic"

    def meets(x):
        met = np.ones(len(x), bool)
        if "balanced" in drawn:
            met &= abs(x.sum(axis=1)) <= 1
        if "ones" in drawn:
            met &= (x < 0).sum(axis=1) == drawn["ones"]
        if "zero_first_sidelobe" in drawn:
            met &= abs((x * np.roll(x, 1, axis=1)).sum(axis=1)) <= 2
        longest = drawn.get("max_run", length)
        if longest < length:
            stream = np.hstack([x, x]) if is_cyclic else x
            windows = sliding_window_view(stream, longest + 1, axis=1)
            met &= abs(windows.sum(axis=2)).max(axis=1) <= longest
        return met

    return all(meets(np.where(row, row, codes)).any() for row in np.array(pins))


def rescored(x, result):
    problem = result.problem
    if Function.of(problem):
        return own_measure(x[None])[0]
    if has_mask(problem):
        plain, limits = replace(problem, weighting=None), problem.weighting.entries
        ones = [{"auto": 0, "cross": 0, name: 1 / limit} for name, limit in limits]
        parts = [replace(plain, weighting=Weighting.checked(w, None, len(x[0]))) for w in ones]
        return max((doppler_value if Doppler.of(problem) else value)(x, part) for part in parts)
    if not Filtered.of(problem):
        return doppler_value(x, problem) if Doppler.of(problem) else value(x, problem)
    levels = []
    for index, h in enumerate(result.filter.taps):
        sidelobes, code = matrices(x, problem, index)
        squares = ((sidelobes @ h).reshape(2, -1) ** 2).sum(axis=0) / (code @ h) ** 2
        assert len(x[0]) * (h @ h) / (code @ h) ** 2 <= Filtered.of(problem).most_loss + 1e-9
        levels.append([squares.max() * problem.sidelobes.doppler_shift_count, squares.sum()])
    peaks, energies = np.transpose(levels)
    return 10 * np.log10(1e-15 + (energies.mean() if problem.objective.is_energy else peaks.max()))


@settings(max_examples=200)
@given(st.data(), st.integers(2, 26), st.integers(1, 4), seeds)
def test_a_call_meets_what_it_asked_or_says_so_or_is_refused(
    tmp_path_factory, data, length, count, seed
):
    folder, rng = tmp_path_factory.mktemp("run"), np.random.default_rng(seed)
    drawn = {
        name: data.draw(choice, label=name)
        for name, choice in choices(length, count, folder).items()
        if rng.random() < 0.2
    }
    expected = conflicts(length, count, drawn)
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = bf.design(length, count, **drawn, max_iter=150, rng=seed)
    except ValueError as error:
        event("refused")
        assert names_a_conflict(error, expected) or is_impossible(error, length, drawn)
        assert not list(folder.iterdir())
        return
    assert not expected
    x, problem = result.sequences, result.problem
    assert x.shape == (count, length) and meets_constraints(x, problem)
    for name in drawn.keys() & {"balanced", "doppler", "max_loss_db", "spectrum", "taps"}:
        assert problem.arguments()[name] == drawn[name]
    level, recounted = np.maximum([result.value, rescored(x, result)], -100)
    assert level == pytest.approx(recounted, abs=1e-3)
    in_spectrum = spectrum_excess(x, problem) <= 1e-9
    # A figure meets a limit or a target if it is within one part in 10¹⁰ of it.
    least_value = result.value - 1e-10 * abs(result.value)
    assert result.meets_limits == (in_spectrum and not ("limits" in drawn and least_value > 1))
    hurried = [one for one in caught if "no time to search" in str(one.message)]
    assert not hurried or result.status == "time_limit"
    assert [one.category for one in caught] == [RuntimeWarning] * (len(hurried) + (not in_spectrum))
    if result.status == "target":
        assert in_spectrum and least_value <= drawn.get("target", 1)
    for name in "result.npz", "result.json":
        bf.save(folder / name, result)
        loaded = bf.load_result(folder / name)
        assert (loaded.problem, loaded.value) == (problem, result.value)


@settings(max_examples=40)
@given(st.data(), st.integers(1000, 5000), st.integers(1, 3), seeds)
def test_a_long_code_under_any_mix_is_no_worse_than_random_chips(data, length, count, seed):
    """Runs of 5 or more, and a shallow notch, cost a random code little."""
    mild = {
        "correlation": st.sampled_from(list(WRAPS)),
        "lags": st.just(f"0-{length // 2}"),
        "balanced": st.just(True),
        "zero_first_sidelobe": st.just(True),
        "max_run": st.integers(5, 7),
        "pinned": st.just("++-+--+"),
        "doppler": st.just(0.1),
        "spectrum": st.just({"0.2-0.201": 0}),
        "method": st.just("search"),
    }
    names = data.draw(st.sets(st.sampled_from(sorted(mild)), min_size=3))
    drawn = {name: data.draw(mild[name], label=name) for name in sorted(names)}
    with warnings.catch_warnings(action="ignore"):
        result = bf.design(length, count, **drawn, max_iter=60, rng=seed)
    counted = {name: drawn[name] for name in names & {"correlation", "lags", "doppler"}}
    assert meets_constraints(result.sequences, result.problem)
    random = [bf.analyze(chips(seed + k, count, length), **counted).psl for k in range(9)]
    assert result.value <= np.median(random)
