"""Python. Its own parser finds the blocks on which a statement depends. Nothing is ever run."""

import ast
import re
import warnings
from itertools import islice

from .literals import UNSIGNED, value
from .nodes import MOST_TOKENS, TOO_BIG, Node, Tokens, cut, listed, names_in, split
from .program import Assignment, Program
from .tokens import ROW, statements

FUNCTION = "a call of its function"


def read_python(text: str, program: Program) -> None:
    module = _parsed(text)
    conditions = _conditions(module)
    for node in ast.walk(module):
        # A loop, a del and an assignment to several targets have no place in the grammar.
        match node:
            case ast.For(ast.Name(name)):
                program.change([name], node.lineno, in_place=False)
            case ast.Delete(targets) | ast.Tuple(targets, ast.Store()):
                for target in targets:
                    names = ast.unparse(target).partition("[")[0].split(".")
                    program.change(names, node.lineno, in_place=not isinstance(target, ast.Name))
    for statement, _ in statements(text, "python"):
        assignments, line = _assignments(statement, program), statement[0].line
        if not any(assignment.form for _, assignment in assignments):
            program.note_references(statement)
        for name, assignment in assignments:
            # A table in a function is read, but rows that it adds to one may never be added.
            condition = conditions.get(line, "")
            harmless = condition == FUNCTION and not assignment.form
            program.assign(name, assignment, [] if harmless else [condition])


def _assignments(statement: Tokens, program: Program) -> list[tuple[str, Assignment]]:
    left, right = cut(statement, "=")
    # A tuple needs no parentheses.
    given = value([Node("(", "(", statement[0].line, tuple(right))], "python")
    match left:
        case (
            [Node("name", name)]
            | [Node("name", name), Node(":"), *_]
            | [Node("name", "self"), Node("."), Node("name", name)]
        ) if right and name not in ("else", "try"):
            program.define(name, right)
            program.note_changes(right)
            return [(name, Assignment(_allocation(name, right, program) or given))]
        case [Node("name", name), Node("[", items=[Node("string", key)])] if right:
            return [(name, Assignment(given._replace(key=key.strip("\"'")), "in turn"))]
        case [Node("name", name), Node("[", items=[row] | [row, Node(","), Node(":")])] if right:
            return [(name, Assignment(given, "key", program.integer([row])))]
        case [
            Node("name", name),
            Node("."),
            Node("name", "append"),
            Node("(", items=(_, *_) as row),
        ]:
            return [(name, Assignment(value(row, "python"), "in turn"))]
        case [Node("name", "def"), Node("name"), Node("(", items=parameters), *_]:
            defaults = [part for part in split(parameters, ",") if cut(part, "=")[1]]
            return [found for part in defaults for found in _assignments(part, program)]
        case [Node("name", "return"), *returned] if returned:
            return [(f"line {left[0].line}", Assignment(value(returned, "python")))]
    program.note_changes(statement)
    unnamed = not right and len(left) < 5 and left[-1].items
    return [(f"line {left[0].line}", Assignment(value(left, "python")))] if unnamed else []


def _allocation(name: str, right: Tokens, program: Program) -> Node | None:
    match right:
        case [
            _,
            Node("."),
            Node("name", "zeros" | "ones" | "empty"),
            Node("(", items=[shape, *types]),
        ]:
            program.sizes[name] = [program.integer(size) for size in split(shape.items, ",")]
            return None if UNSIGNED.search(" ".join(names_in(types))) else listed([], shape.line)
    return None


def _parsed(text: str) -> ast.Module:
    """The parser takes a kilobyte for each number, so it sees one for each row of them."""
    text = re.sub(f"(#.*)|{ROW}", lambda row: row[1] or "0" + "\n" * row[0].count("\n"), text)
    # The print statement is all that keeps most tables for Python 2 from being parsed.
    text = re.sub(r"(?m)^([ \t]*)print [^(\n].*", r"\1pass", text)
    if any(islice(re.finditer(r"\w+|[][(){},]", text), MOST_TOKENS, None)):
        raise ValueError(TOO_BIG)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text)
    except SyntaxError as error:
        cause = TOO_BIG if "nested" in error.msg else f"{error.msg}; it may be cut off"
        raise ValueError(f"line {error.lineno}: {cause}") from None
    except (RecursionError, MemoryError):
        raise ValueError(TOO_BIG) from None


def _conditions(module: ast.Module) -> dict[int, str]:
    """By line."""
    conditions: dict[int, str] = {}
    for node in ast.walk(module):
        match node:
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()]), _, []):
                continue
            case ast.If() | ast.For() | ast.While() | ast.Try() | ast.Match():
                cause = f"the {type(node).__name__.lower()} in line {node.lineno}"
            case ast.FunctionDef():
                cause = conditions.get(node.lineno, FUNCTION)
            case _:
                continue
        conditions |= dict.fromkeys(range(node.lineno, (node.end_lineno or 0) + 1), cause)
    return conditions
