"""match the codes of two files, up to sign, reversal and cyclic shift"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._problem.checks import Chips
from .._problem.lags import format_lags, parse_lags
from ..io.contents import MissingVariable
from ..matching import compare
from . import files

EXAMPLES = """\
binseq-fast compare document.hex receiver.csv
binseq-fast compare a.mat b.npy --max-differences 3 --json
binseq-fast compare two_sets.mat radar.hex --a-variable data --b-length 13 --b-zero -1"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A", help=files.SOURCE_HELP)
    parser.add_argument("b", type=Path, metavar="B")
    parser.add_argument(
        "--max-differences", type=int, metavar="N", help="of a near-match (default: 5%% of chips)"
    )
    files.add_reading(parser)
    for side in "ab":
        files.add_reading(parser, prefix=f"{side}-")


def run(arguments: Namespace) -> None:
    a, b = _read_both(arguments)
    found = compare(a, b, max_differences=arguments.max_differences, progress=True)
    if arguments.json:
        lists = {"matches": found.matches, "nearest": found.nearest}
        record = {name: [match._asdict() for match in matches] for name, matches in lists.items()}
        print(json.dumps(found._asdict() | record))
        return
    print(
        f"A is {len(a)} x {a.shape[1]}, B is {len(b)} x {b.shape[1]}; codes and chips count from 0"
    )
    for match in found.matches:
        print(f"A[{match.i}] {'~' if match.differences else '='} B[{match.j}]  {match.describe()}")
    for name, rows in ("A", found.only_in_a), ("B", found.only_in_b):
        if rows:
            print(f"only in {name}: {format_lags(parse_lags(rows, max(rows) + 1))}")
    for match in found.nearest:
        print(f"nearest: A[{match.i}] and B[{match.j}]  {match.describe()}")


def _read_both(arguments: Namespace) -> list[Chips]:
    """An option for one file overrides the shared one, and a shared variable may be in one only."""
    if arguments.a == arguments.b == Path("-"):
        raise ValueError("only one of the two files can be standard input")
    sets, missing = [], 0
    for side in "ab":
        own = {name: getattr(arguments, f"{side}_{name}") for name in files.READING}
        given = Namespace(**{name: own[name] or getattr(arguments, name) for name in own})
        try:
            sets.append(files.read_codes(getattr(arguments, side), given, given.format))
        except MissingVariable:
            missing, given.variable = missing + 1, None
            if own["variable"] or missing == 2:
                raise
            sets.append(files.read_codes(getattr(arguments, side), given, given.format))
    return sets
