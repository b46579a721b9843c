"""C and its relatives. A table is the initialiser of a declaration."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from itertools import chain, pairwise

from .literals import converted, value
from .nodes import Node, Tokens, cut, names_in, split
from .program import Assignment, Program
from .tokens import statements

ATTRIBUTES = {"PROGMEM", "__attribute__"}
# With these words, a statement declares nothing that hides another variable.
NOT_LOCAL = {"extern", "define", "using", "delete", "throw", "typedef"}
CONTROL = {"if", "else", "for", "while", "do", "case", "default", "return"}


def read_c(text: str, program: Program) -> None:
    typedefs: dict[str, str] = {}
    for statement, directive in _with_local_names(text, program):
        program.note_references(statement)
        statement = _without_annotations(statement)
        head, _ = cut(statement, "=", "{")
        words = [token.text for token in head]
        if "enum" in words:
            statement = [item for token in statement for item in token.items]
        elif not _declares(head, statement[len(head) :]):
            program.note_changes(statement)
            continue
        # The sizes of a std::array, or of a type that this file defines, follow those of the name.
        sizes = [program.integer([size]) for size, mark in pairwise(head) if mark.kind == ">"]
        sizes = sizes[::-1] if "array" in words else program.sizes.get(_type_of(head), [])
        types = " ".join([*names_in(head), typedefs.get(_type_of(head), "")])
        for declarator in split(statement, ","):
            left, right = cut(declarator, "=")
            if not right and left[-1].kind == "{":
                left, right = left[:-1], left[-1:]
            name, brackets = _name_and_sizes(left)
            program.note_changes(right or left)
            if right or "typedef" in words:
                program.sizes[name] = [*(program.integer(size.items) for size in brackets), *sizes]
            if "typedef" in words:
                typedefs[name] = types
            if right:
                program.define(name, right)
                table = converted(value(right, "c"), types)
                if "array" in words and len(table.items) == 1 and sizes[:1] != [1]:
                    table = table.items[0] if table.items[0].kind == "list" else table
                program.assign(name, Assignment(table), [directive])


def _with_local_names(text: str, program: Program) -> Iterator[tuple[Tokens, str]]:
    """The statements, in which a local variable has a name that no other variable has."""
    names: ChainMap[str, str] = ChainMap()
    # The statement before a block, which may declare its parameters or the counter of its loop.
    previous: tuple[Tokens, str] = [], ""
    for statement, directive in chain(statements(text, "c"), [([], "")]):
        brace = statement[0].text if statement and statement[0].kind == ";" else ""
        if brace == "{":
            names = names.new_child()
            for parameter in _parameters(previous[0]):
                names |= _new_names(parameter, program)
        elif len(names.maps) > 1:
            names |= _new_names(previous[0], program)
        if previous[0]:
            yield _renamed(previous[0], names), previous[1]
        if brace == "}":
            names = names.parents
        previous = [] if brace else statement, directive


def _parameters(header: Tokens) -> list[list[Node]]:
    if not header or header[-1].kind != "(" or header[0].text in CONTROL - {"for"}:
        return []
    if header[0].text == "for":
        return [list(cut(header[-1].items, ";")[0])]
    return split(header[-1].items, ",")


def _new_names(statement: Tokens, program: Program) -> dict[str, str]:
    """Those that a statement declares. A table keeps its name, unless that is taken."""
    head, _ = cut(statement, "=")
    is_plain = all(token.kind in ("name", "::", *"*&[,") for token in head)
    if not (is_plain and _declares(head, [])) or NOT_LOCAL.intersection(names_in(head)):
        return {}
    names = {}
    for declarator in split(statement, ","):
        left, right = cut(declarator, "=")
        name, _ = _name_and_sizes(left)
        is_table = any(token.kind in ("{", "string") for token in right)
        is_first_table = is_table and name not in program.assignments
        names[name] = name if is_first_table else f"{name} (line {statement[0].line})"
    return names


def _renamed(tokens: Tokens, names: Mapping[str, str]) -> list[Node]:
    renamed: list[Node] = []
    for token in tokens:
        is_member = bool(renamed) and renamed[-1].kind in (".", "->", "::")
        if token.kind == "name" and not is_member:
            token = token._replace(text=names.get(token.text, token.text))
        renamed.append(token._replace(items=tuple(_renamed(token.items, names))))
    return renamed


def _without_annotations(statement: Tokens) -> Tokens:
    """These are attributes, and the type that follows a name in Rust."""
    left, right = cut(statement, "=")
    end = next((k for k, token in enumerate(left) if token.text in ATTRIBUTES and k > 2), None)
    if left and left[0].text in ("const", "static", "let", "pub"):
        left, _ = cut(left, ":")
    return [*left[:end], Node("=", "=", right[0].line), *right] if right else statement


def _declares(head: Tokens, rest: Tokens) -> bool:
    """Whether a type comes before the name. After a struct's fields, braces show a declaration."""
    words = [token for token in head if token.kind not in ("[", "#")]
    kinds = [token.kind for token in words]
    if kinds == ["name"]:
        return [token.kind for token in rest] == ["=", "{"]
    typed = kinds[:1] == ["name"] == kinds[-1:] and not {".", "->"}.intersection(kinds)
    return typed and words[0].text not in CONTROL


def _type_of(head: Tokens) -> str:
    return ["", "", *(token.text for token in head if token.kind == "name")][-2]


def _name_and_sizes(left: Tokens) -> tuple[str, list[Node]]:
    names = [k for k, token in enumerate(left) if token.kind == "name"]
    if not names:
        return "", []
    return left[names[-1]].text, [token for token in left[names[-1] :] if token.kind == "["]
