"""The lowest aperiodic peaks that we have found in print. These are figures, and no sequences."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ._problem.problem import Problem
from ._problem.traits import PHASES, traits

# The newest is of May 2023, and later work may have done better.
SOURCES = {
    "leukhin": "Leukhin and Potekhin, arXiv:1212.4930",
    "nunn": "Nunn and Coxson, 2008",
    "dimitrov": "Dimitrov et al., as tabled in the repository kmbrgandhi/reu-code",
    "brest": "Brest and Boskovic, IEEE Access 9 (2021) 67713",
    "labs": "the repository J-Brest/LABS, May 2023",
}
# The source whose peaks come from an exhaustive search, and so are proven to be the lowest.
EXHAUSTIVE = "leukhin"


class Published(NamedTuple):
    psl: int
    source: str
    proven: bool


@cache
def _by_length() -> dict[int, Published]:
    with Path(__file__).with_name("published_psl.csv").open(encoding="ascii") as file:
        _heading, *rows = csv.reader(file)
    return {
        int(length): Published(int(psl), SOURCES[source], proven=source == EXHAUSTIVE)
        for length, psl, source in rows
    }


def published_psl(problem: Problem) -> Published | None:
    """The lowest peak in print, if the problem is one aperiodic ±1 code at rest, over all lags."""
    if traits(problem) & {"cyclic", "set", "window", PHASES}:
        return None
    if problem.sidelobes.doppler_shift_count != 1:
        return None
    return _by_length().get(problem.length)
