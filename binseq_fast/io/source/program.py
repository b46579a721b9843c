"""What a program does to its variables, in any language, and the values that follow from it."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from .literals import integer, transposed, value, with_numbers
from .nodes import (
    BRACKETS,
    DEEPEST,
    TOO_BIG,
    Node,
    Tokens,
    listed,
    names_in,
    numbers_in,
    refused,
    row_of,
    split,
)

ASSIGNING = re.compile(r"(?:[-+*/%&|^:]|<<|>>)?=|\+\+|--")
# The library calls that change an argument, with its position. A method's object is "self".
CHANGING = """memset:0 memcpy:0 memmove:0 strcpy:0 strcat:0 qsort:0 fread:0 sort:0 reverse:0
rotate:0 fill:0 swap:0 swap:1 transform:2 copy:2 shuffle:0 put:0 putmask:0 place:0 copyto:0 out
append:self extend:self insert:self pop:self remove:self clear:self sort:self reverse:self
fill:self put:self update:self resize:self push:self push_back:self erase:self splice:self"""
# These functions give their argument itself, or a view of it.
VIEWS = {"asarray", "enumerate", "zip"}
UNREAD = "is assigned in a way that is not read"
CONDITIONAL, DEFAULT = "depends on", "the default case"
# The label of a case as a number, or any other condition in words. An empty one is none.
Condition = float | str


class Assignment(NamedTuple):
    """`form` is empty if it gives a whole variable, and else says how it gives one row."""

    value: Node
    form: str = ""
    place: float = math.nan


class Program:
    def __init__(self, language: str) -> None:
        self.language = language
        self.assignments: dict[str, list[Assignment]] = defaultdict(list)
        self.sizes: dict[str, list[float]] = {}
        self.constants: dict[str, float] = {}
        self.changes: dict[str, int] = {}
        # The names whose value is changed in place, rather than replaced.
        self.written: set[str] = set()
        # Such a change to a name is also one to these others, to which it refers from that line on.
        self.references: dict[str, dict[str, int]] = defaultdict(dict)

    def assign(self, name: str, given: Assignment, conditions: Sequence[Condition] = ()) -> None:
        node = given.value
        if len(conditions) > DEEPEST:
            raise ValueError(f"line {node.line}: {TOO_BIG}")
        match [condition for condition in conditions if condition != ""]:
            case _ if (node.kind, node.text, given.form) == ("name", name, ""):
                self._change_numbers(name, node, any(conditions))
                return
            case [condition] if condition == DEFAULT and _is_blank(node):
                return
            case [float(label)] if not given.form:
                given = Assignment(node, "case", label)
            case [condition, *_]:
                cause = condition if isinstance(condition, str) else "a case"
                given = given._replace(value=refused(f"{CONDITIONAL} {cause}", node.line, node))
        self.assignments[name].append(given)

    def _change_numbers(self, name: str, node: Node, is_conditional: bool) -> None:
        """Follow a statement such as x = 1 - 2*x."""
        for index, earlier in enumerate(self.assignments.get(name, [])):
            changed = reduce(with_numbers, node.changes, earlier.value)
            if is_conditional and changed != earlier.value:
                changed = refused("may be changed here", node.line, earlier.value)
            self.assignments[name][index] = earlier._replace(value=changed)

    def define(self, name: str, tokens: Tokens) -> None:
        """A name that is given one whole number, once, may serve as a size or an index."""
        self.constants[name] = math.nan if name in self.constants else self.integer(tokens)

    def integer(self, tokens: Tokens) -> float:
        return integer(tokens, self.constants)

    def is_one_real_row(self, name: str) -> bool:
        given = self.assignments.get(name, [])
        cells = numbers_in(given[0].value) if len(given) == 1 and not given[0].form else []
        return bool(cells) and not any(cell.endswith(("i", "j", ")")) for cell in cells)

    def change(self, names: Iterable[str], line: int, in_place: bool = True) -> None:
        for name in names:
            self.changes.setdefault(name, line)
            self.written.update([name] if in_place else [])

    def note_changes(self, tokens: Tokens, nested: bool = False) -> None:
        """Any assignment that the grammar has no place for changes its variable."""
        for k, token in enumerate(tokens):
            self.note_changes(token.items, True)
            if nested and token.kind == "=" and self.language != "c":
                continue  # It names an argument.
            if ASSIGNING.fullmatch(token.kind):
                before = [part.kind for part in tokens[max(0, k - 3) : k]]
                stepped = tokens[k + 1 : k + 2] if token.kind in ("++", "--") else []
                pointed = before[-2:] == ["*", "name"] and before[0] != "name"
                plain = before[-1:] == ["name"] and token.kind in ("=", ":=", "++", "--")
                names = [*_variable_before(tokens, k), *names_in(stepped)]
                self.change(names, token.line, in_place=pointed or not plain)
                if names and token.kind == "=" and not nested and k + 1 < len(tokens):
                    given = value(tokens[k + 1 : k + 9], self.language)
                    self.assign(names[0], Assignment(refused(UNREAD, token.line, given)))
            elif token.text in ("eval", "exec") and k == 0 and tokens[1:]:
                code = " ".join(part.text for part in tokens[1].items if part.kind == "string")
                self.change(re.findall(r"\w+", code), token.line)

    def note_references(self, tokens: Tokens) -> None:
        """Other names for a table, through which it could be changed: pointers and parameters."""
        for k, token in enumerate(tokens):
            self.note_references(token.items)
            before = tokens[max(0, k - 9) : k]
            if token.text in ("=", "in", ":") and before and before[-1].kind in ("name", "("):
                for name in names_in(before[-1:]):
                    self.refer(name, _referred(tokens[k + 1 : k + 9]), token.line)
                if before[-2:][0].kind == "&" and "const" not in names_in(before):
                    self.written.add(before[-1].text)
            elif token.kind == "(" and before and before[-1].kind == "name":
                self.note_call(before, token)

    def note_call(self, before: Tokens, brackets: Node) -> None:
        """A parameter refers to its place in the call, and that to the arguments given there."""
        function, previous, line = before[-1].text, before[-2:][0].text, brackets.line
        if previous == ".":
            self.refer(f"{function}:self", _variable_before(before, len(before) - 2), line)
        arguments = [part for part in split(brackets.items, ",") if part[0].text != "self"]
        for place, argument in enumerate(arguments[:99]):
            words = [token.text for token in argument if token.kind == "name"]
            if previous == "def":
                self.refer(argument[0].text, [f"{function}:{place}"], line)
            elif len(words) < 2 or argument[1].kind not in ("name", "*", "&"):
                self.refer(f"{function}:{place}", _referred(argument), line)
            elif "const" not in words:
                self.refer(words[-1], [f"{function}:{place}"], line)

    def refer(self, name: str, targets: Iterable[str], line: int) -> None:
        self.references[name].update(dict.fromkeys(targets, line))

    def values(self) -> Iterator[Node]:
        """Each has the name of its variable as its key."""
        filled = [name for name, given in self.assignments.items() if given[-1].form]
        pending = [*CHANGING.split(), *self.written, *filled]
        while pending:
            targets = self.references.pop(pending.pop(), {})
            self.changes.update(targets)
            pending += targets
        for name, assignments in self.assignments.items():
            # Each arm of a case gives the whole variable.
            arms = [math.inf] if assignments[-1].form == "case" else []
            table = _sized(_assembled(assignments), [*arms, *self.sizes.get(name, [])])
            if name in self.changes and table.kind != "refused":
                table = refused("may be changed here", self.changes[name], table)
            yield table._replace(key=name)


def _is_blank(node: Node) -> bool:
    literal = node.kind in ("numbers", "string", "name")
    return not (literal and node.text.strip("0bx")) and all(map(_is_blank, node.items))


def _variable_before(tokens: Tokens, end: int) -> list[str]:
    """The names in the variable whose indices and fields reach up to `end`, without the indices."""
    names = []
    for k in reversed(range(max(0, end - 32), end)):
        follows = tokens[k - 1].kind if k else ""
        indexes = tokens[k].kind in BRACKETS and follows in ("name", *BRACKETS)
        names += [] if indexes else names_in([tokens[k]])
        if not (indexes or {tokens[k].kind, follows} & {".", "->"} or tokens[k].kind == "++"):
            break
    return names[::-1]


def _referred(tokens: Tokens) -> list[str]:
    """The variables of which an expression may give the whole, a part or a view."""
    names = [token.text for token in tokens if token.kind == "name"]
    if tokens and tokens[0].kind in ("(", "["):
        return _referred(tokens[1:]) or names_in(tokens[0].items[:9] if len(tokens) == 1 else [])
    if any(token.kind in ("-", "*", "/", "~") for token in tokens) or "copy" in names:
        return []
    return names_in(tokens) if VIEWS.intersection(names) else names[: 1 + (names[:1] == ["self"])]


def _assembled(assignments: list[Assignment]) -> Node:
    """A variable is assigned once, or is filled in one way with each of its rows once."""
    first, last = assignments[0], assignments[-1]
    starts_empty = first.value.kind == "list" and not first.value.items and last.form
    rows = assignments[1:] if starts_empty and first is not last else assignments
    values = [row.value for row in rows]
    if len(rows) == 1 and not last.form:
        return last.value
    # Single chips do not mix with rows, but a field may be a number.
    ways = {(row.form, row.value.kind == "numbers" and not row.value.key) for row in rows}
    if not last.form or len(ways) > 1:
        causes = (node for node in values if node.text.startswith((CONDITIONAL, UNREAD)))
        cause = next(causes, refused("is assigned again", last.value.line))
        return cause._replace(items=tuple(values))
    if last.form != "in turn":
        rows = sorted(rows, key=lambda row: row.place)
        start = rows[0].place if last.form in ("key", "case") else 1
        for index, row in enumerate(rows):
            if row.place != start + index:
                return refused("has a row missing, repeated or unknown", row.value.line, *values)
    table = listed((row.value for row in rows), first.value.line)
    return transposed(table) if last.form == "column" else table


def _sized(table: Node, sizes: list[float]) -> Node:
    """A compiler would fill a short table up with zeros, which are no chips."""
    if table.kind == "numbers" and sizes and 1 < sizes[0] < math.inf:
        return refused("has a number in the place of a row", table.line, table)
    if not sizes or table.kind not in ("list", "string"):
        return table
    (size, *inner), cells = sizes, numbers_in(table)
    if cells and 1 < math.prod(inner) < math.inf:
        step = int(math.prod(inner))
        rows = (row_of(cells[k : k + step], table.line) for k in range(0, len(cells), step))
        table, cells = listed(rows, table.line), []
    table = table._replace(items=tuple(_sized(row, inner) for row in table.items))
    given = len(cells or table.items or table.text.removeprefix("0b"))
    # Strings that are short or missing stay so, but a word has all the bits of its declaration.
    last = table.items[-1] if table.items else table
    strings = last.kind == "string" and not last.text.startswith("0b")
    if size == given or (size == math.inf and not (cells and inner)) or (strings and given < size):
        return table
    declared = f"a size of {size:.0f}" if size < math.inf else "a size that is not understood"
    return refused(f"is declared with {declared}, and is given {given}", table.line, table)
