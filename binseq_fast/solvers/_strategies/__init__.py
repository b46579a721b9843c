"""What the default method chooses among. Each strategy is one file, and one line in the table."""

from collections.abc import Iterator

from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.traits import PHASES, traits, unsupported
from ..._runtime.distinct import may_end_alike
from ..._runtime.run import Run, Solver
from .._search.restarts import search_alone
from .chirps import Chirps
from .constructions import Constructions
from .cosets import Cosets
from .defects import Defects
from .general import GivenStart, RandomAnneal, RandomWalk
from .golay import GolaySet, NearGolay
from .legendre import Legendre
from .mirror import Mirror
from .multipliers import Multipliers
from .near import NearFamily
from .on_off import DifferenceSets
from .one_by_one import OneByOne, Separately
from .partners import Partners
from .phases import FromBest, FromChirp, FromNoise, GivenPhases, PhaseConstructions
from .shorter_sets import ShorterSets
from .simpler import FromMatched, WithoutFeatures
from .simpler_phases import (
    ForMatchedFilter,
    ForSpectrum,
    FromBinary,
    FromFewPhases,
    ShortPasses,
    restated,
)
from .skew import Skew
from .skew_filter import SkewForFilter
from .strategy import Strategy

STRATEGIES: tuple[type[Strategy], ...] = (
    Constructions,
    DifferenceSets,
    Partners,
    GolaySet,
    GivenStart,
    ShorterSets,
    FromMatched,
    Chirps,
    SkewForFilter,
    NearGolay,
    Mirror,
    Defects,
    Skew,
    Legendre,
    NearFamily,
    Cosets,
    RandomAnneal,
    WithoutFeatures,
    RandomWalk,
    Separately,
    OneByOne,
    Multipliers,
    # For more than two phases.
    PhaseConstructions,
    ShortPasses,
    FromBinary,
    FromFewPhases,
    ForMatchedFilter,
    ForSpectrum,
    GivenPhases,
    FromBest,
    FromChirp,
    FromNoise,
)
# The strategies for codes that must have no algebraic structure.
UNSTRUCTURED = (
    GivenStart,
    RandomAnneal,
    RandomWalk,
    Separately,
    OneByOne,
    ShortPasses,
    GivenPhases,
    FromNoise,
)


def fitting(
    run: Run, table: tuple[type[Strategy], ...] = STRATEGIES, solve: Solver = search_alone
) -> list[Strategy]:
    """Return an instance of each strategy in the table that can work on the run's problem."""
    problem = run.problem
    found = []
    for kind in table:
        if kind.requires <= traits(problem) and not unsupported(problem, kind.supports):
            strategy = kind(run, solve)
            if strategy.fits():
                found.append(strategy)
    # Where a search of the whole set may lead codes to the same optimum, it does not compete with
    # designing them separately.
    separately = [strategy for strategy in found if type(strategy) is Separately]
    if separately and may_end_alike(problem):
        return [strategy for strategy in found if not strategy.needs_ranking] + separately
    return found


def constructed_sets(problem: Problem) -> Iterator[tuple[str, Chips]]:
    """Yield the named sets that the strategies get from algebra, without any search."""
    for kind in STRATEGIES:
        has_alphabet = problem.alphabet.is_binary or PHASES in kind.supports
        if has_alphabet and kind.requires <= traits(problem):
            yield from kind.constructed(problem)
    # An even number of phases includes ±1.
    if binary := restated(problem, phases=2):
        for name, chips in constructed_sets(binary):
            yield name, chips.astype(problem.alphabet.dtype)
