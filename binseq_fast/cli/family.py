"""make the codes of a classical family"""

import inspect
import json
from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .. import families
from .._problem import checks
from .._problem.lags import parse_lags
from .._runtime.atomic import write_files
from ..metrics import analyze
from . import files

EXAMPLES = """\
binseq-fast family gold 1023 --count 8
binseq-fast family m_sequence 31 --polynomial "x^5 + x^2 + 1" --state 10000
binseq-fast family legendre 1019 --rotation 255 --length 1024 -o pulse.csv
binseq-fast family gps_ca --prn 1-32 -o ca.mem
binseq-fast family kerdock 1022 --count 64 -o kerdock.hex
binseq-fast family m_sequence 511 --polynomial "x^9 + x^5 + 1" --convention delays"""
SETTINGS = (
    "count",
    "rotation",
    "length",
    "polynomial",
    "state",
    "prn",
    "convention",
    "indices",
    "mask",
)


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "family", type=lambda name: name.lower().replace("-", "_"), help=", ".join(families.__all__)
    )
    add("period", type=int, nargs="?", metavar="LENGTH", help="chips in a period")
    add("--count", type=int, help="the first so many codes of a set (default: all)")
    add("--rotation", type=int, help="legendre: the first chip")
    add("--length", type=int, help="legendre: cut or extend to this many chips")
    add("--polynomial", action="append", help="of the register; twice for gold")
    add("--state", action="append", metavar="BITS", help="the first bits; twice for gold")
    add("--mask", help="galois_lfsr: such as 0xB400; its --state is a number too")
    add("--prn", help="gps_ca: such as 1-4,7 (default: 1-32)")
    add("--convention", help="m_sequence: delays, as PRBS and GPS write it; weil: gnss")
    add("--index", type=int, action="append", dest="indices", help="weil: the index of a code")
    add("-o", "--output", type=Path, metavar="FILE", help="save here (default: print the chips)")
    files.add_conventions(files.add_writing(parser))


def run(arguments: Namespace) -> None:
    name = checks.choice("family", arguments.family, families.__all__)
    target = files.target(arguments.output, arguments)
    given = {
        key: getattr(arguments, key) for key in SETTINGS if getattr(arguments, key) is not None
    }
    make = {"gps_ca": _gps, "galois_lfsr": _galois}.get(name, partial(_make, name))
    codes = make(arguments.period, given)
    chips = checks.sequence_set("the family", codes)
    if target:
        write_files(target.files(chips))
    if arguments.json:
        record = {"family": name, "count": len(chips), "length": chips.shape[1]}
        kind = "aperiodic" if name in ("barker", "golay") else "periodic"
        record |= {"correlation": kind, "metrics": analyze(chips, correlation=kind).to_dict()}
        print(json.dumps(record | ({} if target else {"sequences": chips.tolist()})))
    elif target:
        print(f"{len(chips)} x {chips.shape[1]} written to {target.path}")
    else:
        files.print_codes(chips, arguments)


def _make(name: str, period: int | None, given: dict[str, Any]) -> Any:
    if period is None:
        raise ValueError(f"family {name} needs a LENGTH")
    function, keywords = getattr(families, name), {}
    accepted = list(inspect.signature(function).parameters)[1:]
    if "state" in given:
        given["state"] = [
            [int(bit) if bit in "01" else 2 for bit in bits] for bits in given["state"]
        ]
    for key, value in given.items():
        if f"{key}s" in accepted:
            keywords[f"{key}s"] = value
        elif key in accepted:
            keywords[key] = value[-1] if isinstance(value, list) else value
        elif (key, value) != ("count", 1):
            raise ValueError(f"family {name} takes no --{key}")
    return function(period, **keywords)


def _galois(period: int | None, given: dict[str, Any]) -> Any:
    if "mask" not in given or given.keys() - {"mask", "state"}:
        raise ValueError("family galois_lfsr needs --mask, and takes only --state and a LENGTH")
    try:
        mask, state = int(given["mask"], 0), int(given.get("state", "1")[-1], 0)
    except ValueError:
        raise ValueError("--mask and --state are numbers here, such as 0xB400 and 1") from None
    return families.galois_lfsr(mask, period, state)


def _gps(period: int | None, given: dict[str, Any]) -> Any:
    if period not in (None, 1023) or given.keys() - {"prn", "count"} or len(given) > 1:
        raise ValueError("family gps_ca has length 1023, and takes only --prn or --count")
    try:
        ranges = parse_lags(given.get("prn", f"1-{given.get('count', 32)}"), 211)
    except ValueError:
        raise ValueError("family gps_ca has PRN 1 to 210; write --prn as in 1-4,7") from None
    return families.gps_ca([prn for low, high in ranges for prn in range(low, high + 1)])
