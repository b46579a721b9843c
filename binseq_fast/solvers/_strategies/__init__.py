"""What the default method chooses among. Each strategy is one file, and one line in the table."""

from . import given_start, legendre, mirror, multipliers, random_start, skew
from .strategy import Strategy

# Where several fit a problem, the earlier one is the likelier to win.
STRATEGIES = (
    Strategy("mirror", mirror.fits, mirror.search, general=False),
    Strategy("skew", skew.fits, skew.search, general=False),
    Strategy("legendre", legendre.fits, legendre.search),
    Strategy("random", random_start.fits, random_start.search),
    Strategy("multipliers", multipliers.fits, multipliers.search, general=False),
)
FROM_X0 = Strategy("x0", lambda _: True, given_start.search)
FROM_RANDOM = next(strategy for strategy in STRATEGIES if strategy.name == "random")
