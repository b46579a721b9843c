"""match the codes of two files, up to sign, reversal and cyclic shift"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._problem.checks import Chips
from .._problem.lags import format_lags, parse_lags
from ..io.contents import MissingVariable
from ..io.reading import FOR_SAMPLES
from ..matching import FOR_POLYPHASE, Comparison, compare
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
    files.add_reading(parser, phases=False)
    for side in "ab":
        files.add_reading(parser, phases=False, prefix=f"{side}-")


def run(arguments: Namespace) -> None:
    a, b = _read_both(arguments)
    comparison = compare(a, b, max_differences=arguments.max_differences, progress=True)
    if arguments.json:
        record = comparison._asdict()
        record["matches"] = [match._asdict() for match in comparison.matches]
        record["nearest"] = [match._asdict() for match in comparison.nearest]
        print(json.dumps(record))
    else:
        _print_comparison(a, b, comparison)


def _print_comparison(a: Chips, b: Chips, comparison: Comparison) -> None:
    print(
        f"A is {len(a)} x {a.shape[1]}, B is {len(b)} x {b.shape[1]}; codes and chips count from 0"
    )
    for match in comparison.matches:
        relation = "~" if match.differences else "="
        print(f"A[{match.i}] {relation} B[{match.j}]  {match.describe()}")
    for name, rows in ("A", comparison.only_in_a), ("B", comparison.only_in_b):
        if rows:
            # The rows are merged into ranges, such as 0-3,7, in the way that lags are.
            ranges = parse_lags(rows, max(rows) + 1)
            print(f"only in {name}: {format_lags(ranges)}")
    for match in comparison.nearest:
        print(f"nearest: A[{match.i}] and B[{match.j}]  {match.describe()}")


def _read_both(arguments: Namespace) -> list[Chips]:
    """Read files A and B. A shared --variable need only be in one of them."""
    if arguments.a == Path("-") and arguments.b == Path("-"):
        raise ValueError("only one of the two files can be standard input")
    sets = []
    other_lacks_variable = False
    for side in "ab":
        path = getattr(arguments, side)
        flags = _reading_flags(arguments, side)
        try:
            sets.append(_read(path, flags))
        except MissingVariable:
            if getattr(arguments, f"{side}_variable") or other_lacks_variable:
                raise
            other_lacks_variable = True
            flags.variable = None
            sets.append(_read(path, flags))
    return sets


def _read(path: Path, flags: Namespace) -> Chips:
    with files.reading(path, files.conventions_of(flags, flags.format)) as found:
        return found.chips(FOR_POLYPHASE if found.alphabet else FOR_SAMPLES)


def _reading_flags(arguments: Namespace, side: str) -> Namespace:
    """Return the flags for file "a" or "b", where --a-length overrides --length, and so on."""
    flags = Namespace()
    for name in files.READING_FLAGS:
        own = getattr(arguments, f"{side}_{name}")
        setattr(flags, name, own or getattr(arguments, name))
    return flags
