"""The one order in which sets of chips are ranked."""

import math
from typing import NamedTuple


class Score(NamedTuple):
    """Lower is better. Scores compare as tuples, so a set that violates nothing beats all others.

    `violation` is the share by which a set exceeds what a feature such as the spectrum allows.
    `value` is the objective, and `tie` decides between equal values.
    """

    violation: float
    value: float
    tie: float


UNSCORED = Score(math.inf, math.inf, math.inf)
