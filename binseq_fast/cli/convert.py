"""write codes in another format"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .._model.waveform import as_waveform
from .._problem.alphabet import BINARY, Alphabet
from .._runtime.atomic import write_files
from ..io.codes import CodesTarget, refuse_inverted_ones
from ..result import Result
from . import files, samples, taps
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast convert codes.mat codes.csv
binseq-fast convert radar.hex radar.coe --length 13 --pad left --zero -1 --width 16
binseq-fast convert labs.txt labs.hex --format runs --to-pad left
binseq-fast convert 0x1ACFFC1D marker.mem --to-format memh --width 8
binseq-fast convert symbols.txt symbols.mem --phases 16
binseq-fast family gold 31 | binseq-fast convert - - --to-format bits"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="IN", help=files.SOURCE_HELP)
    parser.add_argument("output", type=Path, metavar="OUT", help="a file, or - to print the codes")
    files.add_reading(parser)
    output_flags = files.add_writing(parser, prefix="to-")
    files.add_conventions(output_flags, prefix="to-")
    taps.add_file_beside_codes(parser)


def run(arguments: Namespace) -> None:
    output = None if arguments.output == Path("-") else arguments.output
    conventions = files.conventions_of(arguments, arguments.format)
    with files.reading(arguments.source, conventions) as reading:
        x = samples.codes_with_design(reading).x
    target = _target(output, arguments, reading.alphabet or BINARY)

    result = x if isinstance(x, Result) else None
    own_filter = None
    if result:
        refuse_inverted_ones(result, _output_zero(target, arguments))
        own_filter = result.filter
    taps_target = taps.target_beside_codes(target, own_filter is not None, arguments)
    taps_path = taps_target.path if taps_target else None
    refuse_overwrites(
        [("the input", arguments.source)], [("the output", output), ("the file of taps", taps_path)]
    )

    contents = target.files(x) if target else {}
    if own_filter and taps_target:
        contents |= taps_target.files(own_filter)
    write_files(contents)
    files.tell_lost_phases(target)

    count, length = as_waveform("x", x)._rows.shape
    if arguments.json:
        record: dict[str, Any] = {"count": count, "length": length, "output": str(output)}
        if taps_path:
            record["taps_output"] = str(taps_path)
        print(json.dumps(record))
    elif target:
        print(f"{count} x {length} written to {output}")
        if taps_path:
            print(taps.where_they_are(taps_path))
    else:
        if own_filter and not taps_path:
            files.tell("note: these codes need their filter; --taps-output saves its taps")
        print(*files.code_lines(x, arguments.to_format, arguments.to_zero), sep="\n")


def _target(output: Path | None, arguments: Namespace, alphabet: Alphabet) -> files.Target | None:
    """Check the flags of the output, and return its file, or None if it is to be printed.

    The input's --zero and --pad are copied to --to-zero and --to-pad, unless those are given.
    """
    shared = [name for name in ("zero", "pad") if getattr(arguments, f"to_{name}") is None]
    for name in shared:
        setattr(arguments, f"to_{name}", getattr(arguments, name))
    if arguments.json and not output:
        raise ValueError("standard output takes the codes or --json, and not both; name a file")
    return files.target(output, arguments, "to_", shared, alphabet)


def _output_zero(target: files.Target | None, arguments: Namespace) -> int:
    """Return the chip that the output writes as a 0 bit."""
    if isinstance(target, CodesTarget):
        return target.zero
    if arguments.to_format == "bits" and arguments.to_zero == -1:
        return -1
    return +1
