"""From C, Python, MATLAB or Verilog source to its named literals. Nothing in it is ever run."""

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

DEEPEST, MOST_TOKENS = 40, 1_000_000
# Python's parser takes about a kilobyte for each number, so it gets no longer text than this.
LONGEST_FOR_AST = 1 << 19
SLASHES = r"//.*|/\*(?s:.*?)(?:\*/|\Z)"
# By language; "" is for source that was pasted into a text file.
COMMENTS = {"py": "#.*", "m": r"%\{\s(?s:.*?)(?:%\}|\Z)|[%#].*", "v": f"--.*|{SLASHES}"}
COMMENTS |= {
    "c": rf"#(?! *define).*|{SLASHES}",
    "": rf"#(?! *define).*|%.*|```.*|(?<![^\n ])- (?=\[)|{SLASHES}",
}
NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?[fFuUlL]*|[Tt]rue|[Ff]alse"
TOKENS = r"""(?P<skip>[^\S\n]+|(?:\\|\.\.\..*)\n|COMMENT
|&(?=\[)|\.T\b|(?:\.|(?<=[\w\])}]))'|'(?=\{))
|(?P<word>(?:0[xXbB]|\d{1,8}'s?[hbHB])_?[0-9a-fA-F][0-9a-fA-F_]*+[uUlL]*\b)
|(?P<numbers>NUMBER(?:(?:[ \t]*+,GAP*+|[ \t]++)NUMBER)*+)
|[bruL]?(?P<string>"{3}(?s:.*?)(?:"{3}|\Z)|'{3}(?s:.*?)(?:'{3}|\Z)
|"(?:[^"\\\n]++|\\[\S\s])*+"|'[^'\n]*+')
|(?P<name>[.#]?\w(?:\w|\.(?!\.))*+!?)
|(?P<assign><=|<-|:=|=>|(?<![-+*/|&^=!<>])=(?!=))|(?P<other>"(?:[^"\\\n]++|\\[\S\s])*+|[\S\s])"""
LETTERS = {"name": "n", "numbers": "d", "word": "w", "string": "s", "more": "m", "assign": "="}
# A call of one of these leaves the values as they are.
HARMLESS = re.compile(
    r"(.*\.)?(\w*(Array|List|Dict|Frame|Series|Tensor|Matrix|Vector)|(as)?array|mat(rix)?|tensor|c"
    r"|constant|v?stack|u?int\d*|float\d*|double|single|logical|list|tuple|(frozen)?set|dict|string"
    r"|bytes|bytearray|fromhex|hex2dec|append|push_back|astype|transpose|copy|print)"
)


class Node(NamedTuple):
    """A token or a value. Its kind is one of TOKENS, a mark such as a bracket, or "expression"."""

    kind: str
    text: str
    line: int
    items: tuple["Node", ...] = ()
    # The name that it is assigned to, or its key in a dictionary.
    key: str = ""


def literals(text: str, language: str) -> Iterator[Node]:
    """The key of each ends in () if it is assigned to a part of a MATLAB array."""
    for line, name, part in (language == "py" and _statements(text)) or [(1, "", text)]:
        for row in _rows(_tokens(part, language, line), "", language):
            yield from (each._replace(key=name or each.key) for each in row)


def _statements(text: str) -> list[tuple[int, str, str]]:
    """The line, the name and the source of each value in a program that Python can parse."""
    lines, found = text.encode().split(b"\n"), []
    failures = SyntaxError, ValueError, RecursionError, MemoryError
    with suppress(*failures), warnings.catch_warnings(action="ignore"):
        for node in ast.walk(ast.parse(text if len(text) <= LONGEST_FOR_AST else "")):
            value = getattr(node, "value", None) or getattr(node, "iter", None)
            is_docstring = isinstance(node, ast.Expr) and isinstance(value, ast.Constant)
            values = [value] * (isinstance(node, ast.stmt) and not is_docstring)
            defaults = getattr(node, "defaults", []) + getattr(node, "kw_defaults", [])
            for value in filter(None, values + defaults):
                target = getattr(node, "targets", [getattr(node, "target", None)])[0]
                # In codes.append(...), it is the list that gives the name.
                target = target or getattr(getattr(value, "func", None), "value", None)
                *whole, last = lines[value.lineno - 1 : value.end_lineno]
                source = b"\n".join([*whole, last[: value.end_col_offset]])[value.col_offset :]
                source = b"+" * isinstance(node, ast.AugAssign) + b"(" + source + b")"
                name = ast.unparse(target).partition("[")[0] if target else ""
                found.append((value.lineno, name, source.decode()))
        return sorted(found, key=lambda statement: statement[0])
    return []


def _tokens(text: str, language: str, line: int) -> list[Node]:
    """Each pair of brackets is one token, but the braces of a block of statements are dropped."""
    pattern = TOKENS.replace("\n", "").replace("COMMENT", COMMENTS[language])
    pattern = pattern.replace("NUMBER", rf"(?<![\w.])(?:{NUMBER})(?![\w'])").replace(
        "GAP", r"[ \t]" if language == "m" else r"\s"
    )
    stack: list[list[Node]] = [[]]
    for count, found in enumerate(re.finditer(pattern, text)):
        kind, word = found.lastgroup or "", found[found.lastgroup or 0]
        if len(stack) > DEEPEST or count > MOST_TOKENS:
            raise ValueError(f"line {line}: the source is too long or too deeply nested to be read")
        if word in ("(", "[", "{"):
            stack.append([Node(word, word, line)])
        elif len(stack) > 1 and stack[-1][0].kind + word in ("()", "[]", "{}"):
            (opening, *inside), end = stack.pop(), Node(";", ";", line)
            is_value = language == "m" or any(each.kind == "assign" for each in stack[-1][-1:])
            block = word == "}" and not is_value and any(each.kind == ";" for each in inside)
            stack[-1] += [end, *inside, end] if block else [opening._replace(items=tuple(inside))]
        elif word in ("]", "}"):
            raise ValueError(f"line {line}: the brackets do not match; it may be cut off")
        elif kind != "skip" and (word != "\n" or len(stack) < 3 or language == "m"):
            stack[-1].append(Node(word[0] if kind == "other" else kind, word, line))
        line += word.count("\n")
    if len(stack) > 1:
        raise ValueError(f"line {stack[1][0].line}: the brackets do not match; it may be cut off")
    return stack[0]


def _rows(tokens: Sequence[Node], bracket: str, language: str) -> list[list[Node]]:
    """The values between two brackets, or the statements of a file, row by row."""
    # numpy prints lists without commas, and there a line is a row, as it always is in MATLAB.
    punctuated = any("," in each.text[:99] or each.kind == ";" for each in tokens)
    printed = not (language or punctuated) and bracket in ("", "[")
    by_line = language == "m" or printed or (not bracket and language != "c")
    # What may stand between two parts of one string.
    glue = r"\n*\+\n*" if printed else r"\n*\+?\n*"
    if language == "m":
        glue = ",?" if bracket == "[" and not any(t.text[0] == '"' for t in tokens) else "never"
    kept: list[Node] = []
    between, after_string = "?", 0
    for token in tokens:
        if token.kind == "string" and re.fullmatch(glue, between):
            kept[after_string:] = [token._replace(kind="more")]
        elif token.kind != "\n" or (by_line and kept and kept[-1].kind not in ("assign", *"+-*~")):
            kept.append(token)
        between = "" if token.kind == "string" else between[:9] + token.kind[0]
        after_string = len(kept) if token.kind == "string" else after_string
    return [
        [value for entry in _split(row, ",") for value in _entry(entry, bracket, language)]
        for row in _split(kept, ";\n")
    ]


def _split(tokens: list[Node], marks: str) -> Iterator[list[Node]]:
    return (list(part) for end, part in groupby(tokens, lambda each: each.kind in marks) if not end)


def _form(tokens: list[Node]) -> str:
    """One letter or mark for each token, so that a pattern can describe a sequence of them."""
    return "".join(LETTERS.get(each.kind, each.kind) for each in tokens)


def _entry(tokens: list[Node], bracket: str, language: str) -> list[Node]:
    """The values between two commas, with their name or key."""
    form = _form(tokens)
    cut = form.rfind("=") if "=" in form or language == "m" else form.rfind(":")
    left, tokens = tokens[: max(cut, 0)], tokens[cut + 1 :]
    if bracket:
        key = left[-1].text.strip("\"'") if left else ""
    else:
        names = [each.text for each in left or tokens[:-1] if each.kind == "name"]
        key = "".join(names[-1:]) * (form[cut] != ":") + "()" * form[: cut + 1].endswith("(=")
        # In a text file, a remark may follow.
        if not language and (remark := re.fullmatch(r"(d?\[)[nd(]+", form[cut + 1 :])):
            plain = all(each.text[0] not in "+-." for each in tokens)
            tokens = tokens[: len(remark[1])] if plain else tokens
    # Values may also be separated by spaces.
    form, value = _form(tokens), r"[dw]|sm*" + r"|[\[{]" * bool(bracket and language != "py")
    if re.fullmatch(f"(?:{value})*+", form):
        parts = [tokens[slice(*found.span())] for found in re.finditer(value, form)]
        return [_value(part, language)._replace(key=key) for part in parts]
    return [_value(tokens, language)._replace(key=key)]


def _value(tokens: list[Node], language: str) -> Node:
    """Before a literal may stand a label, a type or a cast. Anything else makes an expression."""
    form, last, label = _form(tokens), tokens[-1], "" if language == "m" else "[nd]*"
    call = form.endswith("n(") and HARMLESS.fullmatch(tokens[-2].text)
    if call and tokens[-2].text[0] == "." and 2 < len(tokens) < 9:
        return _value(tokens[:-2], language)
    if re.fullmatch(rf"{label}sm*|[-+]+", form):
        parts = (each.text.strip("\"'") for each in tokens if each.kind not in ("name", "numbers"))
        lines = "".join(parts).replace("\\\n", "").strip().split("\n")
        strings = [Node("string", text.strip(), last.line + k) for k, text in enumerate(lines)]
        return strings[0] if len(lines) == 1 else Node("[", "", last.line, tuple(strings))
    if re.fullmatch(rf"{label}\(?w|[nd]", form):
        return last
    if re.fullmatch(rf"{label}\[|[\[(n]*\{{|[nd].*n\{{|\(", form) or (
        call and form.strip("n") == "("
    ):
        return _array(last, language, bool(call))
    inside = (_value([each], language) for each in tokens if each.items or each.kind == "string")
    return Node("expression", "".join(t.text[:24] for t in tokens[:24]), last.line, tuple(inside))


def _array(group: Node, language: str, call: bool) -> Node:
    rows = [row for row in _rows(group.items, group.kind, language) if row]
    items = [Node(";", "", row[0].line, tuple(row)) for row in rows]
    items = rows[0] if len(rows) == 1 else items
    # Parentheses around one value make no array, and a call's further arguments are no chips.
    first = items[0] if items and group.kind == "(" else None
    if first and first.kind != "numbers" and not first.key and (len(items) == 1 or call):
        return first
    # MATLAB joins the arrays of one row end to end.
    joined = language + group.kind == "m[" and any(r[1:] and any(e.items for e in r) for r in rows)
    return Node("expression" if joined else group.kind, "", group.line, tuple(items))
