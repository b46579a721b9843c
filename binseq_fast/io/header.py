"""What a file states about its numbers, and our own header.

docs/reference/formats.md describes our header.
It is the same text in every format that has room for it. The titles and the names of
columns above a table are headings, and first_row.py finds those.
"""

import base64
import io
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from .._measure.echoes import checked_echoes
from .._model.samples import Samples, checked_samples, chips_in
from .._model.settings import KEPT_WITH_SAMPLES, UNSTATED, Settings
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.alphabet import MOST_PHASES, Alphabet
from .._problem.checks import Chips
from .._problem.lags import FURTHEST, parse_lags
from .._runtime.archive import POLYPHASE_VERSION, as_damage, read_arrays

# The header of ±1 codes has no version. In version 1, a waveform had no length, and taps had only
# the comment that TAPS_COMMENT matches. A header that states phases has POLYPHASE_VERSION.
VERSION = 2
# The header of symbols is that of codes, with this before its format. So the releases that know no
# versions refuse it too. Under a title of its own, they would take it for any other comment.
SYMBOLS_IN = "symbols_"
ORDERS = ("correlation", "convolution")
# The entries that say how the numbers lie in the file. Each is a field of Conventions.
LAYOUT = ("count", "length", "format", "orientation", "zero", "pad", "width")
# The header is among this many characters at the top.
SEARCHED_CHARACTERS = 2**16
# These patterns allow for a spreadsheet that has quoted the lines.
FIRST_LINE = re.compile(
    r"binseq-fast(?: (?P<holds>waveform|taps))?: (?P<entries>\w+=.*)", re.IGNORECASE
)
ENTRY = re.compile(r"(\w+)=([\w.+-]+)")
CODES_LINE = re.compile(r'^[ "]*(?:#|;|//)? *codes: ([\w+/=]+)', re.MULTILINE)
MADE_BY_LINE = re.compile(r'^[ "]*(?:#|;|//)? *made_by: ([\w%.~()=-]+)', re.MULTILINE)
TAPS_COMMENT = re.compile(
    r"\b(?P<count>\d+) x (?P<length>\d+) taps of \d+ bits, "
    r"in the (?P<reverse>reverse )?order of the chips"
)
# The comment by which a file in fixed point shows that its taps are complex.
I_THEN_Q = "Each filter has its I taps, and then its Q taps."
BASE64_PER_LINE = 88


class Header(NamedTuple):
    """What a file states about one table. A format such as WAV states some of it in its own way."""

    # "codes" of ±1, "symbols", "waveform" or "taps", or None if only the numbers can tell.
    holds: str | None = None
    # The entries that LAYOUT names.
    layout: Mapping[str, Any] = {}
    # The entries of Settings, unchecked. In a file of codes they may mean something else.
    stated: Mapping[str, Any] = {}
    # Taps also have their order, the codes that they are for, and any fixed codes or further echoes
    # of the design.
    order: str | None = None
    sequences: Samples | None = None
    fixed: Chips | None = None
    echoes: tuple[Samples, ...] = ()
    # The call that made a waveform.
    made_by: str | None = None

    @classmethod
    def of_result_array(cls, name: str, phases: Any) -> "Header | None":
        """Return the header for the chips or the symbols in the file of a polyphase result."""
        stated = {"samples_per_chip": 1, "phases": phases}
        if phases is None or name not in ("sequences", "initial_sequences", "fixed", "symbols"):
            return None
        return cls("symbols" if name == "symbols" else "waveform", {"orientation": "rows"}, stated)

    @property
    def alphabet(self) -> Alphabet | None:
        """The alphabet of more than two phases that the numbers are stated to be in, if any."""
        phases = self.stated.get("phases")
        if phases in (None, 2) or self.holds not in ("symbols", "waveform"):
            return None
        with as_damage("header"):
            return Alphabet.checked(phases)

    def settings(self) -> Settings:
        """Check the stated settings, and return them."""
        entries = dict(self.stated)
        # A file may hold a whole number as a float.
        for name in ("samples_per_chip", "mainlobe"):
            value = entries.get(name)
            if isinstance(value, float) and value.is_integer():
                entries[name] = int(value)
        # The lags are parsed only to refuse malformed ones.
        parse_lags(entries.get("lags"), FURTHEST)
        return Settings.checked(**entries)

    def lines(self) -> list[str]:
        """Return the text of our header: a line of entries, and then any call or codes."""
        version = POLYPHASE_VERSION if "phases" in self.stated else VERSION
        if self.holds == "codes":
            title = "binseq-fast"
            entries = self.layout
        elif self.holds == "symbols":
            title = "binseq-fast"
            format = SYMBOLS_IN + self.layout["format"]
            entries = {**self.layout, "format": format, "version": version, **self.stated}
        else:
            title = f"binseq-fast {self.holds}"
            entries = {"version": version, **self.layout, "order": self.order, **self.stated}
        words = [f"{name}={value}" for name, value in entries.items() if value is not None]
        # A spreadsheet would split the line at a comma between two ranges of lags.
        first_line = f"{title}: {' '.join(words).replace(',', '+')}"
        parts = textwrap.wrap(self._packed_codes(), BASE64_PER_LINE)
        # The call is quoted as in a URL, since a comma would split it too.
        made_by = [f"made_by: {quote(self.made_by, safe='()=')}"] if self.made_by else []
        return [first_line, *made_by, *(f"codes: {part}" for part in parts)]

    def as_comments(self, mark: str, notes: Iterable[str] = ()) -> bytes:
        """Return the notes and then the header, with a comment mark before each line."""
        return "".join(f"{mark} {line}\n" for line in (*notes, *self.lines())).encode()

    def as_array(self) -> Samples:
        """Return the bytes of the header, for a format that holds only arrays of numbers."""
        return np.frombuffer("\n".join(self.lines()).encode(), np.uint8)

    def _packed_codes(self) -> str:
        """Return the codes as an .npz file in base64, or "" if there are none."""
        if self.sequences is None:
            return ""
        chips = chips_in(self.sequences) if np.isrealobj(self.sequences) else None
        arrays: dict[str, Any] = {"sequences": self.sequences if chips is None else chips}
        if self.fixed is not None:
            arrays["fixed"] = self.fixed
        arrays |= {f"echo{index}": echo for index, echo in enumerate(self.echoes)}
        stream = io.BytesIO()
        np.savez_compressed(stream, **arrays)
        return base64.b64encode(stream.getvalue()).decode()


NO_HEADER = Header()


def header_in(text: str) -> Header:
    """Return our header from the top of a text, or NO_HEADER if it has none."""
    first_line = FIRST_LINE.search(text, 0, SEARCHED_CHARACTERS)
    if not first_line:
        return _header_of_version_1_taps(text)
    words = ENTRY.findall(first_line["entries"].lower())
    entries = {name: _parse_value(name, word) for name, word in words}
    if checks.whole("the version in its header", entries.get("version", 1)) > POLYPHASE_VERSION:
        raise ValueError(
            f"its header has version {entries['version']}, and this release reads up to "
            f"{POLYPHASE_VERSION}; upgrade binseq-fast"
        )
    holds = (first_line["holds"] or "codes").lower()
    layout = {name: entries[name] for name in LAYOUT if name in entries}
    stated = {name: entries[name] for name in KEPT_WITH_SAMPLES if name in entries}
    with as_damage("header"):
        # Conventions checks the other entries of the layout.
        for name in ("count", "width"):
            if name in layout:
                checks.whole(name, layout[name])
        made_by_line = MADE_BY_LINE.search(text, 0, SEARCHED_CHARACTERS)
        made_by = unquote(made_by_line[1]) if made_by_line else None
        format = str(layout.get("format"))
        if holds == "codes" and (format.startswith(SYMBOLS_IN) or "phases" in stated):
            checks.whole("its number of phases", stated.get("phases"), 3, MOST_PHASES)
            if "format" in layout:
                layout["format"] = format.removeprefix(SYMBOLS_IN)
            return Header("symbols", layout, stated | {"samples_per_chip": 1}, made_by=made_by)
        if holds == "codes":
            return Header(holds, layout)
        if holds == "waveform":
            return Header(holds, {"orientation": "columns"} | layout, stated, made_by=made_by)
        order = checks.choice("order", entries["order"], ORDERS)
        return _with_packed_codes(Header(holds, layout, stated, order), text)


def _with_packed_codes(header: Header, text: str) -> Header:
    """Add the codes that the taps are for to their header, if the text has lines of them."""
    packed = "".join(CODES_LINE.findall(text))
    if not packed:
        return header
    arrays = read_arrays(io.BytesIO(base64.b64decode(packed, validate=True)))
    sequences = np.atleast_2d(checked_samples("its codes", arrays["sequences"]))
    alphabet = Alphabet.checked(header.stated.get("phases", 2))
    fixed = alphabet.checked_set("fixed", arrays["fixed"]) if "fixed" in arrays else None
    stored = [Waveform(values) for name, values in arrays.items() if name.startswith("echo")]
    echoes = checked_echoes(stored, sequences, UNSTATED)
    rows_of_echoes = tuple(echo.rows for echo in echoes)
    return header._replace(sequences=sequences, fixed=fixed, echoes=rows_of_echoes)


def _header_of_version_1_taps(text: str) -> Header:
    """Return the header that the comment above taps of version 1 amounts to, or NO_HEADER."""
    comment = TAPS_COMMENT.search(text, 0, SEARCHED_CHARACTERS)
    if not comment:
        return NO_HEADER
    layout = {"count": int(comment["count"]), "length": int(comment["length"])}
    # Version 1 reversed the taps for a convolution, and did not conjugate them.
    return Header("taps", layout, order="reversed" if comment["reverse"] else "correlation")


def header_in_array(values: Samples) -> Header:
    """Return the header that `Header.as_array` wrote, or NO_HEADER for any other array."""
    if values.dtype != np.uint8:
        return NO_HEADER
    return header_in(values.tobytes().decode("latin-1"))


def _parse_value(name: str, word: str) -> Any:
    """Convert the text after the = of an entry to ranges of lags, a flag, a word or a number."""
    if name == "lags":
        return word.replace("+", ",")
    if word in ("true", "false"):
        return word == "true"
    if word[0].isalpha():
        return word
    with as_damage("header"):
        return int(word) if word.lstrip("+-").isdecimal() else float(word)
