"""Proven lower bounds on the sidelobes of M sequences of N chips.

docs/reference/definitions.md lists them. The private function that computes each one gives its
derivation.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._features.ones import Ones
from ._features.sums import Balanced
from ._problem.caching import cached
from ._problem.lags import Lags, ranges_of
from ._problem.objective import energy_of, norm_of
from ._problem.problem import Problem
from ._problem.term import OwnObjective
from ._problem.tolerance import at_most
from ._problem.traits import has_mask
from ._problem.weights import AUTO, CROSS, levels_of
from ._published import published_psl

__all__ = ["isl", "levenshtein", "parity", "psl", "sidelnikov", "tang_fan_matsufuji", "welch"]

# The smallest size of an integer with each residue modulo 4.
_SMALLEST_SIZE_BY_RESIDUE = (0, 1, 2, 1)
# Under weights, a bound is worked out for at most this many of their distinct values.
_MOST_LEVELS = 16
# Rounding must not lift a bound that is a whole number to the next one.
_ROUNDING_MARGIN = 1e-7
# In double precision, a complex sidelobe below this share of the length cannot be told from 0.
_AS_GOOD_AS_ZERO = 1e-12


def welch(length: int, count: int = 1, *, correlation: str = "aperiodic") -> float:
    """Welch's bound on the PSL over all lags: N·√((M − 1) / (M·K − 1)).

    K is the number of lags of a pair: 2N − 1 for aperiodic correlation, and N for the others.

    Parameters
    ----------
    length, count : int
        N and M.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.

    Returns
    -------
    float
        The bound.

    Examples
    --------
    >>> round(welch(1023, 63, correlation="periodic"), 2)
    31.73
    """
    return _welch(Problem.checked(length, count, None, correlation))


def tang_fan_matsufuji(length: int, count: int, last_lag: int) -> float:
    """The bound on the periodic or odd PSL over the lags 0 to L: √(N·(M·Z − N) / (M·Z − 1)).

    Z is L + 1. This is Welch's bound for the M·Z sequences that shifts by 0 to L give.

    Parameters
    ----------
    length, count : int
        N and M.
    last_lag : int
        L.

    Returns
    -------
    float
        The bound, which is 0 where M·Z ≤ N.

    Examples
    --------
    >>> round(tang_fan_matsufuji(1000, 32, 99), 2)
    26.22
    """
    problem = Problem.checked(length, count, range(last_lag + 1), "periodic")
    return _second_moment(problem, shift_count=last_lag + 1)


def levenshtein(length: int, count: int, last_lag: int | None = None) -> float:
    """Levenshtein's bound on the aperiodic PSL, with equal weights on Z shifts.

    PSL² ≥ (N − (Z² − 1) / 3Z − N² / MZ) / (1 − 1 / MZ), for the best Z from 1 to L + 1.

    Parameters
    ----------
    length, count : int
        N and M.
    last_lag : int, optional
        L, where the lags 0 to L count; by default all.

    Returns
    -------
    float
        The bound.

    Examples
    --------
    >>> round(levenshtein(1024, 64), 1), round(welch(1024, 64), 1)
    (29.6, 22.5)
    """
    problem = Problem.checked(length, count, None if last_lag is None else range(last_lag + 1))
    return _second_moment(problem, shift_count=problem.last_lag + 1)


def sidelnikov(length: int, count: int) -> float:
    """Sidelnikov's bound from the fourth moment, on the periodic or odd PSL over all lags.

    PSL² ≥ (3N − 2 − N² / M) / (1 − 1 / M). It is tighter than Welch's from about M = N / 2 on.

    Parameters
    ----------
    length, count : int
        N and M.

    Returns
    -------
    float
        The bound, or 0 where the formula gives none.

    Examples
    --------
    >>> round(sidelnikov(1023, 1025), 1)
    45.3
    """
    return _fourth_moment(Problem.checked(length, count, None, "periodic"), shift_count=length)


def parity(
    length: int, count: int = 1, *, lags: Lags = None, correlation: str = "aperiodic"
) -> int:
    """The bound on the PSL from the value that each sidelobe must have modulo 2 or 4.

    Parameters
    ----------
    length, count : int
        N and M.
    lags : str or iterable of int, optional
        The lags that count; by default all.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.

    Returns
    -------
    int
        The bound, from 0 to 4.

    Examples
    --------
    >>> [parity(n, correlation="periodic") for n in (1020, 1021, 1022, 1023)]
    [4, 3, 2, 1]
    """
    return _parity(Problem.checked(length, count, lags, correlation))


def psl(length: int, count: int = 1, *, lags: Lags = None, correlation: str = "aperiodic") -> int:
    """The best of this module's bounds on the PSL, rounded up to a value that a PSL can take.

    For one short aperiodic code, it is the optimum that a published exhaustive search has found.

    Parameters
    ----------
    length, count : int
        N and M.
    lags : str or iterable of int, optional
        The lags that count; by default all.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.

    Returns
    -------
    int
        The bound.

    Examples
    --------
    >>> psl(1023, 63, correlation="periodic")
    33
    """
    return int(of_problem(Problem.checked(length, count, lags, correlation, "psl")))


def isl(length: int, count: int = 1, *, lags: Lags = None, correlation: str = "aperiodic") -> int:
    """The best of three bounds on the ISL.

    One is N²·M·(M − 1) if all lags count, and twice that for "even+odd". Another adds up the least
    squares that the sidelobes can have, given their values modulo 2 or 4. The third is the square
    of a bound on the peak.

    Parameters
    ----------
    length, count : int
        N and M.
    lags : str or iterable of int, optional
        The lags that count; by default all.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.

    Returns
    -------
    int
        The bound.

    Examples
    --------
    >>> isl(13), isl(64, 4)
    (12, 49152)
    """
    return int(of_problem(Problem.checked(length, count, lags, correlation, "isl")))


@cached
def of_problem(problem: Problem) -> float:
    """A bound on the problem's objective. It leaves out fixed codes, which can only add to it."""
    if own := OwnObjective.of(problem):
        return own.lowest_value
    if (optimum := _proven_optimum(problem)) is not None:
        return optimum * problem.largest_weight if problem.weighting else optimum
    if not problem.weighting:
        return _unweighted(problem)
    if problem.objective.kind == "blend":
        # A blend is made of squared sidelobes, and the other objectives of their sizes.
        return max(weight**2 * bound for weight, bound in _by_weight(problem))
    return max(problem.weighting.weighted(bound, weight) for weight, bound in _by_weight(problem))


@cached
def optimal_value(problem: Problem) -> float:
    """The value at which a set counts as optimal: the bound, or what rounding makes of 0."""
    if problem.alphabet.is_binary or OwnObjective.of(problem):
        return of_problem(problem)
    peak = _AS_GOOD_AS_ZERO * problem.length * problem.largest_weight
    return max(of_problem(problem), peak**2 if problem.objective.kind == "blend" else peak)


def _proven_optimum(problem: Problem) -> int | None:
    """The unweighted peak that a published exhaustive search has shown to be the lowest, if any."""
    # A weighting that gives all sidelobes the same weight only scales the optimum.
    weights_differ = problem.has_unequal_weights
    is_plain_peak = problem.objective.kind in ("psl", "psl_sum") and not weights_differ
    # A mask below a published optimum is still tried, so that the user gets the nearest code.
    if not is_plain_peak or has_mask(problem):
        return None
    known = published_psl(problem)
    return known.psl if known and known.proven else None


def check_limits(problem: Problem) -> None:
    """Refuse a mask that no set can meet."""
    if has_mask(problem) and not at_most(of_problem(problem), 1):
        weight, bound = max(_by_weight(problem), key=lambda level: level.weight * level.bound)
        assert problem.weighting
        names = [name for name, limit in problem.weighting.entries if 1 / limit >= weight]
        least = f"{bound:.8g}"
        if problem.weighting.in_db:
            least += f" ({20 * math.log10(bound / problem.sidelobes.mainlobe(problem)):.2f} dB)"
        raise ValueError(
            f"no set can meet these limits: the peak under {' and '.join(map(repr, names))} is "
            f"proven to be at least {least}, and the limit there is at most {1 / weight:g}"
        )


class _WeightLevel(NamedTuple):
    """An unweighted bound on the objective of the sidelobes that weigh at least `weight`."""

    weight: float
    bound: float


def _by_weight(problem: Problem) -> list[_WeightLevel]:
    """The bound at each of the problem's distinct weights, or at an even choice of them."""
    weights = levels_of(problem.weights)
    stride = math.ceil(len(weights) / _MOST_LEVELS)
    return [
        _WeightLevel(weight, _within(problem, problem.weights >= weight))
        for weight in weights[::stride].tolist()
    ]


def _within(problem: Problem, heavy: NDArray[np.bool_]) -> float:
    """The best bound of the unweighted problems whose sidelobes are all among the `heavy` ones.

    `heavy` has the shape [cross or auto, wrap, lag].
    """
    heavy_by_correlation: dict[str, Any] = {problem.correlation: heavy.all(axis=1)}
    if problem.correlation == "even+odd":
        heavy_by_correlation["periodic"] = heavy[:, 0]
        heavy_by_correlation["odd"] = heavy[:, 1]
    # The autocorrelations alone are those of one code, or of the sum of a complementary set.
    auto_count = problem.count if problem.sidelobes.summed else 1
    # An autocorrelation has no sidelobe at lag 0, so its weight there does not matter.
    is_lag_zero = np.arange(problem.length) == 0
    found = [0.0]
    for correlation, lags in heavy_by_correlation.items():
        if problem.alphabet.has_whole_parts and _has_odd_overlap(problem, lags[CROSS]):
            # The cross-correlations alone have a bound too: that of their parity.
            found.append(_objective_at_least(problem, peak=1, energy=1, sizes={1: 1}))
        if lags[AUTO].any():
            found.append(_of_part(problem, correlation, lags[AUTO], auto_count))
        auto_and_cross = lags[CROSS] & (lags[AUTO] | is_lag_zero)
        if auto_and_cross.any():
            found.append(_of_part(problem, correlation, auto_and_cross, problem.count))
    return max(found)


def _has_odd_overlap(problem: Problem, lag_mask: NDArray[np.bool_]) -> bool:
    """Whether at any of these lags an odd number of chips overlap, whose sum cannot be 0."""
    if problem.cyclic:
        return bool(lag_mask.any()) and problem.length % 2 == 1
    overlaps = problem.length - np.flatnonzero(lag_mask)
    return bool(np.any(overlaps % 2))


def _of_part(problem: Problem, correlation: str, lag_mask: NDArray[np.bool_], count: int) -> float:
    """The bound for the problem without weights, and with this correlation, lags and count."""
    part = replace(
        problem,
        count=count,
        requested_lags=ranges_of(lag_mask),
        correlation=correlation,
        weighting=None,
    )
    return _unweighted(part)


def _unweighted(problem: Problem) -> float:
    """The bound on the objective of a problem without weights or limits."""
    if not problem.alphabet.is_binary:
        return _for_more_phases(problem)
    # A term with a bound of its own, such as a sum, says how many sidelobes must reach each size.
    if (sizes := problem.sidelobes.own_bound(problem)) is not None:
        return _objective_at_least(
            problem, peak=max(sizes, default=0), energy=energy_of(sizes), sizes=sizes
        )
    peak = _peak(problem)
    if problem.objective.kind in ("psl", "psl_sum"):
        return peak
    sizes = _forced_sizes(problem)
    of_weight = energy_of(_sizes_at_fixed_weight(problem))
    energy = max(energy_of(sizes), peak**2, _energy_of_set(problem), of_weight)
    return _objective_at_least(problem, peak, energy, sizes)


def _energy_of_set(problem: Problem) -> int:
    """Over all lags, each wrap has an energy of at least N²·M·(M − 1), as `_welch` shows."""
    ordered_pairs = problem.count * (problem.count - 1)
    return len(problem.wraps) * problem.length**2 * ordered_pairs if problem.all_lags else 0


def _for_more_phases(problem: Problem) -> float:
    """The unweighted bound for complex chips, for which the second moment holds as it does for ±1.

    The fourth moment and the residues modulo 4 do not hold.
    """
    if problem.sidelobes.summed:
        return 0
    peak = _welch(problem) if problem.all_lags else 0
    peak = max(peak, _second_moment(problem, _first_lag_left_out(problem)))
    if problem.alphabet.phases in (3, 4, 6):
        # In these alphabets, every |r|² is a whole number.
        peak = math.sqrt(math.ceil(peak**2 - _ROUNDING_MARGIN))
    at_least_one = _sidelobes_of_at_least_one(problem)
    if at_least_one:
        peak = max(peak, 1.0)
    energy = max(at_least_one, peak**2, _energy_of_set(problem))
    return _objective_at_least(problem, peak, energy, {1: at_least_one} if at_least_one else {})


def _sidelobes_of_at_least_one(problem: Problem) -> int:
    """How many sidelobes of complex chips must reach 1, by the number of chips that overlap.

    A single chip has the size 1. A sum of four-phase chips is 0 only if their number is even, and
    one of three-phase chips only if 3 divides their number. Any other such sum reaches 1.
    """
    lags = np.flatnonzero(problem.mirrored_lag_mask)
    overlaps = np.full_like(lags, problem.length) if problem.cyclic else problem.length - lags
    if problem.alphabet.phases == 4:
        is_forced = overlaps % 2 == 1
    elif problem.alphabet.phases == 3 and -1 not in problem.wraps:
        is_forced = overlaps % 3 != 0
    else:
        is_forced = overlaps == 1
    sides = len(problem.wraps) if problem.cyclic else 2
    at_lag_zero = int(is_forced[lags == 0].sum()) * len(problem.wraps)
    at_other_lags = int(is_forced[lags > 0].sum()) * sides
    return problem.count * ((problem.count - 1) * at_lag_zero + problem.count * at_other_lags)


def _objective_at_least(
    problem: Problem, peak: float, energy: float, sizes: dict[int, int]
) -> float:
    """A bound on the objective, from bounds on the peak, energy and sizes of the sidelobes at rest.

    `sizes` says how many sidelobes must reach each size. In a mean over Doppler shifts, the
    sidelobes at all other shifts are taken as 0.
    """
    objective = problem.objective
    doppler_count = problem.sidelobes.doppler_shift_count
    if objective.kind in ("psl", "psl_sum"):
        return peak
    if objective.kind == "blend":
        # Without a division, an exact integer stays one.
        return objective.blended(peak, energy if doppler_count == 1 else energy / doppler_count)
    # For q >= 2, K sidelobes of a given energy have the lowest q-norm if they are equal, and it is
    # then √energy·K^(1/q − 1/2). For q < 2, the q-norm is at least √energy.
    q = objective.parameter
    most_sidelobes = 2 * problem.length * problem.count**2
    from_energy = math.sqrt(energy) * most_sidelobes ** min(0, 1 / q - 0.5)
    return max(norm_of(sizes, q), peak, from_energy) / doppler_count ** (1 / q)


def _peak(problem: Problem) -> int:
    """The best bound on the unweighted peak, rounded up to a value that a sidelobe can take."""
    shift_count = _first_lag_left_out(problem)
    bound = max(
        _second_moment(problem, shift_count),
        _fourth_moment(problem, shift_count),
        _welch(problem) if problem.all_lags else 0,
    )
    peak = math.ceil(bound - _ROUNDING_MARGIN)
    # A cyclic sidelobe is a sum of N chips, and so is odd if and only if N is.
    if peak and problem.cyclic and peak % 2 != problem.length % 2:
        peak += 1
    return max(peak, _parity(problem), *_sizes_at_fixed_weight(problem))


def _sizes_at_fixed_weight(problem: Problem) -> dict[int, int]:
    """How many periodic sidelobes have each size at best, in codes with k chips of −1.

    The autocorrelation adds up to (N − 2k)², and each sidelobe is N modulo 4. The peak and the
    energy are least if the sidelobes take only the two such values that lie around their mean.
    """
    n = problem.length
    ones = Ones.of(problem)
    if not (ones and 1 in problem.wraps and problem.mirrored_lag_mask[1:].all()):
        return {}
    total = (n - 2 * ones.weight) ** 2 - n
    low = total // (n - 1)
    low -= (low - n) % 4
    high_count = (total - low * (n - 1)) // 4
    sizes: Counter[int] = Counter()
    sizes[abs(low)] += problem.count * (n - 1 - high_count)
    sizes[abs(low + 4)] += problem.count * high_count
    return +sizes


def _first_lag_left_out(problem: Problem) -> int:
    """The lowest lag whose sidelobes do not count, or the length if all do."""
    # One sequence has no sidelobe at lag 0.
    first = 1 if problem.count == 1 else 0
    left_out = first + np.flatnonzero(~problem.mirrored_lag_mask[first:])
    return int(left_out[0]) if left_out.size else problem.length


def _welch(problem: Problem) -> float:
    """Welch's bound on the peak over all lags.

    By Parseval's theorem, the energy of all the correlations is the mean square of the set's total
    power spectrum. That spectrum has the mean M·N, so the energy is at least (M·N)². The mainlobes
    hold M·N² of it. With K lags to a pair, the other N²·M·(M − 1) falls on M·(M·K − 1) sidelobes.
    """
    lags_per_pair = problem.length if problem.cyclic else 2 * problem.length - 1
    return problem.length * math.sqrt((problem.count - 1) / (problem.count * lags_per_pair - 1))


def _second_moment(problem: Problem, shift_count: int) -> float:
    """The bound on the peak if the lags below `shift_count` all count.

    This is the bound of Tang, Fan and Matsufuji for the cyclic kinds, and Levenshtein's for the
    aperiodic one. Take each sequence under Z shifts, which gives V = M·Z vectors. The inner product
    of two different ones is a sidelobe, so over all ordered pairs

        V·N² + V·(V − 1)·PSL² ≥ Σ (u·v)² = Σₖ Σₘ (Σᵥ v[k]·v[m])² ≥ Σₖ (Σᵥ v[k]²)² = V²·overlap.

    The overlap is the mean number of places at which two of the vectors both have a chip. It is N
    for cyclic shifts. For aperiodic ones it is N less the mean distance between two of the Z
    shifts, which is (Z² − 1) / 3Z.
    """
    n = problem.length
    count = problem.count
    if problem.cyclic:
        choices = [shift_count]
    else:
        # The bound is about N − Z / 3 − N² / MZ, which is largest at Z = N·√(3 / M).
        best = int(n * math.sqrt(3 / count))
        choices = [min(best, shift_count), min(best + 1, shift_count)]
    squared_peak = 0.0
    for z in choices:
        if count * z > 1:
            overlap = n if problem.cyclic else n - (z * z - 1) / (3 * z)
            squared_peak = max(squared_peak, (overlap * count * z - n * n) / (count * z - 1))
    return math.sqrt(squared_peak)


def _fourth_moment(problem: Problem, shift_count: int) -> float:
    """Sidelnikov's bound on the peak if the lags below `shift_count` all count.

    Take V vectors of N chips, and sum f(t) = t²·(t² − PSL²) over the inner products t of all
    ordered pairs. Two different vectors give f ≤ 0, so the sum is at most V·N²·(N² − PSL²).

    With eₖ the sum of all products of k different terms of t,

        f(t) = 24·e₄ + 2·(6N − 8 − PSL²)·e₂ + N·(3N − 2 − PSL²).

    Over all pairs, each eₖ adds up to a sum of squares. So unless PSL² is over 6N − 8, which is
    above the bound anyway, the sum is at least V²·N·(3N − 2 − PSL²). The two together give
    PSL² ≥ ((3N − 2)·V − N³) / (V − N).
    """
    n = problem.length
    # An aperiodic shift brings in zeros, so only the sequences themselves are vectors of chips.
    shifts_taken = shift_count if problem.cyclic else min(shift_count, 1)
    vectors = problem.count * shifts_taken
    if vectors <= n:
        return 0.0
    return math.sqrt(max(0, ((3 * n - 2) * vectors - n**3) / (vectors - n)))


def _forced_sizes(problem: Problem) -> dict[int, int]:
    """How many sidelobes must have a size of at least 1, and of 2, by their residues alone.

    A sum of n chips is n modulo 2. An autocorrelation at lag l is N modulo 4 if it is periodic, and
    N − 2l modulo 4 if it is odd: the product of all its terms is 1 in the first case and (−1)ˡ in
    the second, and each term of −1 lowers the sum by 2.
    """
    n = problem.length
    counted = problem.mirrored_lag_mask
    sides = 1 if problem.cyclic else 2
    # Lag 1 stands for all the odd lags that count, and lag 2 for the even ones but 0.
    lags_alike = {
        0: int(counted[0]),
        1: sides * int(np.count_nonzero(counted[1::2])),
        2: sides * int(np.count_nonzero(counted[2::2])),
    }
    sizes: Counter[int] = Counter()
    for wrap in problem.wraps:
        for lag, lag_count in lags_alike.items():
            if wrap == 0:
                cross = (n - lag) % 2
                auto = cross
            else:
                cross = n % 2
                residue = n % 4 if wrap == 1 else (n - 2 * lag) % 4
                auto = _SMALLEST_SIZE_BY_RESIDUE[residue]
            sizes[cross] += lag_count * problem.count * (problem.count - 1)
            if lag != 0:
                sizes[auto] += lag_count * problem.count
    return {size: count for size, count in sizes.items() if size and count}


def _parity(problem: Problem) -> int:
    """The bound on the peak from the residues of the sidelobes modulo 2 and 4."""
    n = problem.length
    counted = problem.mirrored_lag_mask
    peak = max(_forced_sizes(problem), default=0)
    if counted[0] and problem.count > 2 and n % 4 == 2:
        # Three sequences can be orthogonal to each other only if 4 divides their length.
        peak = max(peak, 2)
    residue = n % 4
    has_all_periodic_lags = 1 in problem.wraps and counted[1:].all()
    if has_all_periodic_lags and residue in (0, 1):
        # If every sidelobe were `residue`, the autocorrelation would add up to `total`. But it adds
        # up to (Σx)², which is a square, and at most 1 in a balanced code. Where the two cannot
        # agree, some sidelobe is at least as large as the next possible value, residue − 4.
        total = n + (n - 1) * residue
        is_square = math.isqrt(total) ** 2 == total
        if not is_square or Balanced.of(problem):
            return 4 - residue
    return peak
