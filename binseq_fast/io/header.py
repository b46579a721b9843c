"""The header of our files of waveforms and of taps. docs/files.md describes it.

It is the same text in every format that has room for it.
"""

import base64
import io
import re
import textwrap
from typing import IO, Any, NamedTuple

import numpy as np

from .._model.samples import Samples, checked_samples, chips_in
from .._model.settings import KEPT_WITH_SAMPLES, UNSTATED, Settings
from .._problem import checks
from .._problem.checks import Chips
from .._problem.lags import FURTHEST, parse_lags
from .._runtime.archive import as_damage, end_of_array, read_array, read_arrays

# Version 1 had only the header of a waveform, with its count, samples per chip, mainlobe and rate.
VERSION = 2
ORDERS = ("correlation", "convolution")
# A spreadsheet may have quoted a line, or added separators to its end.
FIRST_LINE = re.compile(r'^[ "]*(?:#|;|//)? *binseq-fast (waveform|taps): (.*)', re.M | re.I)
ENTRY = re.compile(r"(\w+)=([\w.+-]+)")
CODES_LINE = re.compile(r'^[ "]*(?:#|;|//)? *codes: ([\w+/=]+)', re.MULTILINE)
LINE_WIDTH = 88


class Header(NamedTuple):
    # "waveform" or "taps"
    holds: str
    count: int  # type: ignore[assignment]
    settings: Settings = UNSTATED
    # Taps also have their order, their number in each filter, and the codes that they are for.
    order: str | None = None
    taps: int | None = None
    sequences: Samples | None = None
    fixed: Chips | None = None

    def lines(self) -> list[str]:
        entries = {"version": VERSION, "count": self.count, "taps": self.taps, "order": self.order}
        entries |= self.settings.kept_with_samples()
        words = [f"{name}={value}" for name, value in entries.items() if value is not None]
        # A spreadsheet would split the line at a comma between two ranges of lags.
        lines = [f"binseq-fast {self.holds}: {' '.join(words).replace(',', '+')}"]
        return lines + [f"codes: {part}" for part in textwrap.wrap(self._packed(), LINE_WIDTH)]

    def _packed(self) -> str:
        """The codes, as an .npz file in base64."""
        if self.sequences is None:
            return ""
        chips = chips_in(self.sequences)
        arrays: dict[str, Any] = {"sequences": self.sequences if chips is None else chips}
        if self.fixed is not None:
            arrays["fixed"] = self.fixed
        np.savez_compressed(stream := io.BytesIO(), **arrays)
        return base64.b64encode(stream.getvalue()).decode()

    def as_comments(self, mark: str) -> bytes:
        return "".join(f"{mark} {line}\n" for line in self.lines()).encode()

    def as_array(self) -> Samples:
        """For the formats that hold only arrays of numbers."""
        return np.frombuffer("\n".join(self.lines()).encode(), np.uint8)


def header_in(text: str) -> Header | None:
    if not (first := FIRST_LINE.search(text)):
        return None
    entries = {name: _value(name, word) for name, word in ENTRY.findall(first[2].lower())}
    if checks.whole("the version in its header", entries.get("version", 1)) > VERSION:
        raise ValueError(
            f"its header has version {entries['version']}, and this release reads up to {VERSION}; "
            "upgrade binseq-fast"
        )
    with as_damage("header"):
        settings = checked_settings(entries)
        header = Header(first[1].lower(), checks.whole("count", entries["count"]), settings)
        if header.holds == "waveform":
            return header
        order = checks.choice("order", entries["order"], ORDERS)
        header = header._replace(order=order, taps=checks.whole("taps", entries["taps"]))
        if packed := "".join(CODES_LINE.findall(text)):
            arrays = read_arrays(io.BytesIO(base64.b64decode(packed, validate=True)))
            sequences = np.atleast_2d(checked_samples("its codes", arrays["sequences"]))
            fixed = checks.sequence_set("fixed", arrays["fixed"]) if "fixed" in arrays else None
            header = header._replace(sequences=sequences, fixed=fixed)
        return header


def header_in_array(values: Samples) -> Header | None:
    return header_in(values.astype(np.uint8).tobytes().decode("latin-1"))


def checked_settings(stated: dict[str, Any]) -> Settings:
    """The settings among these entries. A file may hold a whole number as a float."""
    entries = {name: stated[name] for name in KEPT_WITH_SAMPLES if name in stated}
    for name in entries.keys() & {"samples_per_chip", "mainlobe"}:
        if isinstance(entries[name], float) and entries[name].is_integer():
            entries[name] = int(entries[name])
    parse_lags(entries.get("lags"), FURTHEST)
    return Settings.checked(**entries)


def _value(name: str, word: str) -> Any:
    if name == "lags":
        return word.replace("+", ",")
    if name in ("correlation", "order"):
        return word
    if word in ("true", "false"):
        return word == "true"
    with as_damage("header"):
        return int(word) if word.isdecimal() else float(word)


def write_npy(stream: IO[bytes], values: Samples, header: Header) -> None:
    """The header is a second array in the file. `numpy.load` gives the first."""
    np.save(stream, values)
    np.save(stream, header.as_array())


def header_of_npy(stream: IO[bytes], size: int) -> Header | None:
    """The header that follows the first array, which is not read."""
    with as_damage(".npy file"):
        stream.seek(min(end_of_array(stream), size))
        rest = stream.read()
        if not rest.startswith(np.lib.format.MAGIC_PREFIX):
            return None
        text = read_array(io.BytesIO(rest), len(rest))
    return header_in_array(text) if text.dtype == np.uint8 else None


def read_npy(stream: IO[bytes], size: int) -> tuple[Samples, Header | None]:
    header = header_of_npy(stream, size)
    with as_damage(".npy file"):
        return read_array(stream, end_of_array(stream) if header else size), header
