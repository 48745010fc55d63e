"""Breaking a long formula into lines, by an estimate of its width that serves every format."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, takewhile

from mcverify.sheets.formulas.tree import Atom, Command, Fenced, Grid, Kind, Node, Row, Scripts
from mcverify.sheets.formulas.vocabulary import ATOMS, NO_BRACKET, SPACES

LINE = 36.0
"""The room for a displayed formula, in em."""

_ONE, _TWO = Atom("1", "1", "number"), Atom("2", "2", "number")
_SCRIPT_SIZE = 0.72
_SHORT_FACTOR = 3.5
_WIDTHS: dict[Kind, float] = {
    "binary": 1.22,
    "relation": 1.34,
    "large": 1.5,
    "open": 0.42,
    "close": 0.42,
    "punctuation": 0.45,
}


def width(node: Node | None) -> float:
    """Roughly how wide the formula is in Computer Modern, in em."""
    match node:
        case None:
            return 0.0
        case Atom(latex, _, "space"):
            return SPACES[latex]
        case Atom(_, shown, kind):
            letters = sum(0.8 if c.isupper() else 0.55 if c.isalpha() else 0.5 for c in shown)
            return _WIDTHS.get(kind, letters)
        case Row(parts):
            return sum(map(width, parts))
        case Command(name, arguments):
            return max(map(width, arguments)) + {"frac": 0.3, "sqrt": 1, "binom": 1.5}.get(name, 0)
        case Scripts(base, below, above):
            return width(base) + _SCRIPT_SIZE * max(width(below), width(above))
        case Fenced(_, body, _):
            return width(body) + 1.2
        case Grid(_, rows):
            return max(sum(width(cell) + 1 for cell in row) for row in rows)


def break_lines(formula: Row, room: float = LINE, *, rewrite: bool = True) -> tuple[Row, ...]:
    """Lines that fit `room`, each after the first starting with a sign and leaving an indent.

    With `rewrite`, a bracket, fraction or root that is wider than a line is opened up.

    >>> from mcverify.sheets.formulas.reading import read_formula
    >>> from mcverify.sheets.formulas.tree import spell
    >>> [spell(line) for line in break_lines(read_formula("y = 1000a + 2000b - 3000c"), 9)]
    ['y = 1000 a + 2000 b', '{} - 3000 c']
    """
    if width(formula) <= room:
        return (formula,)
    rest = room - 2
    lines: list[list[Node]] = [[]]
    for piece in _pieces(list(_opened(formula, rest - 2) if rewrite else formula.parts), rest):
        used = sum(map(width, lines[-1]))
        if used and used + sum(map(width, piece)) > (room if len(lines) == 1 else rest):
            lines.append([Row()])  # an empty operand, which keeps the space around a sign
        lines[-1] += piece
    return tuple(Row(tuple(line)) for line in lines)


def _opened(node: Node, room: float) -> Iterator[Node]:
    """The parts of `node`, with those too wide for a line rewritten so that they can break."""
    if width(node) <= room:
        yield node
        return
    match node:
        case Row(parts):
            for part in parts:
                yield from _opened(part, room)
        case Fenced(left, body, right):
            yield from _bracketed(body, room, left, right)
        case Command("frac", (top, bottom)) if width(bottom) <= room / 2:
            yield Command("frac", (Row((_ONE,)), bottom))
            yield from _bracketed(top, room)
        case Command("frac", (top, bottom)):
            yield from _bracketed(top, room)
            yield from _opened(_power(bottom, ATOMS["-"], _ONE), room)
        case Command("sqrt", (body,)):
            yield from _opened(_power(body, _ONE, ATOMS["/"], _TWO), room)
        case Scripts(Fenced() as base, below, above):
            *first, last = _opened(base, room)
            yield from (*first, Scripts(last, below, above))
        case _:
            yield node


def _bracketed(
    body: Row, room: float, left: Atom = ATOMS["["], right: Atom = ATOMS["]"]
) -> Iterator[Node]:
    """The parts of `body`, the first carrying the opening bracket and the last the closing one."""
    parts = list(_opened(body, room))
    if len(parts) == 1:
        yield Fenced(left, Row(tuple(parts)), right)
        return
    runs = [run for term in _split(parts, "binary") for run in _fitting(term, room)]
    first, *middle, last = runs if len(runs) > 1 else [[part] for part in parts]
    signs = list(takewhile(_is_sign, last[:-1]))
    yield Fenced(left, Row(tuple(first)), NO_BRACKET)
    yield from chain(*middle, signs)
    yield Fenced(NO_BRACKET, Row(tuple(last[len(signs) :])), right)


def _pieces(parts: list[Node], room: float) -> Iterator[list[Node]]:
    """Runs to keep together: whole sides if they fit, else terms, else single factors."""
    for number, side in enumerate(_split(parts, "relation")):
        # The first right side starts beside the left side, which should not stand alone.
        whole = number != 1 and sum(map(width, side)) <= room
        for term in [side] if whole else _split(side, "binary"):
            yield from _fitting(term, room)


def _fitting(term: list[Node], room: float) -> list[list[Node]]:
    """The term if it fits, or else its factors, with each short one kept by the next."""
    if sum(map(width, term)) <= room:
        return [term]
    runs: list[list[Node]] = [[]]
    for part in term:
        used = sum(map(width, runs[-1]))
        if used > _SHORT_FACTOR or (used and used + width(part) > room):
            runs.append([])
        runs[-1].append(part)
    return runs


def _split(parts: list[Node], before: Kind) -> list[list[Node]]:
    """Cut before each sign of one kind that is neither unary nor inside plain brackets."""
    runs: list[list[Node]] = [[]]
    depth = 0
    for part in parts:
        if _kind(part) == before and depth <= 0 and runs[-1] and not _is_sign(runs[-1][-1]):
            runs.append([])
        depth += (_kind(part) == "open") - (_kind(part) == "close")
        runs[-1].append(part)
    return runs


def _kind(node: Node) -> Kind | None:
    base = node.base if isinstance(node, Scripts) else node
    return base.kind if isinstance(base, Atom) else None


def _is_sign(node: Node) -> bool:
    return _kind(node) in ("binary", "relation")


def _power(base: Row, *exponent: Node) -> Scripts:
    return Scripts(Fenced(ATOMS["["], base, ATOMS["]"]), None, Row(exponent))
