"""What the default method chooses among. Each strategy is one file, and one line in the table."""

from . import (
    cosets,
    defects,
    given_start,
    legendre,
    mirror,
    multipliers,
    near,
    one_by_one,
    random_start,
    skew,
)
from .strategy import Strategy

# Where several fit a problem, the earlier one is the likelier to win.
STRATEGIES = (
    Strategy("mirror", mirror.fits, mirror.search, general=False),
    Strategy("defects", defects.fits, defects.search, general=False),
    Strategy("skew", skew.fits, skew.search, general=False),
    Strategy("legendre", legendre.fits, legendre.search),
    Strategy("near", near.fits, near.search, worthwhile=near.worthwhile),
    Strategy("cosets", cosets.fits, cosets.search, worthwhile=cosets.worthwhile),
    Strategy("random", random_start.fits, random_start.search, worthwhile=random_start.worthwhile),
    Strategy("one by one", one_by_one.fits, one_by_one.search, general=False),
    Strategy("multipliers", multipliers.fits, multipliers.search, general=False),
)
FROM_BEST = Strategy("best so far", lambda _: True, given_start.search)
FROM_RANDOM = next(strategy for strategy in STRATEGIES if strategy.name == "random")
