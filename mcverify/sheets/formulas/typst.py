r"""A formula as Typst mathematics, by way of tylax.

tylax copies some of its input into places where Typst reads it as syntax: the words of ``\text``,
a comma in a fraction, a bracket without its partner. Those parts are held back from it, and put
into its output as escapes and string literals.
"""

from __future__ import annotations

import re

import tylax

from mcverify.sheets.formulas.tree import Atom, Command, Fenced, Grid, Node, Row, Scripts, spell
from mcverify.sheets.formulas.vocabulary import ATOMS, SPACES

_OPTIONS = tylax.L2TOptions(prefer_shorthands=False, frac_to_slash=False, optimize=False)
_VERBATIM = frozenset("/#_%.:!?ℏ∘")
"""Syntax to Typst, and two symbols that tylax calls by a wrong or outdated name."""
_GAP = ATOMS[r"\quad"]
_HELD = re.compile(r'op\("held(\d+)"\)')


def literal(text: str) -> str:
    r"""A Typst string that holds exactly `text`.

    >>> print(literal('#read("a") \\'))
    "#read(\"a\") \\"
    """
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def typst_math(formula: Row) -> str:
    r"""What goes between Typst's dollar signs.

    >>> from mcverify.sheets.formulas.reading import read_formula
    >>> print(typst_math(read_formula(r"\frac{\alpha, 1}{N}")))
    frac(alpha \, 1, N)
    """
    held: list[str] = []

    def hold(typst: str) -> Atom:
        held.append(typst)
        return Atom(rf"\operatorname{{held{len(held) - 1}}}", "", "function")

    def row(node: Row) -> Row:
        return Row(tuple(map(shield, node.parts)) or (hold('""'),))

    def shield(node: Node) -> Node:
        match node:
            case Atom():
                typst = _directly(node)
                return hold(typst) if typst else node
            case Row():
                return row(node)
            case Command("mathbb", (body,)):  # tylax would run the letters together into a name
                return Row((hold("bb("), *row(body).parts, hold(")")))
            case Command(name, arguments):
                return Command(name, tuple(map(row, arguments)))
            case Scripts(base, below, above):
                return Scripts(shield(base), below and row(below), above and row(above))
            case Fenced(left, body, right):
                opening, closing = hold(f"lr({_escaped(left)}"), hold(f"{_escaped(right)})")
                return Row((opening, *row(body).parts, closing))
            case Grid("cases", rows):  # Typst leaves next to no room before a condition
                spaced = ((value, *(Row((_GAP, *c.parts)) for c in rest)) for value, *rest in rows)
                return Grid("cases", tuple(tuple(map(row, cells)) for cells in spaced))
            case Grid(environment, rows):
                return Grid(environment, tuple(tuple(map(row, cells)) for cells in rows))

    converted = tylax.latex_to_typst(spell(row(formula)), options=_OPTIONS)
    return _HELD.sub(lambda place: held[int(place[1])], converted).strip()


def _directly(atom: Atom) -> str | None:
    """Typst for an atom that must not go through tylax."""
    if atom.kind == "space":
        return f"#h({SPACES[atom.latex]}em);"
    if atom.kind == "words" or atom.latex.startswith(r"\mathrm"):
        return f"upright({literal(atom.shown.strip())})"
    if atom.latex.startswith(r"\operatorname"):
        return f"op({literal(atom.shown)})"
    if atom.shown in ("|", "‖"):
        return f'class("normal", {_escaped(atom)})'
    if atom.kind in ("open", "close", "punctuation") or atom.shown in _VERBATIM:
        return _escaped(atom)
    return None


def _escaped(atom: Atom) -> str:
    return f"\\{atom.shown}" if atom.shown else ""
