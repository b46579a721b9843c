"""What the default method chooses among. Each strategy is one file, and one line in the table."""

from ..._problem.traits import traits, unsupported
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
from .one_by_one import OneByOne, Separately
from .partners import Partners
from .shorter_sets import ShorterSets
from .simpler import FromMatched, WithoutFeatures
from .skew import Skew
from .skew_filter import SkewForFilter
from .strategy import Strategy

STRATEGIES: tuple[type[Strategy], ...] = (
    Constructions,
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
)
UNSTRUCTURED = (GivenStart, RandomAnneal, RandomWalk, Separately, OneByOne)


def fitting(
    run: Run, table: tuple[type[Strategy], ...] = STRATEGIES, solve: Solver = search_alone
) -> list[Strategy]:
    kinds = (kind for kind in table if kind.requires <= traits(run.problem))
    supported = (kind(run, solve) for kind in kinds if not unsupported(run.problem, kind.supports))
    found = [strategy for strategy in supported if strategy.fits()]
    separately = [strategy for strategy in found if type(strategy) is Separately]
    if separately and may_end_alike(run.problem):
        return [strategy for strategy in found if not strategy.ranked] + separately
    return found
