"""The parts of a formula, and their spelling in LaTeX."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind = Literal[
    "letter",
    "number",
    "ordinary",
    "function",
    "large",
    "binary",
    "relation",
    "open",
    "close",
    "punctuation",
    "space",
    "words",
]


@dataclass(frozen=True)
class Atom:
    """A symbol, number or word: its LaTeX, the characters that it shows, and its spacing class."""

    latex: str
    shown: str
    kind: Kind


@dataclass(frozen=True)
class Row:
    """Parts side by side. A whole formula is a row."""

    parts: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Command:
    """A fraction, root, accent or typeface. A root's index is its second argument."""

    name: str
    arguments: tuple[Row, ...]


@dataclass(frozen=True)
class Scripts:
    """A base with a subscript, a superscript or both."""

    base: Node
    below: Row | None = None
    above: Row | None = None


@dataclass(frozen=True)
class Fenced:
    """A row between brackets that grow with it."""

    left: Atom
    body: Row
    right: Atom


@dataclass(frozen=True)
class Grid:
    """The rows of cells of a matrix, or of a distinction of cases."""

    environment: Literal["matrix", "cases"]
    rows: tuple[tuple[Row, ...], ...]


Node: TypeAlias = Atom | Row | Command | Scripts | Fenced | Grid


def spell(row: Row) -> str:
    """The formula in LaTeX that needs only amsmath and amssymb."""
    return " ".join(map(_spell, row.parts))


def _spell(node: Node) -> str:
    match node:
        case Atom():
            return node.latex
        case Row():
            return f"{{{spell(node)}}}"
        case Command("sqrt", (body, index)):
            return rf"\sqrt[{spell(index)}] {_spell(body)}"
        case Command(name, arguments):
            return f"\\{name}" + "".join(map(_spell, arguments))
        case Scripts(base, below, above):
            scripts = (mark + _spell(row) for mark, row in (("_", below), ("^", above)) if row)
            return _spell(base) + "".join(scripts)
        case Fenced(left, body, right):
            return rf"\left{left.latex} {spell(body)} \right{right.latex}"
        case Grid(environment, rows):
            cells = r" \\ ".join(" & ".join(map(spell, row)) for row in rows)
            return rf"\begin{{{environment}}} {cells} \end{{{environment}}}"
