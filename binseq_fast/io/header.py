"""What a file states about its numbers, and our own header, which docs/files.md describes.

Our header is the same text in every format that has room for it.
"""

import base64
import io
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._model.samples import Samples, checked_samples, chips_in
from .._model.settings import KEPT_WITH_SAMPLES, Settings
from .._problem import checks
from .._problem.checks import Chips
from .._problem.lags import FURTHEST, parse_lags
from .._runtime.archive import as_damage, read_arrays

# The header of codes has no version. In version 1, a waveform had no length, and taps had only
# the comment that TAPS_COMMENT matches.
VERSION = 2
ORDERS = ("correlation", "convolution")
# The entries that say how the numbers lie in the file. Each is a field of Conventions.
LAYOUT = ("count", "length", "format", "orientation", "zero", "pad", "width")
# The header is among so many characters at the top. A spreadsheet may have quoted its lines.
SEARCHED = 1 << 16
FIRST_LINE = re.compile(r"binseq-fast(?: (waveform|taps))?: (\w+=.*)", re.IGNORECASE)
ENTRY = re.compile(r"(\w+)=([\w.+-]+)")
CODES_LINE = re.compile(r'^[ "]*(?:#|;|//)? *codes: ([\w+/=]+)', re.MULTILINE)
TAPS_COMMENT = re.compile(r"\b(\d+) x (\d+) taps of \d+ bits, in the (reverse )?order of the chips")
I_THEN_Q = "Each filter has its I taps, and then its Q taps."
LINE_WIDTH = 88


class Header(NamedTuple):
    # "codes", "waveform" or "taps", or None if only the numbers can tell.
    holds: str | None = None
    layout: Mapping[str, Any] = {}
    # The entries of Settings, unchecked. In a file of codes they may mean something else.
    stated: Mapping[str, Any] = {}
    # Taps also have their order, and the codes that they are for.
    order: str | None = None
    sequences: Samples | None = None
    fixed: Chips | None = None

    def settings(self) -> Settings:
        """A file may hold a whole number as a float."""
        entries = dict(self.stated)
        for name in entries.keys() & {"samples_per_chip", "mainlobe"}:
            if isinstance(entries[name], float) and entries[name].is_integer():
                entries[name] = int(entries[name])
        parse_lags(entries.get("lags"), FURTHEST)
        return Settings.checked(**entries)

    def lines(self) -> list[str]:
        title, entries = "binseq-fast", dict(self.layout)
        if self.holds != "codes":
            title += f" {self.holds}"
            entries = {"version": VERSION, **entries, "order": self.order, **self.stated}
        words = [f"{name}={value}" for name, value in entries.items() if value is not None]
        # A spreadsheet would split the line at a comma between two ranges of lags.
        lines = [f"{title}: {' '.join(words).replace(',', '+')}"]
        return lines + [f"codes: {part}" for part in textwrap.wrap(self._packed(), LINE_WIDTH)]

    def as_comments(self, mark: str, notes: Iterable[str] = ()) -> bytes:
        return "".join(f"{mark} {line}\n" for line in (*notes, *self.lines())).encode()

    def as_array(self) -> Samples:
        """For the formats that hold only arrays of numbers."""
        return np.frombuffer("\n".join(self.lines()).encode(), np.uint8)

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


NO_HEADER = Header()


def header_in(text: str) -> Header:
    if not (first := FIRST_LINE.search(text, 0, SEARCHED)):
        return _header_of_first_taps(text)
    entries = {name: _value(name, word) for name, word in ENTRY.findall(first[2].lower())}
    if checks.whole("the version in its header", entries.get("version", 1)) > VERSION:
        raise ValueError(
            f"its header has version {entries['version']}, and this release reads up to {VERSION}; "
            "upgrade binseq-fast"
        )
    holds = (first[1] or "codes").lower()
    layout = {name: entries[name] for name in LAYOUT if name in entries}
    stated = {name: entries[name] for name in KEPT_WITH_SAMPLES if name in entries}
    with as_damage("header"):
        for name in {"count", "width"} & layout.keys():
            checks.whole(name, layout[name])
        if holds == "codes":
            return Header(holds, layout)
        if holds == "waveform":
            return Header(holds, {"orientation": "columns"} | layout, stated)
        header = Header(holds, layout, stated, checks.choice("order", entries["order"], ORDERS))
        if packed := "".join(CODES_LINE.findall(text)):
            arrays = read_arrays(io.BytesIO(base64.b64decode(packed, validate=True)))
            sequences = np.atleast_2d(checked_samples("its codes", arrays["sequences"]))
            fixed = checks.sequence_set("fixed", arrays["fixed"]) if "fixed" in arrays else None
            header = header._replace(sequences=sequences, fixed=fixed)
        return header


def _header_of_first_taps(text: str) -> Header:
    """Version 1 reversed the taps for a convolution, and did not conjugate them."""
    if not (comment := TAPS_COMMENT.search(text, 0, SEARCHED)):
        return NO_HEADER
    layout = {"count": int(comment[1]), "length": int(comment[2])}
    return Header("taps", layout, order="reversed" if comment[3] else "correlation")


def header_in_array(values: Samples) -> Header:
    return header_in(values.tobytes().decode("latin-1")) if values.dtype == np.uint8 else NO_HEADER


def _value(name: str, word: str) -> Any:
    if name == "lags":
        return word.replace("+", ",")
    if word in ("true", "false"):
        return word == "true"
    if word[0].isalpha():
        return word
    with as_damage("header"):
        return int(word) if word.lstrip("+-").isdecimal() else float(word)
