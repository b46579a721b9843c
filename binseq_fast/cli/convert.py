"""write codes in another format"""

import json
import os
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..io import load_result
from . import files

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


def run(arguments: Namespace) -> None:
    # Polarity and padding that were given for the input hold for the output too.
    arguments.to_zero = arguments.to_zero or arguments.zero
    arguments.to_pad = arguments.to_pad or arguments.pad
    if arguments.output == Path("-"):
        if arguments.to_format not in (None, "signs", "bits") or arguments.json:
            raise ValueError("standard output takes only --to-format signs or bits; name a file")
        chips = files.read_codes(arguments.source, arguments, arguments.format)
        files.print_codes(chips, Namespace(format=arguments.to_format, zero=arguments.to_zero))
        return
    target = files.target(arguments.output, arguments, "to_")
    assert target is not None
    chips = files.read_codes(arguments.source, arguments, arguments.format)
    subject: Any = chips
    if os.path.isfile(arguments.source) and not (arguments.variable or arguments.orientation):
        with suppress(ValueError):
            subject = load_result(arguments.source)
    target.write(subject)
    count, length = chips.shape
    if arguments.json:
        print(json.dumps({"count": count, "length": length, "output": str(target.path)}))
    else:
        print(f"{count} x {length} written to {target.path}")
