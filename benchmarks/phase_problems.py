"""Random problems in more than two phases, and a recount of their figures with scipy alone."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from random_problems import Arguments, between
from scipy import fft, signal

import binseq_fast as bf
from binseq_fast._features.filter import CANCELLED_DB
from binseq_fast._problem.alphabet import Alphabet
from binseq_fast._problem.problem import Problem
from binseq_fast._problem.shape import WRAPS

PHASES = (4, 4, 6, 8, 8, 9, 10, 12, 16, 16, 24, 32, 64, 256)
OBJECTIVES = {"psl": 0.55, "isl": 0.2, "l6": 0.1, "psl_sum": 0.08, "blend:0.9": 0.07}
# The arguments that make no difference to whether limits can be met.
LEFT_OUT = ("target", "x0", "fixed")
# A sidelobe below this is as good as 0.
ZERO = 1e-6


def draw(rng: np.random.Generator, longest: int = 1000) -> Arguments:
    """A problem over every argument that combines with `phases`. None is refused."""
    while True:
        given = _draw(rng, longest)
        stated = {name: value for name, value in given.items() if name not in LEFT_OUT}
        try:
            # What ±1 cannot meet is refused, and a divisor of the phases may be 2.
            bf.bounds.check_limits(Problem.checked(**stated | {"phases": 2}))
        except ValueError:
            continue
        return given


def _draw(rng: np.random.Generator, longest: int) -> Arguments:
    count = 1 if rng.random() < 0.5 else round(between(rng, 1.5, 12))
    length = round(between(rng, 10, longest / math.sqrt(count)))
    given: Arguments = {"length": length, "count": count, "phases": int(rng.choice(PHASES))}
    given["correlation"] = str(rng.choice(list(WRAPS), p=[0.5, 0.26, 0.09, 0.15]))
    given["objective"] = str(rng.choice(list(OBJECTIVES), p=list(OBJECTIVES.values())))
    if rng.random() < 0.35:
        given["lags"] = f"0-{round(between(rng, 3, length / 2))}"
    if rng.random() < 0.15:
        given["doppler"] = round(between(rng, 0.03, 1), 2)
    alphabet = Alphabet(divisors_of(given)[0])
    if rng.random() < 0.12:
        given["fixed"] = alphabet.random_chips((int(rng.integers(1, 4)), length), rng)
    if rng.random() < 0.1:
        given["x0"] = alphabet.random_chips((count, length), rng)
    if rng.random() < 0.15:
        low = round(rng.uniform(0, 0.4), 3)
        band = f"{low}-{low + min(between(rng, 1, 20) / length, 0.05):.4f}"
        given["spectrum"] = {band: -round(rng.uniform(2, 10 * math.log10(length) - 6))}
    root = math.sqrt(length)
    taps = round(length * rng.uniform(1, 3)) if given["correlation"] == "aperiodic" else length
    further: list[Arguments] = [
        {},
        {"weights": {"auto": round(between(rng, 0.5, 4), 1), "1-3": 3}},
        {"objective": "psl", "limits": {"1-3": root / 2, "all": 3 * root}, "target": 0},
        {
            "objective": str(rng.choice(["psl", "isl"])),
            "count": min(count, 2),
            "x0": None,
            "taps": taps,
            "max_loss_db": round(rng.uniform(0.3, 3), 1),
        },
        {"complementary": True, "count": max(count, 2), "doppler": 0, "fixed": None, "x0": None},
        {"objective": running_sum, "doppler": 0, "fixed": None},
    ]
    return given | further[rng.choice(len(further), p=[0.5, 0.1, 0.1, 0.13, 0.12, 0.05])]


def divisors_of(given: Arguments) -> list[int]:
    """The divisors of a problem's phases in which its fixed codes and its x0 can be written."""
    phases = given["phases"]
    divisors = [divisor for divisor in range(2, phases) if phases % divisor == 0]
    has_codes = given.get("fixed") is not None or given.get("x0") is not None
    return [divisor for divisor in divisors if not has_codes or divisor % divisors[0] == 0]


def running_sum(sets: NDArray[Any]) -> NDArray[np.float64]:
    """A user's measure: the energy of the sidelobes, and of the running sum of the chips."""
    power = abs(fft.fft(sets, 2 * sets.shape[-1])) ** 2
    sidelobes = power.var(axis=-1)
    return (sidelobes + (abs(sets.cumsum(axis=-1)) ** 2).sum(axis=-1)).sum(axis=-1)


def _outputs(echo: NDArray[Any], taps: NDArray[Any], given: Arguments) -> Iterator[NDArray[Any]]:
    """|y| for each Doppler shift and wrap. An aperiodic row has lag 0 in the middle of its lags."""
    length = given["length"]
    doppler = given.get("doppler") or 0
    for shift in np.linspace(-doppler, doppler, 2 * math.ceil(8 * doppler) + 1):
        shifted = taps * np.exp(-2j * np.pi * shift * np.arange(len(taps)) / length)
        for wrap in WRAPS[given.get("correlation", "aperiodic")]:
            if wrap:
                yield abs(signal.correlate(np.r_[echo, wrap * echo[:-1]], shifted, "valid"))
            else:
                yield abs(signal.correlate(echo, shifted))


def _lags(given: Arguments, tap_count: int) -> NDArray[np.int64]:
    """The lag of each value of a row."""
    length = given["length"]
    if given.get("correlation", "aperiodic") != "aperiodic":
        return np.arange(length)
    return signal.correlation_lags(length, tap_count) + (tap_count - length) // 2


def _within(span: str | None, lags: NDArray[np.int64], given: Arguments) -> NDArray[np.bool_]:
    """Whether each lag is in a range such as "1-3", with either sign."""
    low, high = map(int, span.split("-")) if span else (0, math.inf)
    is_cyclic = given.get("correlation", "aperiodic") != "aperiodic"
    others = -lags % given["length"] if is_cyclic else -lags
    return ((low <= lags) & (lags <= high)) | ((low <= others) & (others <= high))


def _weights(given: Arguments, lags: NDArray[np.int64], is_auto: bool) -> NDArray[np.float64]:
    limits = given.get("limits")
    weights = np.zeros(len(lags)) if limits else np.ones(len(lags))
    for selector, value in (limits or given.get("weights") or {}).items():
        if selector[0].isdigit():
            named = _within(selector, lags, given)
        else:
            named = np.full(len(lags), selector == "all" or is_auto)
        weights[named] = np.maximum(weights[named], 1 / value) if limits else value
    return weights * _within(given.get("lags"), lags, given) * ~(is_auto & (lags == 0))


def recount(x: NDArray[Any], given: Arguments, taps: NDArray[Any] | None = None) -> float:
    """The value of a result. With `taps`, that is the PSL or the ISL in dB after those filters."""
    objective = given.get("objective", "psl")
    if callable(objective):
        return float(objective(x[None])[0])
    count, length = x.shape
    codes = x if given.get("fixed") is None else np.vstack([x, given["fixed"]])
    filters = codes if taps is None else taps
    lags = _lags(given, filters.shape[1])
    shift_count = 2 * math.ceil(8 * (given.get("doppler") or 0)) + 1
    if given.get("complementary"):
        summed = sum(signal.correlate(code, code) for code in x)
        wraps = WRAPS[given["correlation"]]
        rows = [summed[length - 1 :] + wrap * np.r_[0, summed[: length - 1]] for wrap in wraps]
        pairs = {(0, 0): abs(np.array(rows if any(wraps) else [summed]))}
    else:
        pairs = {
            (i, j): np.array(list(_outputs(codes[i], filters[j], given)))
            for i, j in np.ndindex(len(codes), len(filters))
            if min(i, j) < count
        }
    sizes = {(i, j): rows * _weights(given, lags, i == j) for (i, j), rows in pairs.items()}
    if taps is not None:
        before = (taps.shape[1] - length) // 2
        mainlobes = abs((x * taps[:, before : before + length].conj()).sum(axis=1))
        sizes = {(i, j): rows / mainlobes[j] for (i, j), rows in sizes.items()}
    peak = max(rows.max() for rows in sizes.values())

    def power_sum(q: float) -> float:
        return sum((rows**q).sum() for rows in sizes.values()) / shift_count

    if taps is not None:
        return 10 * math.log10(max(peak**2 if objective == "psl" else power_sum(2) / count, 1e-300))
    if objective == "psl_sum":
        low, high = map(int, (given.get("lags") or f"0-{length}").split("-"))
        return sum(rows[:, (low <= lags) & (lags <= high)].max() for rows in sizes.values())
    if objective.startswith("blend:"):
        theta = float(objective.removeprefix("blend:"))
        return theta * peak**2 + (1 - theta) * power_sum(2)
    if objective.startswith("l"):
        return power_sum(int(objective[1:])) ** (1 / int(objective[1:]))
    return float(peak if objective == "psl" else power_sum(2))


def level(result: bf.Result) -> float:
    """The value in dB. A violated spectrum counts 100 dB and its own excess."""
    if violation := result._winner.violation:
        return 100 + 20 * math.log10(1 + violation)
    if result.filter:
        return max(result.value, CANCELLED_DB)
    is_power = result.problem.objective.kind == "blend" or result.problem.main_term.is_users_code
    return 20 * math.log10(max(math.sqrt(result.value) if is_power else result.value, ZERO))
