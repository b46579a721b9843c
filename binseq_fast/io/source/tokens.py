"""From source text to statements. Pygments finds the tokens, and brackets group them."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any

from pygments.lexer import RegexLexer, include, inherit
from pygments.lexers import CppLexer, OctaveLexer, PythonLexer, SystemVerilogLexer, VhdlLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, String, Text

from .nodes import BRACKETS, DEEPEST, MOST_TOKENS, TOO_BIG, Node, Tokens
from .patterns import repeated

# For speed, a row of eight or more plain numbers is one token.
REAL = r"(?>(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
# In MATLAB, 1 +2i is two numbers.
COMPLEX = rf"(?:{REAL}(?:[-+]| [-+] ))?{REAL}[ij](?!\w)"
NUMBER = rf"[-+]?+(?>{COMPLEX}|0[xX][0-9a-fA-F]++|{REAL})[fFuU]?(?![\w.'])"
ROW = NUMBER + repeated(rf"\s*+,\s*+{NUMBER}", 7)
SPACED_ROW = NUMBER + repeated(rf"(?:[ \t]*+,[ \t]*+|[ \t]++){NUMBER}", 7)
SLASHES = "//" + repeated(r"[^\n\\]++|\\\n?") + r"|/\*[\s\S]*?(?:\*/|\Z)"
DIRECTIVE = r"^[ \t]*#" + repeated(r"[^\n/\\]++|\\[\s\S]|/\*[\s\S]*?(?:\*/|\Z)|/")
# What may stand between the name of an include guard and its #define.
GUARD_GAP = repeated(rf"[\s)]|{SLASHES}")
KINDS = {Comment.Preproc: "#", Comment: " ", Number: "numbers", String: "string"}
KINDS |= {Name: "name", Keyword: "name"}


def _extended(lexer: type[RegexLexer], *rules: Any, **states: Any) -> RegexLexer:
    """Our rules come first. They make a name or an operator one token in every language."""
    common = [
        (r"\n|[^\S\n]+", Text),
        (r"\\\n", Comment),
        # One or two letters before a quote belong to its string, as in b"..." or x"...".
        (r"(?![A-Za-z]{1,2}[\"'])[A-Za-z_]\w*", Name),
        (r"[-+*/%&|^<>=!~:]=|<<=|>>=|=>|::|->|\+\+|--|[-;{}\[]", Operator),
    ]
    rest = include("statements") if lexer is CppLexer else inherit
    return type("Lexer", (lexer,), {"tokens": {"root": [*rules, *common, rest], **states}})()


MATLAB = [
    (r"^[ \t]*[%#]\{[ \t]*\n", Comment, "block"),
    (rf"(?:[%#]|```).*|\.\.\..*\n|{SLASHES}", Comment),
    (rf"{SPACED_ROW}|{COMPLEX}|(?=\.){REAL}|0[xXbB]\w+|\d+'[hbHB]\w+|\d+(?=\.\.\.)", Number),
    (r"\.'|(?<=[\w)\]}'])'", Operator),
    (r"'[^'\n]*+'?", String),
]
BLOCK_COMMENT = [
    (r"[ \t]*[%#]\{[ \t]*\n", Comment, "#push"),
    (r"[ \t]*[%#]\}[ \t]*$", Comment, "#pop"),
    (r".*\n", Comment),
]
LEXERS = {
    "c": _extended(
        CppLexer,
        (DIRECTIVE, Comment.Preproc),
        (SLASHES, Comment),
        (ROW, Number),
        (r"'\w\w+'", String),
    ),
    "python": _extended(PythonLexer, (f"{ROW}|{COMPLEX}", Number)),
    "matlab": _extended(OctaveLexer, *MATLAB, block=BLOCK_COMMENT),
    "pasted": _extended(OctaveLexer, (ROW, Number), *MATLAB, block=BLOCK_COMMENT),
    "verilog": _extended(
        SystemVerilogLexer,
        (r"`(?:(?:ifn?def|elsif)\s+\w+|else\b|endif\b|(?:define|timescale).*)", Comment.Preproc),
        (SLASHES, Comment),
    ),
    "vhdl": _extended(VhdlLexer, (rf"--.*|{SLASHES}", Comment)),
}


def statements(text: str, language: str) -> Iterator[tuple[Tokens, str]]:
    """Each comes with the directive, such as #if, on which it depends.

    In C, each brace of a block is a statement by itself.
    """
    statement: list[Node] = []
    for token in _grouped(_preprocessed(text, language), language):
        if token.kind not in (";", "\n"):
            statement.append(token)
        elif statement and not (token.kind == "\n" and statement[-1].kind in ("=", "+")):
            yield statement, token.key
            statement = []
        if token.kind == ";" and token.text in ("{", "}"):
            yield [token], token.key


def _tokens(text: str, language: str, line: int) -> Iterator[Node]:
    found = LEXERS[language].get_tokens_unprocessed(text + "\n")
    after_space, by_line = False, language in ("python", "matlab", "pasted")
    for is_string, group in groupby(found, lambda token: token[1] in String):
        pieces = (token[1:] for token in group)
        for category, word in [(String, "".join(p for _, p in pieces))] if is_string else pieces:
            mark = word if by_line and word == "\n" else word.strip() or " "
            kind = _kind(category) or mark
            if kind != " ":
                yield Node(kind, word.strip(), line, after_space=after_space)
            line, after_space = line + word.count("\n"), kind in (" ", "\n")
    yield Node(";", ";", line)


@cache
def _kind(category: Any) -> str:
    return next((kind for known, kind in KINDS.items() if category in known), "")


def _preprocessed(text: str, language: str) -> Iterator[Node]:
    """A constant's #define becomes a statement. No condition is evaluated but an include guard."""
    conditions: list[str] = []
    for token in _tokens(text, language, 1):
        parts = [token]
        if token.kind == "#":
            command, *_ = *re.findall(r"\w+", token.text[:200]), ""
            condition = f"the {token.text[0]}if in line {token.line}"
            if len(conditions) > DEEPEST:
                raise ValueError(f"line {token.line}: {TOO_BIG}")
            if command.startswith("if"):
                conditions.append("" if _is_guard(token.text, text[:65536]) else condition)
            elif command.startswith(("el", "endif")):
                conditions[-1:] = [] if command == "endif" else [condition]
            elif constant := re.match(r".\s*define\s+(\w+)\s+(\S[\s\S]*)", token.text):
                parts = [*_tokens(f";define {constant[1]} = {constant[2]}", language, token.line)]
        governing = max(conditions, default="")
        yield from (part._replace(key=governing) if governing else part for part in parts)


def _is_guard(directive: str, text: str) -> bool:
    """Whether it asks that a name be undefined, which is not used before it and is defined next."""
    asked = re.fullmatch(r".\s*(?:ifndef|if\s*!\s*defined)[\s(]+(\w+)[\s)]*(/[/*].*)?", directive)
    first = asked and re.search(rf"\b{asked[1]}\b{GUARD_GAP}(.\s*define\s+\w+)?", text)
    return bool(asked and first and first[1] and first[1].split()[-1] == asked[1])


def _grouped(tokens: Iterator[Node], language: str) -> list[Node]:
    """Each pair of brackets becomes one node, but the braces of a C block only end statements."""
    stack: list[list[Node]] = [[]]
    for count, token in enumerate(tokens):
        if len(stack) > DEEPEST or count > MOST_TOKENS:
            raise ValueError(f"line {token.line}: {TOO_BIG}")
        if token.kind in BRACKETS:
            stack.append([token])
        elif len(stack) > 1 and stack[-1][0].kind + token.kind in ("()", "[]", "{}"):
            opening, *inside = stack.pop()
            if language == "c" and token.kind == "}" and any(item.kind == ";" for item in inside):
                stack[-1] += [opening._replace(kind=";"), *inside, token._replace(kind=";")]
            else:
                stack[-1].append(opening._replace(items=tuple(inside)))
        elif token.kind in ("]", "}"):
            raise ValueError(f"line {token.line}: the brackets do not match; it may be cut off")
        elif not (token.kind == "\n" and language == "python" and len(stack) > 1):
            stack[-1].append(token)
    if len(stack) > 1:
        raise ValueError(f"line {stack[1][0].line}: the brackets do not match; it may be cut off")
    return stack[0]
