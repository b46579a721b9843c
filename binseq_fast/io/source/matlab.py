"""MATLAB and Octave. The grammar also serves for lists that are pasted into a text file."""

import math
import re

from ..delimited import count_chips
from .literals import UNSIGNED, value
from .nodes import Node, Tokens, cut, listed, split
from .program import DEFAULT, Assignment, Condition, Program
from .tokens import statements

OPENING = {"if", "for", "parfor", "while", "do", "switch", "try", "unwind_protect"}
CLOSING = re.compile(r"end(if|for|parfor|while|switch|_try_catch|_unwind_protect)?|until")


def read_matlab(text: str, program: Program) -> None:
    blocks: list[Condition] = []
    language = program.language
    for line, _ in statements(text, language):
        if language == "pasted":
            program.note_references(line)
        left, right = cut(line, "=")
        labelled = not right or (left and left[-1].kind == "numbers")
        if left and labelled and (language == "pasted" or len(line) == 1):
            for row in _unnamed_rows([*left, *right]):
                program.assign("", Assignment(value(row, language), "in turn"), blocks)
        for statement in split(line, ","):
            word = statement[0].text
            if language == "matlab" and (word in OPENING or (word == "return" and not blocks)):
                blocks.append(f"the {word} in line {statement[0].line}")
            elif word in ("case", "otherwise"):
                blocks[-1:] = [program.integer(statement[1:]) if word == "case" else DEFAULT]
            elif CLOSING.fullmatch(word):
                del blocks[-1:]
            left, right = cut(statement, "=")
            if right and (assignment := _assignment(left, right, program)):
                program.define(word, right)
                program.assign(word, assignment, blocks)
            elif word != "function":
                program.note_changes(statement)


def _assignment(left: Tokens, right: Tokens, program: Program) -> Assignment | None:
    """To a whole variable or a field, or to one row, column or cell of it."""
    given = value(right, program.language)
    match left, right:
        case [Node("name", name)], [Node("name", "zeros" | "ones" | "cell" as function), arguments]:
            sizes = [program.integer(size) for size in split(arguments.items, ",")[:2]]
            program.sizes[name] = [math.prod(sizes)] if function == "cell" else sizes
            unsigned = any(UNSIGNED.search(token.text) for token in arguments.items)
            return None if unsigned else Assignment(listed([], given.line))
        case [Node("name", name)], [Node("name", same), Node("(", items=[Node(":")]), *turn] if (
            same == name
            and all(token.kind in ("'", ".'") for token in turn)
            and program.is_one_real_row(name)
        ):
            return Assignment(Node("name", name, given.line))
        case [Node("name")], _:
            return Assignment(given)
        case [Node("name"), Node("."), *path], _ if _are_fields(path):
            return Assignment(given._replace(key="".join(t.text for t in path)), "in turn")
        case [Node("name"), Node("(" | "{", items=indices)], _:
            match [token.text for token in indices]:
                case ["end", "+", "1"] | ["end", "+", "1", ",", ":"]:
                    return Assignment(given, "in turn")
                case [":", ",", _]:
                    return Assignment(given, "column", program.integer(indices[2:]))
                case [_] | [_, ",", ":"]:
                    return Assignment(given, "row", program.integer(indices[:1]))
    return None


def _are_fields(path: Tokens) -> bool:
    return [token.kind for token in path] == ["name", "."] * (len(path) // 2) + ["name"]


def _unnamed_rows(line: Tokens) -> list[Tokens]:
    """A label or the dash of a YAML list may stand before a row, and a remark after it."""
    if line[1:] and line[0].kind == "-" and line[1].after_space:
        line = line[1:]
    rows: list[Tokens] = []
    labels: list[Node] = []
    for token in line:
        if token.kind in ("[", "{", "string") or re.match(r"\d+'", token.text):
            rows.append([token])
        else:
            labels.append(token)
    if count_chips(" ".join(token.text for token in labels).replace(",", " ").split()) > 2:
        raise ValueError(f"line {line[0].line}: some values are in brackets, and some not")
    if rows and all(token.kind in ("name", "numbers", ":", ",", "(") for token in labels):
        return rows
    return [line] if rows or line[0].kind == "(" or any(t.items for t in line[-1].items) else []
