"""match the codes of two files, up to sign, reversal and cyclic shift"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._problem.lags import format_lags, parse_lags
from ..matching import compare
from . import files

EXAMPLES = """\
binseq-fast compare document.hex receiver.csv
binseq-fast compare a.mat b.npy --max-differences 3 --json"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A")
    parser.add_argument("b", type=Path, metavar="B")
    parser.add_argument(
        "--max-differences", type=int, metavar="N", help="of a near-match (default: 5%% of chips)"
    )
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    a, b = (
        files.read_codes(path, arguments, arguments.format) for path in (arguments.a, arguments.b)
    )
    found = compare(a, b, max_differences=arguments.max_differences)
    if arguments.json:
        print(
            json.dumps(found._asdict() | {"matches": [match._asdict() for match in found.matches]})
        )
        return
    print(
        f"A is {len(a)} x {a.shape[1]}, B is {len(b)} x {b.shape[1]}; codes and chips count from 0"
    )
    for match in found.matches:
        print(f"A[{match.i}] {'~' if match.differences else '='} B[{match.j}]  {match.describe()}")
    for name, rows in ("A", found.only_in_a), ("B", found.only_in_b):
        if rows:
            print(f"only in {name}: {format_lags(parse_lags(rows, max(rows) + 1))}")
