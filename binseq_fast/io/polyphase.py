"""Writing codes of more than two phases: as a whole Result, as symbols or as complex samples."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from .._model.waveform import Waveform, as_waveform
from .._problem import checks
from .._problem.alphabet import MOST_PHASES, Alphabet
from .._runtime.archive import check_size, naming
from .._runtime.atomic import Files, check_writable
from ..result import Result
from . import codes, waveforms
from .codes import RESULT_FORMATS, CodesTarget, top_comments
from .conventions import HARDWARE, ORIENTATIONS
from .hardware import as_words, write_image, write_symbol_array
from .header import Header
from .options import FormatsByOption, WriteOptions
from .table import write_numbers
from .waveforms import SamplesTarget

SYMBOL_FORMATS = ("csv", *HARDWARE)
SYMBOL_FORMATS_BY_OPTION = {
    "orientation": ("csv",),
    "width": (*HARDWARE, *waveforms.INTEGER_BITS),
    "name": ("h",),
    "comment": SYMBOL_FORMATS,
}
WIDEST_SYMBOL_WORD = 32


def alphabet_stated_by(x: Result | Waveform) -> Alphabet | None:
    """Return the alphabet of polyphase codes, or None for ±1 and for any other samples."""
    if isinstance(x, Waveform):
        return x._alphabet
    return None if x.problem.alphabet.is_binary else x.problem.alphabet


def format_of(path: Path, format: str | None, alphabet: Alphabet) -> str:
    """Return the format that was given, or else that of the extension, if it holds such codes."""
    kind = format or path.suffix.lower().removeprefix(".")
    if alphabet.is_free and kind in HARDWARE:
        raise ValueError(
            f"cannot write {path}: the format {kind} holds symbols, and free phases have none; "
            f"design with as many phases as the hardware has, up to {MOST_PHASES}, or use a format "
            "of samples, such as .csv or .cs16"
        )
    formats = [*RESULT_FORMATS, *waveforms.FORMATS]
    if alphabet.is_free:
        formats = [name for name in formats if name not in HARDWARE]
    if kind not in formats:
        cause = f"{kind!r} is no format"
        if kind in codes.FORMATS:
            cause = f"the format {kind} holds only ±1, and not codes in {alphabet.caption()}"
        raise ValueError(f"cannot write {path}: {cause}; use one of {', '.join(formats)}")
    return kind


def formats_by_option(alphabet: Alphabet) -> FormatsByOption:
    return waveforms.FORMATS_BY_OPTION if alphabet.is_free else SYMBOL_FORMATS_BY_OPTION


class PolyphaseTarget:
    """A file of polyphase codes to write, checked when it is made, so a command can fail early."""

    def __init__(
        self, path: Path, format: str | None, options: WriteOptions, alphabet: Alphabet
    ) -> None:
        self.path = path
        self.kind = format_of(path, format, alphabet)
        self.alphabet = alphabet
        self.writer: CodesTarget | SamplesTarget | _SymbolsTarget
        options.refuse_unused(self.kind, "polyphase codes", formats_by_option(alphabet))
        if self.kind in RESULT_FORMATS:
            self.writer = CodesTarget(path, self.kind, options)
        elif self.kind in SYMBOL_FORMATS and not alphabet.is_free:
            self.writer = _SymbolsTarget(path, self.kind, options, alphabet)
        else:
            self.writer = SamplesTarget(path, self.kind, options)

    def check(self, count: int, chip_rate: float | None) -> None:
        """Refuse a number of codes or a rate that the format cannot hold."""
        if isinstance(self.writer, SamplesTarget):
            self.writer.check(count, chip_rate)

    def files(self, x: ArrayLike | Result, figures: bool = True) -> Files:
        """Return the bytes of each file, under its path. `figures` is as in `CodesTarget`."""
        if isinstance(self.writer, CodesTarget):
            if not isinstance(x, Result):
                raise ValueError(
                    f"cannot write {self.path}: that format holds polyphase codes only in the "
                    "result of their design; use .npy, .mat or .csv"
                )
            return self.writer.files(x, figures)
        if isinstance(x, Result) and not figures:
            x = x._provisional_winner()
        files = self.writer.files(_as_complex_waveform(x, self.alphabet))
        with naming(f"cannot write {self.path}, since it could not be read back"):
            check_size(max(map(len, files.values())))
        return files


def _as_complex_waveform(x: ArrayLike | Result, alphabet: Alphabet) -> Waveform:
    """Return the exact chips with their settings. They are complex even if all are ±1."""
    waveform = as_waveform("x", x)
    chips = alphabet.checked_chips("x", waveform._values)
    settings = waveform._settings._replace(phases=alphabet.argument)
    return Waveform._of(chips, settings, waveform.made_by)


def as_lines(x: Result | Waveform, alphabet: Alphabet) -> list[str]:
    """Return our header, and a line for each code: its symbols, or its chips with all digits."""
    waveform = _as_complex_waveform(x, alphabet)
    holds = "waveform" if alphabet.is_free else "symbols"
    stream = io.BytesIO()
    stream.write(
        _header(holds, waveform, {"format": "csv", "orientation": "rows"}).as_comments("#")
    )
    write_numbers(stream, waveform.rows if alphabet.is_free else alphabet.symbols_of(waveform.rows))
    return stream.getvalue().decode().splitlines()


def _header(holds: str, waveform: Waveform, layout: Mapping[str, Any]) -> Header:
    count, length = waveform.rows.shape
    stated = waveform._settings.kept_with_samples()
    layout = {"count": count, "length": length, **layout}
    return Header(holds, layout, stated, made_by=waveform.made_by)


class _SymbolsTarget:
    """A table or a memory with one symbol in each cell or word."""

    def __init__(self, path: Path, format: str, options: WriteOptions, alphabet: Alphabet) -> None:
        self.path = path
        self.kind = format
        self.options = options
        self.alphabet = alphabet
        self.phases = int(alphabet.phases)
        self.orientation = checks.choice("orientation", options.orientation or "rows", ORIENTATIONS)
        self.width = (self.phases - 1).bit_length()
        if options.width is not None:
            what = f"the width of a symbol of {alphabet.caption()}"
            self.width = checks.whole(what, options.width, self.width, WIDEST_SYMBOL_WORD)
        check_writable(path)

    def files(self, waveform: Waveform) -> Files:
        symbols = self.alphabet.symbols_of(waveform.rows)
        layout: dict[str, Any] = {"format": self.kind, "orientation": self.orientation}
        if self.kind in HARDWARE:
            layout["width"] = self.width
        lines = _header("symbols", waveform, layout).lines()
        lines.append(f"Each symbol k stands for the chip exp(2*pi*i*k/{self.phases}).")
        stream = io.BytesIO()
        stream.write(top_comments(lines, self.options.comment, self.kind))
        if self.kind == "csv":
            write_numbers(stream, symbols if self.orientation == "rows" else symbols.T)
        elif self.kind == "h":
            name = str(self.options.name or self.path.stem)
            stream.write(write_symbol_array(symbols, self.phases, self.width, name))
        else:
            stream.write(write_image(as_words(symbols, self.width), self.kind, self.width, name=""))
        return {self.path: stream.getvalue()}
