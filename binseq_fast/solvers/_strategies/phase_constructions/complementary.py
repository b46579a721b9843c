"""Sets whose autocorrelations cancel, which is also all that the ISL over all lags asks for."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...._problem.problem import Problem, is_full_set_isl
from ....families.butson import ComplementarySets
from ....families.polyphase import Turns
from .offer import Offer, lowest, shifted, with_perfect_factors
from .periodic import best_sets


def offers(problem: Problem) -> Iterator[Offer]:
    if not (problem.sidelobes.summed or is_full_set_isl(problem)):
        return
    length = problem.length
    sets = ComplementarySets(problem.alphabet)
    # A set whose aperiodic autocorrelations cancel serves every kind of correlation.
    found = list(_stacked(problem, sets, length))
    yield from found
    if found or problem.correlation not in ("periodic", "odd"):
        return
    is_odd = problem.correlation == "odd"
    for code in best_sets(length, 1, problem.alphabet, is_odd)[:1]:
        yield _copies(code, problem)
        if code.peak == 0:
            return
    products = with_perfect_factors(
        lambda period: _stacked(problem, sets, period), length, problem.alphabet, is_odd
    )
    yield from lowest(products, 1)


def _copies(code: Offer, problem: Problem) -> Offer:
    """Return shifts of one code, whose sidelobes add up."""
    turns = cache(code.member)
    return Offer(
        f"shifted {code.name}",
        problem.count * code.peak,
        problem.count,
        lambda index: shifted(turns(0), index, problem.length, problem.correlation == "odd"),
    )


def _stacked(problem: Problem, sets: ComplementarySets, length: int) -> Iterator[Offer]:
    """Yield a stack of complementary sets whose sizes add up to the count, if there is one."""
    sizes = sets.sizes_for(problem.count, length)
    if not sizes:
        return
    places = [(block, row) for block, size in enumerate(sizes) for row in range(size)]
    build = cache(lambda size: sets.build(size, length))
    phases = length if problem.alphabet.is_free else int(problem.alphabet.phases)

    def member(index: int) -> Turns:
        block, row = places[index]
        # A tone keeps a set complementary, and makes it differ from the others in the stack.
        return build(sizes[block])[row] + block * np.arange(length) % phases / phases

    yield Offer("golay", 0, problem.count, member)
