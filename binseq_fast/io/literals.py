"""Taking the brackets off a Python or MATLAB literal, so that each of its rows is a line."""

import re

from .lines import Line

OPENING = re.compile(r"\[\s*(?:[-+]?\.?\d|[\"'\[]|True|False|true|false)")
INNERMOST = re.compile(r"\[([^\[\]]*)\]")
# What may stand between and after the rows: names, keywords and punctuation.
FILLER = re.compile(r"(?:[\w.]+=[\w.]+|\w[\w .]*+[=:]|[A-Za-z_][\w.]*+\(|[\s\[\],;)'])*+")


def without_brackets(lines: list[Line]) -> list[Line]:
    if not any("[" in line.text or "]" in line.text for line in lines):
        return lines
    text = "\n".join(line.text for line in lines)
    opening = OPENING.search(text)
    if opening is None:
        return lines
    if text.count("[") != text.count("]"):
        raise lines[-1].error(len(lines[-1].text), "the brackets do not match; it may be cut off")
    index, position = text.count("\n", 0, opening.start()), opening.start()
    rows, groups = lines[:index], list(INNERMOST.finditer(text, position))
    for group in [*groups, None]:
        between = text[position : group.start() if group else None]
        if not FILLER.fullmatch(between):
            raise lines[index].error(1, "some of the values here are in brackets, and some not")
        index += between.count("\n")
        for part in _rows(group[1], alone=len(groups) == 1) if group else []:
            lead = len(part) - len(part.lstrip(" \t\n;,"))
            if cells := re.sub(r"(\.\.\. *)?\n", " ", part[lead:]).strip():
                rows.append(Line(lines[index + part.count("\n", 0, lead)].number, cells))
            index += part.count("\n")
        position = group.end() if group else position
    return rows or lines


def _rows(inside: str, alone: bool) -> list[str]:
    """Cut before each row's end, so that no character is lost from the count of lines."""
    if re.match(r"\s*[\"']", inside):
        return re.split(r"(?<=[\"'])(?=[\s,;])", inside)
    # In MATLAB a new line ends a row. In Python it follows a comma, or is inside an inner list.
    return re.split(r"(?=;)|(?<![,.])(?<![,.] )(?=\n)" if alone else r"(?=;)", inside)
