"""Sets for a window of lags: shifts, repeats and interleavings of one code of low sidelobes."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from ...._problem.problem import Problem
from ....families.butson import smooth_part
from ....families.fields import divisors
from ....families.polyphase import Turns
from .offer import Offer, lowest, shifted
from .periodic import best_sets

MOST_OFFERS = 3


def offers(problem: Problem) -> list[Offer]:
    is_lone_pulse = problem.count_with_fixed == 1 and not _has_zones(problem)
    if problem.all_lags or problem.sidelobes.summed or is_lone_pulse:
        return []
    if problem.count_with_fixed * (problem.farthest_lag + 1) <= problem.length:
        found = lowest(_zone_sets(problem), MOST_OFFERS)
    else:
        found = list(_shifts_between_windows(problem))
    if _has_zones(problem):
        return found
    # At lag l, an aperiodic correlation lacks l products of the periodic one.
    return [offer._replace(peak=offer.peak + problem.farthest_lag) for offer in found]


def _has_zones(problem: Problem) -> bool:
    """Whether the correlation is one in which a shift of a code keeps its sidelobes."""
    return problem.correlation in ("periodic", "odd")


def _codes(problem: Problem, period: int) -> list[Offer]:
    """Return the best single codes of a period. A fixed code may well be as good as those."""
    is_odd = problem.correlation == "odd"
    codes = lowest(best_sets(period, 1, problem.alphabet, is_odd), 2)
    may_shift = problem.alphabet.includes(2) or not is_odd
    if problem.fixed_chips and period == problem.length and may_shift:
        codes.append(Offer("fixed code", 1, 1, lambda _: np.angle(problem.fixed[0]) / (2 * np.pi)))
    return [code._replace(member=cache(code.member)) for code in codes]


def _zone_sets(problem: Problem) -> Iterator[Offer]:
    """Yield sets from codes whose period divides the length, until one has no sidelobes.

    A code that is repeated or interleaved k times has at most k times its own peak.
    """
    for period in divisors(problem.length)[:-1]:
        orders = divisors(math.gcd(period, problem.length // period))[::-1]
        fitting = (order for order in orders if problem.alphabet.includes(order))
        order = next((order for order in fitting if _has_room(problem, period, order)), 0)
        is_unchanged = problem.count_with_fixed == 1 and period == problem.length
        if not order or is_unchanged:
            continue
        found = [_zone_set(problem, code, period, order) for code in _codes(problem, period)]
        yield from (offer for offer in found if offer.peak**2 <= problem.length)
        # Theory cannot rank the aperiodic sidelobes of such sets, so those get rivals.
        if _has_zones(problem) and any(offer.peak == 0 for offer in found):
            return


def _stretch_and_zone(length: int, period: int, order: int) -> tuple[int, int]:
    """Return the `stretch` of `_interleaved` that fits the length, and the zone's last lag."""
    stretch = smooth_part(length // (period * order), order)
    return stretch, (period - 2) * stretch if order > 1 else period - 1


def _has_room(problem: Problem, period: int, order: int) -> bool:
    """Whether `order` interleaved codes have enough shifts, each with a window of its own."""
    stretch, zone = _stretch_and_zone(problem.length, period, order)
    repeats = problem.length // (period * order * stretch)
    # Repeats that alternate in sign end on the right sign only if their number is odd.
    if problem.correlation == "odd" and repeats % 2 == 0:
        return False
    return order * ((zone + 1) // (problem.farthest_lag + 1)) >= problem.count_with_fixed


def _zone_set(problem: Problem, code: Offer, period: int, order: int) -> Offer:
    length = problem.length
    is_odd = problem.correlation == "odd"
    stretch, zone = _stretch_and_zone(length, period, order)
    shifts = -(-problem.count_with_fixed // order)
    # The closest shifts leave room for later codes. The widest lower the aperiodic sidelobes.
    spacing = problem.farthest_lag + 1 if _has_zones(problem) else (zone + 1) // shifts

    def member(index: int) -> Turns:
        shift, row = divmod(index, order)
        turns = _interleaved(code.member(0), order, stretch, row, is_odd)
        return shifted(turns, shift * spacing, length, is_odd)

    name = f"interleaved {code.name}" if order > 1 else f"shifted {code.name}"
    return Offer(name, code.peak * (length // period), order * shifts, member)


def _interleaved(code: Turns, order: int, stretch: int, row: int, is_odd: bool) -> Turns:
    """Return one of M = `order` codes of P·M·stretch chips, with a zone of (P − 2)·stretch lags.

    Code j interleaves M evenly spaced shifts of the perfect code, under row j of a DFT matrix.
    No lag up to P − 2 aligns two different shifts, and at lag 0 the rows are orthogonal.
    Interleaving each K codes of such a set in the same way makes its length and zone K times as
    large. The loop traces each chip back through those steps, from the last one.
    """
    period = len(code)
    rows = np.array([row])
    turns = np.zeros(1)
    while len(rows) < stretch:
        group = math.gcd(order, stretch // len(rows))
        columns = np.arange(group)[:, None]
        turns = (turns + columns * rows % group / group).ravel()
        rows = (rows - rows % group + columns).ravel()
    columns = np.arange(order)[:, None]
    parts = [shifted(code, k * period // order, period, is_odd) for k in range(order)]
    return (np.transpose(parts)[:, :, None] + (turns + columns * rows % order / order)).ravel()


def _shifts_between_windows(problem: Problem) -> Iterator[Offer]:
    """Yield sets for lags with gaps: shifts of one code whose differences fall in the gaps."""
    if not _has_zones(problem):
        return
    is_unused = np.ones(problem.length, bool)
    shifts: list[int] = []
    while len(shifts) < problem.count_with_fixed:
        if not is_unused.any():
            return
        shifts.append(int(is_unused.argmax()))
        is_unused &= ~np.roll(problem.mirrored_lag_mask, shifts[-1])
        is_unused[shifts[-1]] = False

    def member(code: Offer, index: int) -> Turns:
        return shifted(code.member(0), shifts[index], problem.length, problem.correlation == "odd")

    for code in _codes(problem, problem.length):
        yield Offer(f"shifted {code.name}", code.peak, len(shifts), partial(member, code))
