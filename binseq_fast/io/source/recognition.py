"""Telling a program from other text, and finding its language."""

import re

from ..contents import Rank, Variable
from ..conventions import Conventions
from ..lines import HEAD, data_lines, without_block_comments
from .variables import variables_of

LANGUAGES = {"py": "python", "m": "matlab", "vhd": "vhdl", "vhdl": "vhdl"}
LANGUAGES |= dict.fromkeys(["v", "sv", "vh", "svh"], "verilog")
LANGUAGES |= dict.fromkeys(["c", "h", "cc", "cpp", "hpp", "cu", "cs", "java", "js", "rs"], "c")
# How the language of a program shows if it has been pasted into a text file.
MARKS = {
    "vhdl": re.compile(r"(?i)\bstd_logic_vector\b"),
    "verilog": re.compile(r"=\s*+'?\{?\s*+\d++'[hbHB]"),
    "c": re.compile(
        r"(?m)^[ \t]*+(#define|(static|const\w*|\w*signed|u?int\w*|char|float|double)\b.*=)"
    ),
    "python": re.compile(r"(?m)^(import \w|from \S+ import |def \w+\(|(if|for) .*:$)"),
    "matlab": re.compile(r"(?m)^[ \t]*+end\b;?$"),
}
# In other files, a program shows by a bracket before a value, a declaration, or a Verilog literal.
# The name of a bus, such as data[15:0], is no such bracket.
PROGRAM = re.compile(
    r"""[\[{](?!\d+:\d+\])[\s\\.]*+(?:[-+]?\.?\d|["'\[{(]|[Tt]rue|[Ff]alse|[-+] ?[-+])"""
    r"""|=\s*+\(\s*+[-+"'\d]|\bchar\b|\d'[hbHB][0-9a-fA-F]"""
)
# Strings that are joined by +, or of which only some are followed by a comma.
PASTED = re.compile(r"""\w["']\s*+\+\s*+["']\w|\w"\s++"\w++",[ \t]*+(\n|/|\Z)""")
# numpy prints one complex number in this way, and MATLAB reads it as two.
SPLIT_COMPLEX = re.compile(r"\.\d* +[-+]\d+\.\d*j")
# A long text without the extension of a language is judged by so many characters at each end.
ENDS = 1 << 16


def variables_in_text(
    text: str, conventions: Conventions, extension: str
) -> dict[str, Variable] | None:
    """None if the text is no program."""
    language, pasted = LANGUAGES.get(extension, ""), PASTED.search(text[:HEAD])
    marks = (*"[]{}('", "char", *('"=' if language else ""))
    end = text if language else text[-ENDS:]
    if not (pasted or any(mark in end for mark in marks)):
        return None
    # A compiled file without a statement is a list, to be included between braces.
    sure = language in ("python", "matlab") or bool(language and re.search("[;=]|define", text))
    if not sure:
        ends = text if len(text) <= 2 * ENDS else f"{text[:ENDS]}\n{text[-ENDS:]}"
        plain = "\n".join(line.text for line in data_lines(without_block_comments(ends)))
        if not plain or not (language or pasted or PROGRAM.search(plain)):
            return None
        if pasted and "=" not in plain:
            text = f"[{text}\n]"
        sure = bool(language) or plain.rstrip(",; \t")[-1] in "]})"
        language = next((name for name, mark in MARKS.items() if mark.search(text)), "pasted")
    if language == "pasted" and (split := SPLIT_COMPLEX.search(text)):
        raise ValueError(
            f"{split[0]!a} may be one complex number or two; put commas between them all"
        )
    from .languages import values_in

    variables = variables_of(values_in(text, language), conventions)
    is_likely = any(variable.rank == Rank.CHIPS for variable in variables.values())
    return variables if sure or is_likely else None
