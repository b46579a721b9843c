"""Run lengths, one code a line. The first run is of +1, and may be 0 chips long."""

import re

import numpy as np

from .._problem.checks import LONGEST, Chips
from .._runtime.archive import check_size
from .conventions import Conventions
from .delimited import Delimited
from .lines import Line

STRAY = re.compile(r"[^0-9\s,;\"']")


def read_runs(text: Delimited, conventions: Conventions) -> Chips:
    lines = list(text.lines())
    codes: list[Chips] = []
    others = 0
    # Each list in brackets is a line.
    lists = (Line(n, part) for n, row in lines for part in re.findall(r"[\[{]([^\[\]{}]+)", row))
    for line in _without_labels(list(lists) or lines, text, conventions):
        if stray := STRAY.search(line.text):
            raise line.error(stray.start() + 1, f"{stray[0]!a} is not part of a run length")
        words = re.findall(r"[0-9]+", line.text)
        if len(words) == 1 and words[0] != str(conventions.length):
            # Papers write runs of up to 9 with no spaces: 5221111.
            words = list(words[0])
        runs = [int(word[:12]) for word in words]
        if 0 in runs[1:] or not 2 <= sum(runs) <= LONGEST:
            raise line.error(1, f"runs must be positive, and add up to between 2 and {LONGEST}")
        if conventions.length not in (None, sum(runs)) and not conventions.is_ours:
            others += 1
            continue
        if codes and sum(runs) != len(codes[0]):
            raise line.error(
                1,
                f"this code has {sum(runs)} chips, and the first has {len(codes[0])}; pass length=",
            )
        check_size(sum(runs) * len(lines))
        codes.append(np.repeat(np.resize(np.array([1, -1], np.int8), len(runs)), runs))
    if not codes:
        raise ValueError(f"it holds no code of {conventions.length} chips")
    if others:
        conventions.guesses.append(f"{others} code(s) are not of that length=, and are left out")
    return np.array(codes)


def _without_labels(lines: list[Line], text: Delimited, conventions: Conventions) -> list[Line]:
    """Drop headings, and keep only the runs where a table has them in one of its columns."""
    first = next(
        (k for k, line in enumerate(lines[:-1]) if not line.text.strip()[:1].isalpha()),
        len(lines) - 1,
    )
    heading = text.fields(lines[first - 1].text.lower()) if first else []
    kept = []
    named = next((k for k, name in enumerate(heading) if re.match(r"run|rle?\b|rlc", name)), None)
    for line in lines[first:]:
        cells = text.fields(line.text)
        longest = max(cells, key=len)
        if named is not None and len(cells) == len(heading):
            line = line._replace(text=cells[named])
        elif (
            len(longest) > 3
            and longest.isascii()
            and longest.isdecimal()
            and not conventions.is_ours
        ):
            # Unspaced runs, after a column that gives their sum.
            line = line._replace(text=longest) if cells[0] == str(sum(map(int, longest))) else line
        kept.append(line)
    return kept


def write_runs(chips: Chips) -> bytes:
    rows = (np.diff(np.r_[0, np.flatnonzero(np.diff(row, prepend=1)), len(row)]) for row in chips)
    return "".join(" ".join(map(str, runs.tolist())) + "\n" for runs in rows).encode()
