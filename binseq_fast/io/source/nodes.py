"""The tokens and the values of a program."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

DEEPEST, MOST_TOKENS = 40, 500_000
TOO_BIG = "the source is too long or too deeply nested to be read"
BRACKETS = ("(", "[", "{")
EXPRESSION = "is a literal inside an expression"
# A function of one number. It gives None where the result cannot be read.
Change = Callable[[complex], complex | None]


class Node(NamedTuple):
    """A token, a pair of brackets with the tokens between them, or a value.

    A value is of the kind "numbers", "string", "name", "list" or "refused". A refused one has the
    reason as its text, and keeps the values inside it, so that the error can name their table.
    """

    kind: str
    text: str
    line: int
    items: tuple["Node", ...] = ()
    # The name of a value in its program, dictionary or record.
    key: str = ""
    after_space: bool = False
    # What a statement such as x = int8(x) does to each number that a name stands for.
    changes: tuple[Change, ...] = ()


Tokens = Sequence[Node]


def refused(reason: str, line: int, *inside: Node) -> Node:
    return Node("refused", reason, line, inside)


def listed(items: Iterable[Node], line: int) -> Node:
    return Node("list", "", line, tuple(items))


def row_of(cells: Iterable[str], line: int) -> Node:
    return listed([Node("numbers", " ".join(cells), line)], line)


def numbers_in(row: Node) -> list[str]:
    """Empty unless it is a list of numbers alone."""
    plain = row.kind == "list" and all(item.kind == "numbers" for item in row.items)
    return [cell for item in row.items for cell in item.text.split()] if plain else []


def names_in(tokens: Tokens) -> list[str]:
    inner = [name for token in tokens for name in names_in(token.items)]
    return [token.text for token in tokens if token.kind == "name"] + inner


def split(tokens: Tokens, *marks: str) -> list[list[Node]]:
    parts: list[list[Node]] = [[]]
    for token in tokens:
        if token.kind in marks:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def cut(tokens: Tokens, *marks: str) -> tuple[Tokens, Tokens]:
    """The tokens before and after the first of the marks."""
    place = next((k for k, token in enumerate(tokens) if token.kind in marks), len(tokens))
    return tokens[:place], tokens[place + 1 :]
