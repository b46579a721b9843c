"""From the bytes of a text file to its lines of data, whatever saved it."""

import codecs
import re
from typing import NamedTuple

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each stands for one character, so that columns keep their numbers.
LOOKALIKES = {
    **dict.fromkeys("\u2212\u2013\u2010\u2011", "-"),
    **dict.fromkeys("\ufeff\xa0\u202f\u2009\u3000\u200b", " "),
    **dict.fromkeys("\u2018\u2019\u201c\u201d", '"'),
}
# Not the # of a spreadsheet's #N/A, which must be refused, nor that of a heading "PRN #,code".
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]{3,}[!?]|[,;\t]\w)|%|//|^\s*```")
# Nor that of a label such as "PRN #1" at the start of a line.
NUMBERED_LABEL = re.compile(r"[^,;\t#%/\d]{0,40}[A-Za-z_] ?# ?\d")
CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
NOT_TEXT = (
    "it is neither text nor a format that we know. Of raw binary files only int8 chips can be "
    "read; load any other raw type with numpy.fromfile, and save it as .npy"
)


class Line(NamedTuple):
    number: int
    text: str

    def error(self, column: int, message: str) -> ValueError:
        return ValueError(f"line {self.number}, column {column}: {message}")


def decode(data: bytes) -> str:
    """Chips are ASCII, so a legacy code page can only spoil a title or a comment."""
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            marked = any(data.startswith(mark) for mark, _ in BYTE_ORDER_MARKS)
            cause = f"it is not valid {encoding}; it may be cut off" if marked else NOT_TEXT
            raise ValueError(cause) from None
        text = data.decode("cp1252", errors="replace")
    if CONTROL.search(text):
        raise ValueError(NOT_TEXT)
    if not text.isascii():
        for lookalike, plain in LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def without_block_comments(text: str) -> str:
    """Line breaks stay, so that messages give the right line."""
    if "/*" not in text:
        return text
    comments = r"(?://|#|%)[^\n]*+|(/\*.*?(?:\*/|\Z))"
    return re.sub(comments, lambda m: "\n" * m[0].count("\n") if m[1] else m[0], text, flags=re.S)


def data_lines(text: str) -> list[Line]:
    """The lines that have anything in them but a comment and separators."""
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        marked = "#" in line or "%" in line or "/" in line or "`" in line
        label = marked and NUMBERED_LABEL.match(line)
        if marked and (comment := COMMENT.search(line, label.end() if label else 0)):
            line = line[: comment.start()]
        if line.strip(" \t\f,;\"'"):
            lines.append(Line(number, line))
    if not lines:
        raise ValueError("it holds no codes")
    return lines


def shown(text: str) -> str:
    return ascii(text if len(text) <= 24 else text[:21] + "...")
