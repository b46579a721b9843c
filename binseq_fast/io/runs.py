"""Run lengths, one code a line. The first run is of +1, and may be 0 chips long."""

import re

import numpy as np

from .._problem.checks import LONGEST, Chips
from .._runtime.archive import check_size
from .conventions import Conventions
from .lines import Line

STRAY = re.compile(r"[^0-9\s,;\"']")


def read_runs(lines: list[Line], conventions: Conventions) -> Chips:
    codes: list[Chips] = []
    for line in lines:
        if stray := STRAY.search(line.text):
            raise line.error(stray.start() + 1, f"{stray[0]!r} is not part of a run length")
        words = re.findall(r"[0-9]+", line.text)
        if len(words) == 1 and words[0] != str(conventions.length):
            # Papers write runs of up to 9 with no spaces: 5221111.
            words = list(words[0])
        runs = [int(word[:12]) for word in words]
        if 0 in runs[1:] or not 2 <= sum(runs) <= LONGEST:
            raise line.error(1, f"runs must be positive, and add up to between 2 and {LONGEST}")
        if codes and sum(runs) != len(codes[0]):
            raise line.error(
                1, f"this code has {sum(runs)} chips, and the first has {len(codes[0])}"
            )
        check_size(sum(runs) * len(lines))
        codes.append(np.repeat(np.resize(np.array([1, -1], np.int8), len(runs)), runs))
    return np.array(codes)


def write_runs(chips: Chips) -> bytes:
    rows = (np.diff(np.r_[0, np.flatnonzero(np.diff(row, prepend=1)), len(row)]) for row in chips)
    return "".join(" ".join(map(str, runs.tolist())) + "\n" for runs in rows).encode()
