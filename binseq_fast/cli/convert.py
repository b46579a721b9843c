"""write codes in another format"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .._runtime.atomic import write_files
from ..io.codes import refuse_inverted_ones
from ..result import Result
from . import files, samples, taps
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast convert codes.mat codes.csv
binseq-fast convert radar.hex radar.coe --length 13 --pad left --zero -1 --width 16
binseq-fast convert labs.txt labs.hex --format runs --to-pad left
binseq-fast convert 0x1ACFFC1D marker.mem --to-format memh --width 8
binseq-fast family gold 31 | binseq-fast convert - - --to-format bits"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="IN", help=files.SOURCE_HELP)
    parser.add_argument(
        "output", type=Path, metavar="OUT", help="a file, or - to print +- or 01 strings"
    )
    files.add_reading(parser)
    files.add_conventions(files.add_writing(parser, "to-"), "to-")
    taps.add_file_beside_codes(parser)


def run(arguments: Namespace) -> None:
    # Polarity and padding that were given for the input hold for the output too.
    shared = [name for name in ("zero", "pad") if getattr(arguments, f"to_{name}") is None]
    for name in shared:
        setattr(arguments, f"to_{name}", getattr(arguments, name))
    output = None if arguments.output == Path("-") else arguments.output
    if arguments.json and not output:
        raise ValueError("standard output takes the codes or --json, and not both; name a file")
    target = files.target(output, arguments, "to_", shared)
    conventions = files.conventions_of(arguments, arguments.format)
    with files.reading(arguments.source, conventions) as reading:
        chips = reading.chips()
        source = samples.with_design(chips, reading).x
    result = source if isinstance(source, Result) else None
    if result:
        printed_zero = arguments.to_zero if arguments.to_format == "bits" else +1
        refuse_inverted_ones(result, target.zero if target else printed_zero)
    found = result.filter if result else None
    taps_target = taps.target_beside_codes(target, found is not None, arguments)
    taps_path = taps_target.path if taps_target else None
    refuse_overwrites(
        [("the input", arguments.source)], [("the output", output), ("the file of taps", taps_path)]
    )

    contents = target.files(result or chips) if target else {}
    if found and taps_target:
        contents |= taps_target.files(found)
    write_files(contents)

    count, length = chips.shape
    if arguments.json:
        record: dict[str, Any] = {"count": count, "length": length, "output": str(output)}
        print(json.dumps(record | ({"taps_output": str(taps_path)} if taps_path else {})))
    elif target:
        print(f"{count} x {length} written to {output}")
        if taps_path:
            print(taps.where_they_are(taps_path))
    else:
        if found and not taps_path:
            files.tell("note: these codes need their filter; --taps-output saves its taps")
        files.print_codes(chips, Namespace(format=arguments.to_format, zero=arguments.to_zero))
