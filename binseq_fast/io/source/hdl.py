"""Verilog and VHDL. A table is a constant, a memory, or the arms of a case."""

import math

from .literals import value
from .nodes import Node, Tokens, cut, listed, names_in, split
from .program import DEFAULT, Assignment, Condition, Program
from .tokens import statements

CONDITIONAL = {"if", "else", "for", "while", "repeat", "wait", "task"}
OPENING = {"begin", "fork", "case", "casex", "casez", "task", "function"}
CLOSING = {"end", "join", "endcase", "endtask", "endfunction"}
NETS = {"reg", "wire", "logic", "bit", "input", "output"}
DECLARING = NETS | {"parameter", "localparam", "define", "integer", "int"}


def read_verilog(text: str, program: Program) -> None:
    blocks: list[Condition] = []
    for statement, directive in statements(text, "verilog"):
        left, right = cut(statement, "=", "<=")
        conditions = [directive, *_follow_blocks(left, blocks, program)]
        words = {token.text for token in left}
        match left:
            case _ if "module" in words:
                for ports in left:
                    _declare(ports.items, program, conditions)
            case _ if words & DECLARING:
                _declare(statement, program, conditions)
            case [*_, Node("name", name)] if right and "." not in words:
                program.assign(name, Assignment(value(right, "verilog")), conditions)
            case [*_, Node("name", name), Node("[", items=index)] if right and "." not in words:
                word = Assignment(value(right, "verilog"), "key", program.integer(index))
                program.assign(name, word, conditions)
            case _:
                program.note_changes(
                    [*left, Node("=", "=", left[-1].line), *right] if left and right else statement
                )


def _declare(tokens: Tokens, program: Program, conditions: list[Condition]) -> None:
    """Follows `type [width] name [depth] = value`. A width holds up to the next type."""
    widths: list[float] = []
    for left, right in (cut(part, "=") for part in split(tokens, ",")):
        place = max((k for k, token in enumerate(left) if token.kind == "name"), default=0)
        words, name = {token.text for token in left[:place]}, "".join(names_in(left[place:][:1]))
        if words & DECLARING:
            widths = [abs(_extent(token, program)) for token in left[:place] if token.kind == "["]
            widths = widths or ([1] if words & NETS else [])
        depths = [_extent(token, program) for token in left[place + 1 :]]
        program.sizes[name] = [*map(abs, depths), *widths]
        if right:
            program.define(name, right)
            given = value(right, "verilog")
            if given.kind == "list" and depths and depths[0] < 0:
                given = listed(given.items[::-1], given.line)
            program.assign(name, Assignment(given), conditions)


def _extent(brackets: Node, program: Program) -> float:
    """The size of a range, which is negative if it counts down."""
    first, last = cut(brackets.items, ":")
    if not last:
        return program.integer(first)
    start, end = program.integer(first), program.integer(last)
    return math.inf if math.inf in (start, end) else end - start + math.copysign(1, end - start)


def _follow_blocks(left: Tokens, blocks: list[Condition], program: Program) -> list[Condition]:
    """Opens and closes blocks by the keywords before an assignment, and gives its conditions."""
    pending: Condition = ""
    for k, token in enumerate(left):
        match left[max(0, k - 2) : k + 1]:
            case [*_, Node("name", word)] if word in CONDITIONAL:
                pending = f"the {word} in line {token.line}"
            case [*_, Node("name", "default"), Node(":")]:
                pending = DEFAULT
            case [*before, label, Node(":")] if label.text not in OPENING | CLOSING:
                alone = not before or before[0].kind in ("(", "name")
                pending = program.integer([label]) if alone else math.nan
        if token.text in OPENING:
            blocks.append(pending)
            pending = ""
        elif token.text in CLOSING:
            del blocks[-1:]
    return [*blocks, pending]


def read_vhdl(text: str, program: Program) -> None:
    """The compiler itself insists that a value has the size that it is declared with."""
    for statement, _ in statements(text, "vhdl"):
        words = {token.text.lower() for token in statement}
        for part in split(statement[-1].items, ";") if "generic" in words else [statement]:
            left, right = cut(part, ":=", "<=")
            names, types = cut(left, ":")
            match [token.text.lower() for token in left[-4:]]:
                case ["when", label, "=>", _] if right:
                    number = "0b" + label.strip('"') if '"' in label else label
                    arm = (
                        DEFAULT
                        if label == "others"
                        else program.integer([Node("numbers", number, 0)])
                    )
                    program.assign(left[-1].text, Assignment(value(right, "vhdl")), [arm])
                case _ if right and names and types and words & {"constant", "signal", "generic"}:
                    program.assign(names[-1].text, Assignment(value(right, "vhdl")))
                case _ if right and left:
                    program.note_changes([*left, Node("=", "=", left[-1].line), *right])
