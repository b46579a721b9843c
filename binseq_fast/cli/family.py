"""make the codes of a classical family"""

import inspect
import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import families
from .._made_by import call_text
from .._model.settings import ONE_SAMPLE_A_CHIP
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.alphabet import MOST_PHASES, Alphabet
from .._problem.lags import parse_lags
from .._runtime.atomic import write_files
from ..io.conventions import HARDWARE
from ..io.options import WriteOptions
from ..io.polyphase import PolyphaseTarget
from ..io.waveforms import SamplesTarget
from ..metrics import analyze
from . import files, taps

EXAMPLES = """\
binseq-fast family gold 1023 --count 8
binseq-fast family m_sequence 31 --polynomial "x^5 + x^2 + 1" --state 10000
binseq-fast family legendre 1019 --rotation 255 --length 1024 -o pulse.csv
binseq-fast family gps_ca --prn 1-32 -o ca.mem
binseq-fast family kerdock 1022 --count 64 -o kerdock.hex
binseq-fast family m_sequence 511 --polynomial "x^9 + x^5 + 1" --convention delays
binseq-fast family difference_set 73 --ones 9 --format bits
binseq-fast family zadoff_chu 839 --root 129 -o preamble.npy"""
# The flags that are passed on to the function of a family.
FAMILY_FLAGS = (
    "count",
    "rotation",
    "length",
    "polynomial",
    "state",
    "prn",
    "convention",
    "indices",
    "mask",
    "root",
    "ones",
)
# --json gives the aperiodic metrics of these families, and the periodic ones of all others.
APERIODIC_FAMILIES = ("barker", "golay", "p3", "p4")
# The codes of these families have more than two phases.
POLYPHASE_FAMILIES = ("family_a", "frank", "milewski", "p3", "p4", "zadoff_chu")
GPS_LENGTH = 1023
GPS_DEFAULT_COUNT = 32
GPS_LAST_PRN = 210
# A character of --state other than 0 or 1 becomes this, for the library to refuse in its own words.
NOT_A_BIT = 2


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "family", type=lambda name: name.lower().replace("-", "_"), help=", ".join(families.__all__)
    )
    add("period", type=int, nargs="?", metavar="LENGTH", help="chips in a period")
    add("--count", type=int, help="the first so many codes (default: all; 1 if polyphase)")
    add("--rotation", type=int, help="legendre: the first chip")
    add("--length", type=int, help="legendre: cut or extend to this many chips")
    add("--polynomial", action="append", help="of the register; twice for gold")
    add("--state", action="append", metavar="BITS", help="the first bits; twice for gold")
    add("--mask", help="galois_lfsr: such as 0xB400; its --state is a number too")
    add("--prn", help="gps_ca: such as 1-4,7 (default: 1-32)")
    add("--convention", help="m_sequence: delays, as PRBS and GPS write it; weil: gnss")
    add("--index", type=int, action="append", dest="indices", help="weil: the index of a code")
    add("--root", type=int, help="zadoff_chu: the root of a single code (default: 1)")
    add("--ones", type=int, help="difference_set: the number of pulses (default: the lowest)")
    add("-o", "--output", type=Path, metavar="FILE", help="save here (default: print the chips)")
    files.add_conventions(files.add_writing(parser))


def run(arguments: Namespace) -> None:
    name = checks.choice("family", arguments.family, families.__all__)
    given = {
        key: getattr(arguments, key) for key in FAMILY_FLAGS if getattr(arguments, key) is not None
    }
    if name in POLYPHASE_FAMILIES:
        _deliver_phases(name, given, arguments)
    else:
        _deliver_chips(name, given, arguments)


def _deliver_chips(name: str, given: dict[str, Any], arguments: Namespace) -> None:
    target = files.target(arguments.output, arguments)
    if name == "gps_ca":
        codes = _gps_codes(arguments.period, given)
    elif name == "galois_lfsr":
        codes = _galois_code(arguments.period, given)
    else:
        codes = _codes_by_length(name, arguments.period, given)
    if name == "difference_set" and arguments.zero == -1:
        # The pulses stay the 1 bits, as they do under design --ones.
        codes = -codes
    chips = checks.sequence_set("the family", codes)

    if target:
        write_files(target.files(chips))
    if arguments.json:
        listed = {} if target else {"sequences": chips.tolist()}
        print(json.dumps(_record(name, chips) | listed))
    elif target:
        print(f"{len(chips)} x {chips.shape[1]} written to {target.path}")
    else:
        print(*files.code_lines(chips, arguments.format, arguments.zero), sep="\n")


def _deliver_phases(name: str, given: dict[str, Any], arguments: Namespace) -> None:
    for flag in "comment", "name", *files.CONVENTION_FLAGS:
        if getattr(arguments, flag) is not None:
            raise ValueError(f"family {name} is complex, and --{flag} is for a file of chips")
    if not arguments.output and (arguments.format or arguments.width is not None):
        raise ValueError("--format and --width are for a file; name one with -o")
    codes = _codes_by_length(name, arguments.period, given)
    rows = np.atleast_2d(codes)
    target = _target_of_phases(rows, arguments) if arguments.output else None

    if target:
        made_by = call_text(f"families.{name}", arguments.period, **given)
        write_files(target.files(Waveform._of(codes, ONE_SAMPLE_A_CHIP, made_by)))
    if arguments.json:
        parts = files.as_json("sequences", rows)
        print(json.dumps(_record(name, rows) | ({} if target else parts)))
    elif target:
        print(f"{len(rows)} x {rows.shape[1]} written to {target.path}")
    else:
        print(*taps.as_lines(rows), sep="\n")


def _target_of_phases(rows: NDArray[Any], arguments: Namespace) -> PolyphaseTarget | SamplesTarget:
    """Return a file of samples, or for a memory one of symbols in the fewest phases."""
    path = arguments.output
    options = WriteOptions(width=arguments.width)
    if (arguments.format or path.suffix.lower().removeprefix(".")) not in HARDWARE:
        return SamplesTarget(path, arguments.format, options)
    alphabet = Alphabet.smallest_for(rows)
    if alphabet.is_free:
        raise ValueError(
            f"cannot write {path}: that format holds symbols, and these codes need more than "
            f"{MOST_PHASES} phases; use a format of samples, such as .csv or .cs16"
        )
    files.tell(f"note: each word is the k of a chip exp(2πi·k / {alphabet.argument})")
    return PolyphaseTarget(path, arguments.format, options, alphabet)


def _record(name: str, rows: NDArray[Any]) -> dict[str, Any]:
    """Return what --json says of the codes, without the codes themselves."""
    count, length = rows.shape
    correlation = "aperiodic" if name in APERIODIC_FAMILIES else "periodic"
    return {
        "family": name,
        "count": count,
        "length": length,
        "correlation": correlation,
        "metrics": analyze(rows, correlation=correlation).to_dict(),
    }


def _codes_by_length(name: str, period: int | None, given: dict[str, Any]) -> Any:
    """Call a function of `families` that takes the length first, with the flags as its keywords."""
    if period is None:
        raise ValueError(f"family {name} needs a LENGTH")
    function = getattr(families, name)
    _, *accepted = inspect.signature(function).parameters
    if "state" in given:
        given["state"] = [_bits_of(text) for text in given["state"]]
    keywords = {}
    for key, value in given.items():
        # A family of two registers takes the whole list, as `polynomials` or `states`.
        plural = f"{key}s"
        if plural in accepted:
            keywords[plural] = value
        elif key in accepted:
            # Of a flag that is repeated, the last one holds.
            keywords[key] = value[-1] if isinstance(value, list) else value
        elif key == "count" and value == 1:
            continue  # A family of one code gives just that.
        else:
            raise ValueError(f"family {name} takes no --{key}")
    return function(period, **keywords)


def _bits_of(text: str) -> list[int]:
    return [int(character) if character in "01" else NOT_A_BIT for character in text]


def _galois_code(period: int | None, given: dict[str, Any]) -> Any:
    other_flags = given.keys() - {"mask", "state"}
    if "mask" not in given or other_flags:
        raise ValueError("family galois_lfsr needs --mask, and takes only --state and a LENGTH")
    try:
        mask = int(given["mask"], base=0)
        state = int(given["state"][-1], base=0) if "state" in given else 1
    except ValueError:
        raise ValueError("--mask and --state are numbers here, such as 0xB400 and 1") from None
    return families.galois_lfsr(mask, period, state)


def _gps_codes(period: int | None, given: dict[str, Any]) -> Any:
    other_flags = given.keys() - {"prn", "count"}
    has_both = "prn" in given and "count" in given
    if period not in (None, GPS_LENGTH) or other_flags or has_both:
        raise ValueError(f"family gps_ca has length {GPS_LENGTH}, and takes only --prn or --count")
    count = given.get("count", GPS_DEFAULT_COUNT)
    try:
        # The PRNs are written in the way that lags are.
        ranges = parse_lags(given.get("prn", f"1-{count}"), GPS_LAST_PRN + 1)
    except ValueError:
        raise ValueError(
            f"family gps_ca has PRN 1 to {GPS_LAST_PRN}; write --prn as in 1-4,7"
        ) from None
    return families.gps_ca([prn for low, high in ranges for prn in range(low, high + 1)])
