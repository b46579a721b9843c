"""The command. Each subcommand is a module with `add_arguments`, `run` and `EXAMPLES`."""

import argparse
import errno
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from .._runtime.signals import ENDING_SIGNALS, Interruption
from .._version import __version__
from ..result import JobsFailed
from . import (
    analyze,
    batch,
    chirp,
    compare,
    convert,
    design,
    family,
    files,
    filter,
    info,
    modulate,
    report,
)

COMMANDS = (design, analyze, report, convert, compare, family, chirp, filter, modulate, batch, info)
EXAMPLES = """\
binseq-fast design 1024
binseq-fast design 1023 --count 8 --correlation periodic -o codes.csv
binseq-fast analyze codes.csv --correlation periodic --plot codes.png
binseq-fast design --help"""

# Exit statuses. A shell reports a process that a signal has ended as 128 plus the signal's number.
JOBS_FAILED = 1
REFUSED = 2
BROKEN_PIPE = 128 + 13  # SIGPIPE, which Windows has no name for


class Parser(argparse.ArgumentParser):
    """A parser that reports a mistake in one line, without the usage."""

    def error(self, message: str) -> NoReturn:
        self.exit(REFUSED, f"{self.prog}: error: {message} (see --help)\n")


def build_parser() -> Parser:
    parser = Parser(
        prog="binseq-fast",
        description="Design, judge and convert binary and polyphase codes with low correlation.",
        epilog=_examples(EXAMPLES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"binseq-fast {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=module.__doc__,
            description=module.__doc__,
            epilog=_examples(module.EXAMPLES),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    with Interruption(*ENDING_SIGNALS) as interruption:
        try:
            return _run(sys.argv[1:] if argv is None else argv, interruption)
        except BaseException as error:
            # A signal during an import can come out as an ImportError, or as any other error.
            if isinstance(error, KeyboardInterrupt) or interruption.received:
                return _fail("interrupted", interruption.exit_status)
            raise


def _run(words: Sequence[str], interruption: Interruption) -> int:
    """Run a subcommand, and turn each expected error into one line and an exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    arguments = build_parser().parse_args(_with_values_marked(words))
    arguments.interruption = interruption
    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except JobsFailed as error:
        return _fail(f"error: {error}", JOBS_FAILED)
    except OSError as error:
        if _is_broken_pipe(error):
            # Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        where = f"{error.filename}: " if error.filename else ""
        return _fail(f"error: {where}{error.strerror or error}", REFUSED)
    except (ValueError, TypeError, ImportError, MemoryError) as error:
        if interruption.received and isinstance(error, ImportError):
            raise  # A signal has broken the import, and `main` reports that.
        # A job file has the keywords of the library, and every other command has flags for them.
        message = str(error) if arguments.run is batch.run else files.with_flags(str(error))
        return _fail(f"error: {message or 'out of memory'}", REFUSED)


def _is_broken_pipe(error: OSError) -> bool:
    """Whether the reader of our output has gone. Windows reports that as an invalid argument."""
    on_windows = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or on_windows


def _with_values_marked(words: Sequence[str]) -> list[str]:
    """Put a space before each value that begins with a minus sign, or it is taken for a flag."""
    marked = []
    previous = ""
    for word in words:
        # Pinned chips may have dots for the free ones, and commas between codes.
        code_pattern = r"-[-+.,]*" if previous == "--pinned" else r"-[-+]{2,}"
        is_negative_level = previous == "--target" and re.match(r"-[\d.]", word)
        if is_negative_level or re.fullmatch(code_pattern, word):
            marked.append(f" {word}")
        else:
            marked.append(re.sub("^--pinned=", "--pinned= ", word))
        previous = word
    return marked


def _examples(lines: str) -> str:
    return "examples:\n" + "\n".join(f"  {line}" for line in lines.splitlines())


def _fail(message: str, status: int) -> int:
    print("binseq-fast:", " ".join(message.splitlines()), file=sys.stderr)
    return status
