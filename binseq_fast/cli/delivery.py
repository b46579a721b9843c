"""Getting the result of `design` to its files or to the screen, whatever happens on the way."""

import json
from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass

from .._runtime.archive import describe, symbols_to_store, version_for
from .._runtime.atomic import Files, write_files
from .._runtime.signals import Interruption
from ..filters import Filter
from ..io.codes import RESULT_FORMATS
from ..io.taps import TapsTarget
from ..result import Result
from . import files, taps

# After a signal, figures that take longer than this to count are left out.
BRIEF_SECONDS = 0.2


@dataclass
class Delivery:
    """Where the chips and the taps of a design are to go, and how far they have got.

    The figures can take far longer than the search, and the chips never wait for them.
    """

    arguments: Namespace
    codes_target: files.Target | None
    taps_target: TapsTarget | None
    interruption: Interruption
    result: Result | None = None
    # The filter of the result, once it has been designed.
    filter: Filter | None = None
    chips_saved: bool = False
    taps_saved: bool = False
    printed: bool = False

    def save(self, result: Result, figures: bool) -> None:
        """Write the chips and the taps together, so that the two files on the disk are a pair.

        Without `figures` nothing is counted or designed, so that this takes no time. The chips are
        then those of the finalist that is likeliest to win, with its filter if it has one already.
        """
        if figures:
            self.filter = result.filter
        elif not self.filter:
            self.filter = _filter_at_hand(result)
        contents: Files = {}
        if self.codes_target:
            contents |= self.codes_target.files(result, figures)
        if self.taps_target and self.filter:
            contents |= self.taps_target.files(self.filter)
        write_files(contents)
        self.chips_saved = self.codes_target is not None
        in_result_file = self.codes_target is not None and self.codes_target.kind in RESULT_FORMATS
        self.taps_saved = in_result_file or bool(self.taps_target and self.filter)

    def print_in_full(self, lines: list[str]) -> None:
        """Print the lines, and let no signal cut them short."""
        with self.interruption.deferred():
            print(*lines, sep="\n")
            self.printed = True

    def unsaved_as_json(self, result: Result) -> dict[str, object]:
        """Return the chips and the taps that are in no file, and the name of any file of taps."""
        record: dict[str, object] = {}
        if self.filter and not self.taps_saved:
            record |= files.as_json("taps", self.filter.taps)
        elif self.filter and self.taps_target:
            record["taps_output"] = str(self.taps_target.path)
        if not self.chips_saved:
            record |= files.as_json("sequences", result.sequences)
            record |= {name: array.tolist() for name, array in symbols_to_store(result).items()}
            if not result.problem.alphabet.is_binary:
                # An earlier release would otherwise take the real parts for the codes.
                record["format_version"] = version_for(result)
        return record

    def unsaved_as_lines(self, result: Result) -> list[str]:
        """Return the chips and the taps that are in no file, as lines that can be read back."""
        lines = []
        if self.filter and not self.taps_saved:
            lines += taps.as_comments(self.filter)
        elif self.filter and self.taps_target and not self.arguments.taps_output:
            lines.append(taps.where_they_are(self.taps_target.path))
        if not self.chips_saved:
            code_lines = files.code_lines(result, self.arguments.format, self.arguments.zero)
            # A header is read only near the top, and the lines of taps may be very long.
            header = [line for line in code_lines if line.startswith("#")]
            lines = header + lines + code_lines[len(header) :]
        return lines

    def rescue(self) -> None:
        """After an error or a signal, save what can be saved, and print the rest."""
        if self.result is None or self.printed:
            return
        with suppress(KeyboardInterrupt), self.interruption.deferred():
            if not self.chips_saved:
                with suppress(OSError, ValueError):
                    self.save(self.result, figures=False)
            self._print_unsaved(self.result._provisional_winner())
            self._tell_what_was_saved()

    def _print_unsaved(self, result: Result) -> None:
        if self.arguments.json:
            print(json.dumps(describe(result, metrics=False) | self.unsaved_as_json(result)))
        else:
            for line in self.unsaved_as_lines(result):
                print(line)

    def _tell_what_was_saved(self) -> None:
        if self.codes_target and self.chips_saved and self.interruption.received:
            path = self.codes_target.path
            files.tell(f"the best chips are in {path}; analyze gives their figures")
        if self.taps_target and not self.filter:
            files.tell(
                f"the filter was not designed yet, so {self.taps_target.path} was not "
                "written; run binseq-fast filter on the chips"
            )


def _filter_at_hand(result: Result) -> Filter | None:
    """Return the filter of the likeliest chips, if the run has already designed it."""
    likeliest = result._provisional_winner()
    stored = likeliest._winner.stored
    return likeliest.filter if stored and "taps" in stored else None
