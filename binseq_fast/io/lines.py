"""From the bytes of a text file to its lines of data, whatever saved it."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

# Each stands for one character, so that columns keep their numbers.
LOOKALIKES = {
    **dict.fromkeys("\u2212\u2013\u2010\u2011\uff0d", "-"),
    "\uff0e": ".",
    **dict.fromkeys("\ufeff\xa0\u202f\u2009\u3000\u200b", " "),
    **dict.fromkeys("\u2018\u2019\u201c\u201d", '"'),
}
# Not the # of a spreadsheet's #N/A, which must be refused, nor that of a heading "PRN #,code".
# Nor the % of a percentage.
COMMENT = re.compile(
    r"#(?!N/[ABD]|NV\b|[A-Z/0]{3,}[!?]|[,;\t]\w)|(?<!\d)%|%(?= ?[A-Za-z])|//|^\s*```"
)
# Nor that of a label such as "PRN #1" at the start of a line.
NUMBERED_LABEL = re.compile(r"[^,;\t#%/\d]{0,40}[A-Za-z_] ?# ?\d")
CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x7f]")
NOT_TEXT = (
    "it is neither text nor a format that we know, and raw chips must be int8. For raw I and Q, "
    "load_waveform takes their type: dtype='cf32' for floats, dtype='cs16' or dtype='cs8' for "
    "signed integers, and dtype='cu8' for the unsigned bytes of rtl_sdr"
)
# So many characters at the start of a file show what kind of text it is.
HEAD = 1 << 12


class Line(NamedTuple):
    number: int
    text: str

    def error(self, column: int, message: str) -> ValueError:
        return ValueError(f"line {self.number}, column {column}: {message}")


def decode(data: bytes) -> str:
    """The text of any file in UTF-8, UTF-16 or UTF-32. Other bytes become U+FFFD.

    Numbers are ASCII, so a legacy code page can only spoil a title, a label or a comment.
    """
    return data.decode(json.detect_encoding(data), errors="replace")


def plain(text: str) -> str:
    """The text with one kind of line end, space, minus sign and quote.

    Raw samples show by control characters, or by few ASCII ones at both the top and the end.
    """
    parts = text[:HEAD], text[-200:].rstrip().rpartition("\n")[2]
    are_foreign = [4 * sum(map(str.isascii, part)) < 3 * len(part) for part in parts]
    if CONTROL.search(text, 0, HEAD) or all(are_foreign):
        raise ValueError(NOT_TEXT)
    if not text.isascii():
        for lookalike, character in LOOKALIKES.items():
            text = text.replace(lookalike, character)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip("\x1a")


def without_block_comments(text: str) -> str:
    """Line breaks stay, so that messages give the right line."""
    if "*" not in text:
        return text
    comments = r"(?://|#|%)[^\n]*+|(/\*.*?(?:\*/|\Z))"
    return re.sub(comments, lambda m: "\n" * m[0].count("\n") if m[1] else m[0], text, flags=re.S)


def data_lines(text: str, first_number: int = 1) -> Iterator[Line]:
    """The lines that have anything in them but a comment and separators."""
    for number, line in enumerate(text.split("\n"), first_number):
        if "#" in line or "%" in line or "/" in line or "`" in line:
            label = NUMBERED_LABEL.match(line)
            if comment := COMMENT.search(line, label.end() if label else 0):
                line = line[: comment.start()]
        if line.strip(" \t\f,;\"'"):
            yield Line(number, line)


def shown(text: str) -> str:
    return ascii(text if len(text) <= 24 else text[:21] + "...")
